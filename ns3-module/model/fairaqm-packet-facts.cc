// SPDX-License-Identifier: MIT

#include "fairaqm-packet-facts.h"

#include "fairaqm.hpp"

#include "ns3/ipv4-queue-disc-item.h"
#include "ns3/ipv6-queue-disc-item.h"

#include <algorithm>
#include <typeinfo>

namespace ns3
{

namespace
{

constexpr uint16_t ARP_ETHER_TYPE = 0x0806;
constexpr uint32_t PORT_BYTES = 4;
/// Enough for the IP header and any usual chain of IPv6 extension headers.
constexpr uint32_t HEADER_CHAIN_BYTES = 256;

/// Asks for the exact type first, which spares dynamic_cast's walk on nearly every packet.
template <typename Item>
const Item*
As(const QueueDiscItem& item)
{
    return typeid(item) == typeid(Item) ? static_cast<const Item*>(&item)
                                        : dynamic_cast<const Item*>(&item);
}

void
ReadPayload(FairaqmPacket& facts, const Packet& payload, uint32_t length)
{
    uint8_t bytes[HEADER_CHAIN_BYTES];
    fairaqm_packet_read_payload(&facts, bytes, payload.CopyData(bytes, length));
}

/// In one store: reading four single bytes back as a word would stall.
void
Write(uint8_t* bytes, Ipv4Address address)
{
    const uint32_t word = address.Get();
    const uint8_t ordered[]{uint8_t(word >> 24),
                            uint8_t(word >> 16),
                            uint8_t(word >> 8),
                            uint8_t(word)};
    std::copy_n(ordered, sizeof(ordered), bytes);
}

void
Read(FairaqmPacket& facts, const Ipv4Header& header, const Packet* payload)
{
    facts.ip_version = 4;
    Write(facts.source, header.GetSource());
    Write(facts.destination, header.GetDestination());
    facts.protocol = header.GetProtocol();
    facts.traffic_class = header.GetTos();
    if (payload && header.IsLastFragment() && header.GetFragmentOffset() == 0)
    {
        ReadPayload(facts, *payload, PORT_BYTES);
    }
}

void
Read(FairaqmPacket& facts, const Ipv6Header& header, const Packet* payload)
{
    facts.ip_version = 6;
    header.GetSource().Serialize(facts.source);
    header.GetDestination().Serialize(facts.destination);
    facts.protocol = header.GetNextHeader();
    facts.traffic_class = header.GetTrafficClass();
    if (payload)
    {
        ReadPayload(facts, *payload, HEADER_CHAIN_BYTES);
    }
}

} // namespace

FairaqmPacket
FairaqmDescribe(const QueueDiscItem& item, uint32_t bytes, bool withPayload)
{
    auto facts = fairaqm::Sized<FairaqmPacket>();
    facts.bytes = std::max(bytes, 1U);
    const Packet* payload = withPayload ? PeekPointer(item.GetPacket()) : nullptr;
    if (auto ipv4 = As<Ipv4QueueDiscItem>(item))
    {
        Read(facts, ipv4->GetHeader(), payload);
    }
    else if (auto ipv6 = As<Ipv6QueueDiscItem>(item))
    {
        Read(facts, ipv6->GetHeader(), payload);
    }
    else if (item.GetProtocol() != ARP_ETHER_TYPE)
    {
        facts.ip_version = FAIRAQM_IP_NONE_DATA;
        item.GetUint8Value(QueueItem::IP_DSFIELD, facts.traffic_class);
    }
    return facts;
}

template <typename IpHeader>
FairaqmPacket
FairaqmDescribe(const IpHeader& header, const Packet& payload)
{
    auto facts = fairaqm::Sized<FairaqmPacket>();
    facts.bytes = header.GetSerializedSize() + payload.GetSize();
    Read(facts, header, &payload);
    return facts;
}

template FairaqmPacket FairaqmDescribe(const Ipv4Header&, const Packet&);
template FairaqmPacket FairaqmDescribe(const Ipv6Header&, const Packet&);

FairaqmPacket
FairaqmDescribe(const Packet& datagram)
{
    auto facts = fairaqm::Sized<FairaqmPacket>();
    uint8_t bytes[HEADER_CHAIN_BYTES];
    uint32_t length = datagram.CopyData(bytes, sizeof(bytes));
    if (fairaqm_packet_parse(&facts, bytes, length) != FAIRAQM_OK || facts.bytes == 0)
    {
        facts.bytes = std::max(datagram.GetSize(), 1U);
    }
    return facts;
}

} // namespace ns3
