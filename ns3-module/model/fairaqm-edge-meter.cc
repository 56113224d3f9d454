// SPDX-License-Identifier: MIT

#include "fairaqm-edge-meter.h"

#include "fairaqm-label-tag.h"
#include "fairaqm-packet-facts.h"
#include "fairaqm.hpp"

#include "ns3/abort.h"
#include "ns3/ipv4.h"
#include "ns3/ipv6.h"

namespace ns3
{

/// ns-3 has no ingress queue disc, but the packet that the Rx trace shows is the one forwarded.
template <typename Ip, typename IpHeader>
class FairaqmEdgeMeter::Tap : public SimpleRefCount<Tap<Ip, IpHeader>>
{
  public:
    Tap(Ptr<FairaqmEdgeMeter> meter, const NetDevice* device)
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

    Ptr<FairaqmEdgeMeter> m_meter;
    const NetDevice* m_device;
};

TypeId
FairaqmEdgeMeter::AddMeter(TypeId tid, const char* meter)
{
    const std::string name = fairaqm::Spell(meter, fairaqm::Spelling::UpperCamel);
    tid.AddTraceSource(name,
                       "A packet was labelled with this reading.",
                       MakeTraceSourceAccessor(&FairaqmEdgeMeter::m_labelTrace),
                       tid.GetName() + "::" + name + "Callback");
    return AddSchemeAttributes(tid, meter);
}

FairaqmEdgeMeter::FairaqmEdgeMeter(const char* meter)
    : FairaqmMetering(meter),
      m_tagType(FairaqmLabelTag::GetTypeOf(meter))
{
}

void
FairaqmEdgeMeter::Attach(Ptr<Node> node)
{
    Connect(node, nullptr);
}

void
FairaqmEdgeMeter::Attach(Ptr<NetDevice> device)
{
    Connect(device->GetNode(), PeekPointer(device));
}

void
FairaqmEdgeMeter::Connect(Ptr<Node> node, const NetDevice* device)
{
    StartMeter();
    const Ptr<FairaqmEdgeMeter> self(this);
    bool hasIpv4 = Create<Tap<Ipv4, Ipv4Header>>(self, device)->Connect(node);
    bool hasIpv6 = Create<Tap<Ipv6, Ipv6Header>>(self, device)->Connect(node);
    NS_ABORT_MSG_UNLESS(hasIpv4 || hasIpv6,
                        GetTypeName() << ": node " << node->GetId()
                                      << " has no IP stack; install that first");
}

void
FairaqmEdgeMeter::Meter(Ptr<const Packet> datagram)
{
    StartMeter();
    Meter(datagram, FairaqmDescribe(*datagram));
}

void
FairaqmEdgeMeter::Meter(Ptr<const Packet> packet, const FairaqmPacket& facts)
{
    FairaqmLabelTag tag(m_tagType);
    if (packet->PeekPacketTag(tag) && tag.IsWrappedIn(facts.bytes))
    {
        return;
    }
    const double label = Measure(facts);
    tag = FairaqmLabelTag(m_tagType, label, facts.bytes);
    // Adding a second tag would assert. Tags are no part of the packet's constant contents.
    ConstCast<Packet>(packet)->ReplacePacketTag(tag);
    m_labelTrace(packet, label);
}

} // namespace ns3
