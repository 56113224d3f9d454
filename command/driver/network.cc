// SPDX-License-Identifier: MIT
// Nodes, wires, addresses, routes and queues.

#include "parts.h"

#include "ns3/boolean.h"
#include "ns3/config.h"
#include "ns3/fairaqm-activity-meter-helper.h"
#include "ns3/fairaqm-helper.h"
#include "ns3/fd-net-device.h"
#include "ns3/internet-stack-helper.h"
#include "ns3/ipv4-static-routing-helper.h"
#include "ns3/ipv6-static-routing-helper.h"
#include "ns3/point-to-point-helper.h"
#include "ns3/string.h"
#include "ns3/uinteger.h"

using namespace ns3;

namespace fairaqm
{

namespace
{

void
InstallStacks(const Plan& plan, const NodeContainer& nodes)
{
    // The weak model has a router compare each packet with the addresses of all its interfaces.
    // ns-3 renamed and inverted this attribute, and deprecated the old one.
    if (!Config::SetDefaultFailSafe("ns3::Ipv4::StrongEndSystemModel", BooleanValue(true)))
    {
        Config::SetDefault("ns3::Ipv4::WeakEsModel", BooleanValue(false));
    }
    Config::SetDefault("ns3::Icmpv6L4Protocol::DAD", BooleanValue(false));
    // Probing a real host fails, which cuts it off for seconds. No neighbour ever leaves.
    Config::SetDefault("ns3::Icmpv6L4Protocol::DelayFirstProbe", StringValue("10y"));
    Config::SetDefault("ns3::Ipv6::IpForward", BooleanValue(true));
    Config::SetDefault("ns3::ArpCache::PendingQueueSize", StringValue("1000"));
    InternetStackHelper stack;
    stack.SetIpv4StackInstall(!plan.ipv6);
    stack.SetIpv6StackInstall(plan.ipv6);
    stack.SetRoutingHelper(Ipv4StaticRoutingHelper());
    stack.SetRoutingHelper(Ipv6StaticRoutingHelper());
    stack.Install(nodes);
}

/// Unlike the address helpers, this puts no FqCoDel on the device.
void
AssignAddress(Ptr<NetDevice> device, const rust::String& text, uint8_t prefixLength)
{
    const std::string address(text);
    if (auto ipv4 = device->GetNode()->GetObject<Ipv4>())
    {
        uint32_t interface = ipv4->AddInterface(device);
        ipv4->AddAddress(interface,
                         {Ipv4Address(address.c_str()), Ipv4Mask(~0U << (32 - prefixLength))});
        ipv4->SetUp(interface);
    }
    else
    {
        auto ipv6 = device->GetNode()->GetObject<Ipv6>();
        uint32_t interface = ipv6->AddInterface(device);
        ipv6->AddAddress(interface, {Ipv6Address(address.c_str()), Ipv6Prefix(prefixLength)});
        ipv6->SetUp(interface);
    }
}

void
AddRoute(const Plan& plan, const Network& network, const Route& route)
{
    const Wire& wire = plan.wires[route.wire];
    const bool isAtFrom = wire.from == route.node;
    const std::string nextHop(isAtFrom ? wire.to_address : wire.from_address);
    const std::string destination(route.network);
    Ptr<NetDevice> device = network.wires[route.wire].Get(isAtFrom ? 0 : 1);
    if (auto ipv4 = device->GetNode()->GetObject<Ipv4>())
    {
        Ipv4StaticRoutingHelper().GetStaticRouting(ipv4)->AddNetworkRouteTo(
            destination.c_str(),
            Ipv4Mask(route.prefix_length ? ~0U << (32 - route.prefix_length) : 0),
            nextHop.c_str(),
            ipv4->GetInterfaceForDevice(device));
    }
    else
    {
        auto ipv6 = device->GetNode()->GetObject<Ipv6>();
        Ipv6StaticRoutingHelper().GetStaticRouting(ipv6)->AddNetworkRouteTo(
            destination.c_str(),
            Ipv6Prefix(route.prefix_length),
            nextHop.c_str(),
            ipv6->GetInterfaceForDevice(device));
    }
}

NetDeviceContainer
Connect(const Wire& wire, uint32_t mtu, const NodeContainer& nodes)
{
    PointToPointHelper helper;
    helper.SetDeviceAttribute("DataRate", DataRateValue(DataRate(wire.rate)));
    helper.SetDeviceAttribute("Mtu", UintegerValue(mtu));
    helper.SetChannelAttribute("Delay", TimeValue(NanoSeconds(wire.delay)));
    helper.SetQueue("ns3::DropTailQueue",
                    "MaxSize",
                    QueueSizeValue(QueueSize(QueueSizeUnit::PACKETS, wire.buffer_packets)));
    NetDeviceContainer devices = helper.Install(nodes.Get(wire.from), nodes.Get(wire.to));
    devices.Get(1)->SetAttribute("DataRate", DataRateValue(DataRate(wire.reverse_rate)));
    AssignAddress(devices.Get(0), wire.from_address, wire.prefix_length);
    AssignAddress(devices.Get(1), wire.to_address, wire.prefix_length);
    return devices;
}

Ptr<QueueDisc>
InstallDisc(const Disc& spec, Ptr<NetDevice> device)
{
    FairaqmHelper helper{std::string(spec.type_id)};
    if (spec.filters_by_user)
    {
        helper.AddPacketFilter("ns3::FairaqmPacketFilter");
    }
    Ptr<QueueDisc> disc = helper.Install(device).Get(0);
    for (const Setting& attribute : spec.attributes)
    {
        disc->SetAttribute(std::string(attribute.name), StringValue(std::string(attribute.value)));
    }
    return disc;
}

void
InstallEdgeMeters(const Plan& plan, const Ns3Setup& setup, const Network& network)
{
    ActivityMeterHelper meters;
    for (const Setting& attribute : setup.edge_meter)
    {
        meters.SetAttribute(std::string(attribute.name), StringValue(std::string(attribute.value)));
    }
    for (size_t wire = plan.bottlenecks; wire < plan.bottlenecks + plan.users; ++wire)
    {
        meters.Install(NetDeviceContainer(network.wires[wire].Get(1)));
    }
}

void
AttachTap(const TapDevice& tap, Ptr<Node> node)
{
    auto device = CreateObject<FdNetDevice>();
    device->SetAddress(Mac48Address::Allocate());
    device->SetIsMulticast(true);
    device->SetAttribute("RxQueueSize", StringValue("100000"));
    device->SetFileDescriptor(tap.descriptor);
    node->AddDevice(device);
    AssignAddress(device, tap.address, tap.prefix_length);
}

} // namespace

Network
BuildNetwork(const Plan& plan, const Ns3Setup& setup)
{
    Network network;
    network.nodes.Create(plan.wires.size() + 1);
    InstallStacks(plan, network.nodes);
    for (const Wire& wire : plan.wires)
    {
        network.wires.push_back(Connect(wire, plan.mtu, network.nodes));
    }
    for (const TapDevice& tap : setup.taps)
    {
        AttachTap(tap, network.nodes.Get(tap.node));
    }
    for (const Route& route : plan.routes)
    {
        AddRoute(plan, network, route);
    }
    for (size_t link = 0; link < plan.links.size(); ++link)
    {
        Ptr<NetDevice> device = network.Sender(plan.links[link]);
        network.discs.Add(InstallDisc(setup.discs[link], device));
        if (!plan.pcap_prefix.empty())
        {
            std::string file = std::string(plan.pcap_prefix) + std::to_string(link + 1) + ".pcap";
            PointToPointHelper().EnablePcap(file, device, false, true);
        }
    }
    FairaqmHelper::AssignStreams(network.discs, FIRST_DISC_STREAM);
    if (setup.has_edge_meters)
    {
        InstallEdgeMeters(plan, setup, network);
    }
    return network;
}

} // namespace fairaqm
