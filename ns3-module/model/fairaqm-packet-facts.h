// SPDX-License-Identifier: MIT

// Private to the module: describes ns-3's packets to the library.

#ifndef FAIRAQM_PACKET_FACTS_H
#define FAIRAQM_PACKET_FACTS_H

#include "fairaqm.h"

#include "ns3/ipv4-header.h"
#include "ns3/ipv6-header.h"
#include "ns3/packet.h"
#include "ns3/queue-item.h"

namespace ns3
{

/**
 * @param item An item of any kind; one that is neither IP nor ARP counts as data.
 * @param bytes Its size, which is slow to ask for twice.
 * @param withPayload Whether to look behind the IP header, which is slower.
 * @return The facts of the item, without its label.
 */
FairaqmPacket FairaqmDescribe(const QueueDiscItem& item, uint32_t bytes, bool withPayload);

/**
 * @param header The IPv4 or IPv6 header that the payload will get.
 * @param payload What follows the header.
 * @return The facts of the datagram.
 */
template <typename IpHeader>
FairaqmPacket FairaqmDescribe(const IpHeader& header, const Packet& payload);

/**
 * @param datagram A packet that starts with an IP header.
 * @return The facts of the datagram; those of a packet that is not IP where it is malformed.
 */
FairaqmPacket FairaqmDescribe(const Packet& datagram);

} // namespace ns3

#endif
