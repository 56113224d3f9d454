// SPDX-License-Identifier: MIT

#include "tcp-datagram.h"

#include <cstring>
#include <netinet/in.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>

namespace fairaqm::real
{

namespace
{

template <typename Field>
Field
Load(const uint8_t* bytes)
{
    Field field;
    std::memcpy(&field, bytes, sizeof(field));
    return field;
}

uint16_t
Checksum(const iphdr& header)
{
    uint32_t sum = 0;
    for (size_t offset = 0; offset < sizeof(header); offset += 2)
    {
        sum += Load<uint16_t>(reinterpret_cast<const uint8_t*>(&header) + offset);
    }
    sum = (sum & 0xffff) + (sum >> 16);
    return ~(sum + (sum >> 16));
}

constexpr size_t MAPPED_IPV4_OFFSET = 12;
constexpr int TRAFFIC_CLASS_SHIFT = 20;

bool
IsIpv6(const uint8_t* datagram)
{
    return datagram[0] >> 4 == 6;
}

template <typename Header>
void
Assemble(const Header& header, const Segment& segment, std::vector<uint8_t>& datagram)
{
    datagram.resize(sizeof(header) + segment.size);
    std::memcpy(datagram.data(), &header, sizeof(header));
    std::memcpy(datagram.data() + sizeof(header), segment.bytes, segment.size);
}

} // namespace

Address::Address(uint32_t ipv4)
    : version(4)
{
    const uint32_t tail[] = {htonl(0xffff), htonl(ipv4)};
    std::memcpy(&bytes[bytes.size() - sizeof(tail)], tail, sizeof(tail));
}

Address
Address::FromIpv6(const uint8_t* bytes)
{
    Address address;
    std::memcpy(address.bytes.data(), bytes, address.bytes.size());
    address.version = address.bytes == Address(address.ToIpv4()).bytes ? 4 : 6;
    return address;
}

uint32_t
Address::ToIpv4() const
{
    return ntohl(Load<uint32_t>(&bytes[MAPPED_IPV4_OFFSET]));
}

bool
Address::IsAny() const
{
    return version == 4 ? ToIpv4() == 0 : IsBlank(bytes.data(), bytes.size());
}

bool
Address::IsLoopback() const
{
    return version == 4 ? ToIpv4() >> 24 == IN_LOOPBACKNET
                        : *this == FromIpv6(in6addr_loopback.s6_addr);
}

bool
Address::operator==(const Address& other) const
{
    return version == other.version && bytes == other.bytes;
}

void
Wrap(const Segment& segment, std::vector<uint8_t>& datagram)
{
    if (segment.source.version == 6)
    {
        ip6_hdr header{};
        header.ip6_flow = htonl(6 << 28 | segment.tos << TRAFFIC_CLASS_SHIFT);
        header.ip6_plen = htons(segment.size);
        header.ip6_nxt = IPPROTO_TCP;
        header.ip6_hlim = segment.ttl;
        header.ip6_src = Load<in6_addr>(segment.source.bytes.data());
        header.ip6_dst = Load<in6_addr>(segment.destination.bytes.data());
        return Assemble(header, segment, datagram);
    }
    iphdr header{};
    header.version = 4;
    header.ihl = IPV4_HEADER_BYTES / 4;
    header.tos = segment.tos;
    header.tot_len = htons(IPV4_HEADER_BYTES + segment.size);
    header.ttl = segment.ttl;
    header.protocol = IPPROTO_TCP;
    header.saddr = htonl(segment.source.ToIpv4());
    header.daddr = htonl(segment.destination.ToIpv4());
    header.check = Checksum(header);
    Assemble(header, segment, datagram);
}

Segment
Unwrap(const uint8_t* datagram)
{
    if (IsIpv6(datagram))
    {
        const auto header = Load<ip6_hdr>(datagram);
        return {Address::FromIpv6(header.ip6_src.s6_addr),
                Address::FromIpv6(header.ip6_dst.s6_addr),
                uint8_t(ntohl(header.ip6_flow) >> TRAFFIC_CLASS_SHIFT),
                header.ip6_hlim,
                datagram + sizeof(header),
                ntohs(header.ip6_plen)};
    }
    const auto header = Load<iphdr>(datagram);
    const size_t headerSize = header.ihl * 4;
    return {ntohl(header.saddr),
            ntohl(header.daddr),
            header.tos,
            header.ttl,
            datagram + headerSize,
            ntohs(header.tot_len) - headerSize};
}

size_t
DatagramSize(const uint8_t* datagram)
{
    return IsIpv6(datagram) ? IPV6_HEADER_BYTES + ntohs(Load<ip6_hdr>(datagram).ip6_plen)
                            : ntohs(Load<iphdr>(datagram).tot_len);
}

bool
CarriesTcp(const uint8_t* datagram)
{
    const auto header = Load<iphdr>(datagram);
    return header.version == 4 && header.protocol == IPPROTO_TCP;
}

Endpoint
SourceOf(const Segment& segment)
{
    return {segment.source, ntohs(Load<uint16_t>(segment.bytes))};
}

Endpoint
DestinationOf(const Segment& segment)
{
    return {segment.destination, ntohs(Load<uint16_t>(segment.bytes + 2))};
}

uint32_t
SequenceOf(const Segment& segment)
{
    return ntohl(Load<uint32_t>(segment.bytes + 4));
}

bool
IsBlank(const uint8_t* bytes, size_t size)
{
    return size == 0 || (bytes[0] == 0 && std::memcmp(bytes, bytes + 1, size - 1) == 0);
}

} // namespace fairaqm::real
