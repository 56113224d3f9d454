// SPDX-License-Identifier: MIT

#include "nsc-datagram.h"

#include <cstring>
#include <netinet/in.h>
#include <netinet/ip.h>

namespace fairaqm::nsc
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

} // namespace

void
Wrap(const Segment& segment, std::vector<uint8_t>& datagram)
{
    iphdr header{};
    header.version = 4;
    header.ihl = IP_HEADER_BYTES / 4;
    header.tos = segment.tos;
    header.tot_len = htons(IP_HEADER_BYTES + segment.size);
    header.ttl = segment.ttl;
    header.protocol = IPPROTO_TCP;
    header.saddr = htonl(segment.source);
    header.daddr = htonl(segment.destination);
    header.check = Checksum(header);
    datagram.resize(IP_HEADER_BYTES + segment.size);
    std::memcpy(datagram.data(), &header, IP_HEADER_BYTES);
    std::memcpy(datagram.data() + IP_HEADER_BYTES, segment.bytes, segment.size);
}

Segment
Unwrap(const uint8_t* datagram)
{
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
    return ntohs(Load<iphdr>(datagram).tot_len);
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

} // namespace fairaqm::nsc
