// SPDX-License-Identifier: MIT

#include "fairaqm-activity-meter.h"

#include "fairaqm-activity-tag.h"
#include "fairaqm-packet-facts.h"

#include "ns3/abort.h"
#include "ns3/ipv4.h"
#include "ns3/ipv6.h"

namespace ns3
{

NS_OBJECT_ENSURE_REGISTERED(ActivityMeter);

/// ns-3 has no ingress queue disc, but the packet that the Rx trace shows is the one forwarded.
template <typename Ip, typename IpHeader>
class ActivityMeter::Tap : public SimpleRefCount<Tap<Ip, IpHeader>>
{
  public:
    Tap(Ptr<ActivityMeter> meter, const NetDevice* device)
        : m_meter(meter),
          m_device(device)
    {
    }

    /// Returns whether the node has this version of IP.
    bool Connect(Ptr<Node> node)
    {
        auto stack = node->GetObject<Ip>();
        if (stack)
        {
            stack->TraceConnectWithoutContext("Rx", MakeCallback(&Tap::OnReceive, Ptr<Tap>(this)));
        }
        if (stack && !m_device)
        {
            stack->TraceConnectWithoutContext("SendOutgoing",
                                              MakeCallback(&Tap::OnSend, Ptr<Tap>(this)));
        }
        return bool(stack);
    }

  private:
    void OnReceive(Ptr<const Packet> packet, Ptr<Ip> ip, uint32_t interface)
    {
        if (!m_device || PeekPointer(ip->GetNetDevice(interface)) == m_device)
        {
            m_meter->Meter(packet, FairaqmDescribe(*packet));
        }
    }

    void OnSend(const IpHeader& header, Ptr<const Packet> packet, uint32_t)
    {
        m_meter->Meter(packet, FairaqmDescribe(header, *packet));
    }

    Ptr<ActivityMeter> m_meter;
    const NetDevice* m_device;
};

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
    : FairaqmMetering("activity")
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
    StartMeter();
    const Ptr<ActivityMeter> self(this);
    bool hasIpv4 = Create<Tap<Ipv4, Ipv4Header>>(self, device)->Connect(node);
    bool hasIpv6 = Create<Tap<Ipv6, Ipv6Header>>(self, device)->Connect(node);
    NS_ABORT_MSG_UNLESS(hasIpv4 || hasIpv6,
                        "ns3::ActivityMeter: node " << node->GetId()
                                                    << " has no IP stack; install that first");
}

void
ActivityMeter::Meter(Ptr<const Packet> datagram)
{
    StartMeter();
    Meter(datagram, FairaqmDescribe(*datagram));
}

void
ActivityMeter::Meter(Ptr<const Packet> packet, const FairaqmPacket& facts)
{
    ActivityTag tag;
    if (packet->PeekPacketTag(tag) && tag.IsWrappedIn(facts.bytes))
    {
        return;
    }
    const double activity = Measure(facts);
    tag = ActivityTag(activity, facts.bytes);
    // Adding a second tag would assert. Tags are no part of the packet's constant contents.
    ConstCast<Packet>(packet)->ReplacePacketTag(tag);
    m_activityTrace(packet, activity);
}

} // namespace ns3
