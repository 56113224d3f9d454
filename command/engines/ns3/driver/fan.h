// SPDX-License-Identifier: MIT

#ifndef FAIRAQM_DRIVER_FAN_H
#define FAIRAQM_DRIVER_FAN_H

#include "ns3/error-model.h"
#include "ns3/node.h"
#include "ns3/queue.h"
#include "ns3/simple-channel.h"
#include "ns3/simple-net-device.h"

#include <functional>
#include <string>
#include <unordered_map>

namespace fairaqm
{

/// The network part of an address: each host has a /30 or a /64 of its own.
using Subnet = uint64_t;

Subnet SubnetOf(const std::string& address);
Subnet SourceOf(const ns3::Packet& datagram);

/**
 * One interface that stands for many. For each packet, ns-3 searches a node's routes, interfaces
 * and protocol handlers from the start, so a router must not have one of each per host. A fan
 * passes packets on by their subnet, in no time and without an event.
 */
class Fan : public ns3::SimpleNetDevice
{
  public:
    using Branch = std::function<void(ns3::Ptr<ns3::Packet>, uint16_t protocol)>;

    static ns3::Ptr<Fan> On(ns3::Ptr<ns3::Node> node);

    /// Hands a packet to the fan's node.
    void Receive(ns3::Ptr<const ns3::Packet> datagram, uint16_t protocol);

    bool Send(ns3::Ptr<ns3::Packet> datagram, const ns3::Address&, uint16_t protocol) override;

    std::unordered_map<Subnet, Branch> branches;
    /// Takes what no branch does; without it, that is dropped.
    Branch otherwise;
};

/// Hands a packet to the IP of a device's node, past the node's list of protocol handlers.
void HandUp(ns3::Ptr<ns3::NetDevice> device,
            ns3::Ptr<const ns3::Packet> datagram,
            uint16_t protocol);

} // namespace fairaqm

#endif
