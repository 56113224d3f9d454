// SPDX-License-Identifier: MIT

#include "fairaqm-activity-meter.h"

#include "fairaqm-activity-tag.h"
#include "fairaqm-packet-facts.h"

#include "ns3/abort.h"
#include "ns3/ipv4.h"
#include "ns3/ipv6.h"
#include "ns3/simulator.h"

namespace ns3
{

NS_OBJECT_ENSURE_REGISTERED(ActivityMeter);

namespace
{

using MeterFunction = std::function<void(Ptr<const Packet>, const FairaqmPacket&)>;

/// ns-3 has no ingress queue disc, but the packet that the Rx trace shows is the one forwarded.
template <typename Ip, typename IpHeader>
bool
ConnectStack(Ptr<Node> node, const NetDevice* device, MeterFunction meter)
{
    auto stack = node->GetObject<Ip>();
    if (!stack)
    {
        return false;
    }
    auto onReceive = [=](Ptr<const Packet> packet, Ptr<Ip> ip, uint32_t interface) {
        if (!device || PeekPointer(ip->GetNetDevice(interface)) == device)
        {
            meter(packet, FairaqmDescribe(*packet));
        }
    };
    auto onSend = [=](const IpHeader& header, Ptr<const Packet> packet, uint32_t) {
        meter(packet, FairaqmDescribe(header, *packet));
    };
    stack->TraceConnectWithoutContext(
        "Rx",
        Callback<void, Ptr<const Packet>, Ptr<Ip>, uint32_t>(onReceive));
    if (!device)
    {
        stack->TraceConnectWithoutContext(
            "SendOutgoing",
            Callback<void, const IpHeader&, Ptr<const Packet>, uint32_t>(onSend));
    }
    return true;
}

} // namespace

TypeId
ActivityMeter::GetTypeId()
{
    static TypeId tid = AddSchemeAttributes(
        TypeId("ns3::ActivityMeter")
            .SetParent<Object>()
            .SetGroupName("Fairaqm")
            .AddConstructor<ActivityMeter>()
            .AddTraceSource("Activity",
                            "A packet was given an activity.",
                            MakeTraceSourceAccessor(&ActivityMeter::m_activityTrace),
                            "ns3::ActivityMeter::ActivityCallback"),
        "activity");
    return tid;
}

ActivityMeter::ActivityMeter()
    : FairaqmSettings("activity")
{
}

void
ActivityMeter::Attach(Ptr<Node> node)
{
    Connect(node, nullptr);
}

void
ActivityMeter::Attach(Ptr<NetDevice> device)
{
    Connect(device->GetNode(), PeekPointer(device));
}

void
ActivityMeter::Connect(Ptr<Node> node, const NetDevice* device)
{
    if (!m_meter)
    {
        m_meter = CreateMeter();
    }
    auto meter = [self = Ptr<ActivityMeter>(this)](Ptr<const Packet> packet,
                                                   const FairaqmPacket& facts) {
        self->Meter(packet, facts);
    };
    bool hasIpv4 = ConnectStack<Ipv4, Ipv4Header>(node, device, meter);
    bool hasIpv6 = ConnectStack<Ipv6, Ipv6Header>(node, device, meter);
    NS_ABORT_MSG_UNLESS(hasIpv4 || hasIpv6,
                        "ns3::ActivityMeter: node " << node->GetId()
                                                    << " has no IP stack; install that first");
}

void
ActivityMeter::Meter(Ptr<const Packet> packet, const FairaqmPacket& facts)
{
    double activity = 0;
    Require(
        fairaqm_meter_measure(m_meter.get(), Simulator::Now().GetNanoSeconds(), &facts, &activity));
    ActivityTag tag(activity);
    // Adding a second tag would assert. Tags are no part of the packet's constant contents.
    ConstCast<Packet>(packet)->ReplacePacketTag(tag);
    m_activityTrace(packet, activity);
}

} // namespace ns3
