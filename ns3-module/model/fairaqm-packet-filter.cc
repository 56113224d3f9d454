// SPDX-License-Identifier: MIT

#include "fairaqm-packet-filter.h"

#include "fairaqm-packet-facts.h"

#include "ns3/simulator.h"

namespace ns3
{

NS_OBJECT_ENSURE_REGISTERED(FairaqmPacketFilter);

TypeId
FairaqmPacketFilter::GetTypeId()
{
    static TypeId tid = AddSchemeAttributes(TypeId("ns3::FairaqmPacketFilter")
                                                .SetParent<PacketFilter>()
                                                .SetGroupName("Fairaqm")
                                                .AddConstructor<FairaqmPacketFilter>(),
                                            "class-number");
    return tid;
}

FairaqmPacketFilter::FairaqmPacketFilter()
    : FairaqmSettings("class-number")
{
}

// Queue discs do not initialize their filters, so this is the one hook before the first packet.
void
FairaqmPacketFilter::NotifyConstructionCompleted()
{
    PacketFilter::NotifyConstructionCompleted();
    m_numbers = CreateMeter();
}

// FqCoDelQueueDisc drops what no filter takes, which must not happen to ARP.
bool
FairaqmPacketFilter::CheckProtocol(Ptr<QueueDiscItem>) const
{
    return true;
}

int32_t
FairaqmPacketFilter::DoClassify(Ptr<QueueDiscItem> item) const
{
    FairaqmPacket facts = FairaqmDescribe(*item, true);
    double number = 0;
    Require(
        fairaqm_meter_measure(m_numbers.get(), Simulator::Now().GetNanoSeconds(), &facts, &number));
    return facts.ip_version == 0 ? 0 : static_cast<int32_t>(number) + 1;
}

} // namespace ns3
