// SPDX-License-Identifier: MIT

#ifndef FAIRAQM_TEST_NETWORK_H
#define FAIRAQM_TEST_NETWORK_H

#include "fairaqm-test-support.h"

#include "ns3/csma-helper.h"
#include "ns3/data-rate.h"
#include "ns3/fairaqm-helper.h"
#include "ns3/internet-stack-helper.h"
#include "ns3/ipv4-address-generator.h"
#include "ns3/ipv4-address-helper.h"
#include "ns3/ipv4-global-routing-helper.h"
#include "ns3/on-off-helper.h"
#include "ns3/packet-sink-helper.h"
#include "ns3/packet-sink.h"
#include "ns3/point-to-point-helper.h"
#include "ns3/point-to-point-net-device.h"
#include "ns3/traffic-control-helper.h"

#include <functional>

namespace ns3::tests
{

/// Joins two nodes with the bottleneck link.
using Joiner = std::function<NetDeviceContainer(const NodeContainer&)>;

inline NetDeviceContainer
JoinByWire(const NodeContainer& ends)
{
    PointToPointHelper wire;
    wire.SetDeviceAttribute("DataRate", StringValue("1Mbps"));
    return wire.Install(ends);
}

inline NetDeviceContainer
JoinByBus(const NodeContainer& ends)
{
    CsmaHelper bus;
    bus.SetChannelAttribute("DataRate", StringValue("1Mbps"));
    return bus.Install(ends);
}

/// Starts a constant flow of UDP to a sink of its own. Returns the sink.
inline Ptr<PacketSink>
SendUdp(Ptr<Node> from,
        Ptr<Node> to,
        InetSocketAddress address,
        DataRate rate,
        uint32_t bytes = 972)
{
    OnOffHelper source("ns3::UdpSocketFactory", address);
    source.SetConstantRate(rate, bytes);
    source.Install(from);
    return DynamicCast<PacketSink>(
        PacketSinkHelper("ns3::UdpSocketFactory", address).Install(to).Get(0));
}

/// Simulates for a while. Returns the Mb/s that a sink has received in that time.
inline double
MeasureMbps(Ptr<PacketSink> sink, Time duration)
{
    const uint64_t before = sink->GetTotalRx();
    Advance(duration);
    return 8e-6 * (sink->GetTotalRx() - before) / duration.GetSeconds();
}

/// Two hosts, two routers and a server. The last link is the bottleneck. The simulation ends with
/// the network.
struct Network
{
    explicit Network(const Joiner& join = JoinByWire)
    {
        Ipv4AddressGenerator::Reset();
        hosts.Create(2);
        routers.Create(2);
        InternetStackHelper().Install(NodeContainer(hosts, routers, server));
        links.push_back(join(NodeContainer(routers.Get(1), server)));
        bottleneck = links[0].Get(0);
        PointToPointHelper wire;
        wire.SetDeviceAttribute("DataRate", StringValue("100Mbps"));
        links.push_back(wire.Install(routers));
        links.push_back(wire.Install(hosts.Get(0), routers.Get(0)));
        links.push_back(wire.Install(hosts.Get(1), routers.Get(0)));
    }

    ~Network()
    {
        Simulator::Destroy();
    }

    void AssignAddresses()
    {
        Ipv4AddressHelper addresses("10.0.0.0", "255.255.255.0");
        for (const auto& link : links)
        {
            addresses.Assign(link);
            addresses.NewNetwork();
        }
        Ipv4GlobalRoutingHelper::PopulateRoutingTables();
    }

    /// Assigns the addresses, and then has FairaqmHelper install a disc on the bottleneck.
    template <typename... Args>
    Ptr<QueueDisc> SetUp(const std::string& type, const Args&... attributes)
    {
        AssignAddresses();
        return FairaqmHelper(type, attributes...).Install(bottleneck).Get(0);
    }

    Ptr<QueueBase> DeviceQueue() const
    {
        return DynamicCast<PointToPointNetDevice>(bottleneck)->GetQueue();
    }

    /// Starts UDP from a host to the server.
    Ptr<PacketSink> Offer(uint16_t host, const std::string& rate, uint32_t bytes = 972)
    {
        const InetSocketAddress address("10.0.0.2", 5000 + host);
        return SendUdp(hosts.Get(host), server, address, DataRate(rate), bytes);
    }

    /// Host 0 offers 2 Mb/s in datagrams of this size, and host 1 offers 300 kb/s.
    /// Returns the part of its traffic that host 1 gets through after the warm-up.
    double LightUsersDelivery(uint32_t heavyBytes = 972, Time warmup = Time())
    {
        Offer(0, "2Mbps", heavyBytes);
        const Ptr<PacketSink> light = Offer(1, "300kbps", 937);
        Advance(warmup);
        return MeasureMbps(light, Seconds(10)) / 0.3;
    }

    NodeContainer hosts;
    NodeContainer routers;
    Ptr<Node> server{CreateObject<Node>()};
    std::vector<NetDeviceContainer> links;
    Ptr<NetDevice> bottleneck;
};

/// A FIFO would deliver about 0.43.
inline constexpr double PROTECTED = 0.9;

/// A root disc of the given type with `count` children.
inline TrafficControlHelper
Family(const std::string& parent, uint16_t count, const std::string& child)
{
    TrafficControlHelper helper;
    const uint16_t root = helper.SetRootQueueDisc(parent);
    helper.AddChildQueueDiscs(root,
                              helper.AddQueueDiscClasses(root, count, "ns3::QueueDiscClass"),
                              child);
    return helper;
}

inline Ptr<QueueDisc>
Child(Ptr<QueueDisc> parent, size_t index)
{
    return parent->GetQueueDiscClass(index)->GetQueueDisc();
}

} // namespace ns3::tests

#endif
