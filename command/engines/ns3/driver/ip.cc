// SPDX-License-Identifier: MIT
// IP on the nodes: stacks, addresses and routes.

#include "parts.h"

#include "ns3/boolean.h"
#include "ns3/config.h"
#include "ns3/internet-stack-helper.h"
#include "ns3/ipv4-static-routing-helper.h"
#include "ns3/ipv6-static-routing-helper.h"
#include "ns3/string.h"

using namespace ns3;

namespace fairaqm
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
AssignAddresses(Ptr<NetDevice> device, const std::set<rust::String>& texts, uint8_t prefixLength)
{
    if (auto ipv4 = device->GetNode()->GetObject<Ipv4>())
    {
        uint32_t interface = ipv4->AddInterface(device);
        for (rust::String text : texts)
        {
            ipv4->AddAddress(interface,
                             {Ipv4Address(text.c_str()), Ipv4Mask(~0U << (32 - prefixLength))});
        }
        ipv4->SetUp(interface);
    }
    else
    {
        auto ipv6 = device->GetNode()->GetObject<Ipv6>();
        uint32_t interface = ipv6->AddInterface(device);
        for (rust::String text : texts)
        {
            ipv6->AddAddress(interface, {Ipv6Address(text.c_str()), Ipv6Prefix(prefixLength)});
        }
        ipv6->SetUp(interface);
    }
}

/// No device that has a route needs to know the next hop.
void
AddRoute(Ptr<NetDevice> device, const std::string& network, uint8_t prefixLength)
{
    if (auto ipv4 = device->GetNode()->GetObject<Ipv4>())
    {
        Ipv4StaticRoutingHelper().GetStaticRouting(ipv4)->AddNetworkRouteTo(
            network.c_str(),
            Ipv4Mask(prefixLength ? ~0U << (32 - prefixLength) : 0),
            ipv4->GetInterfaceForDevice(device));
    }
    else
    {
        auto ipv6 = device->GetNode()->GetObject<Ipv6>();
        Ipv6StaticRoutingHelper().GetStaticRouting(ipv6)->AddNetworkRouteTo(
            network.c_str(),
            Ipv6Prefix(prefixLength),
            ipv6->GetInterfaceForDevice(device));
    }
}

} // namespace fairaqm
