// SPDX-License-Identifier: MIT

#include "fairaqm-packet-filter.h"

#include "fairaqm-packet-facts.h"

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
    : FairaqmMetering("class-number")
{
}

// Queue discs do not initialize their filters, so this is the one hook before the first packet.
void
FairaqmPacketFilter::NotifyConstructionCompleted()
{
    PacketFilter::NotifyConstructionCompleted();
    StartMeter();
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
    FairaqmPacket facts = FairaqmDescribe(*item, item->GetSize(), true);
    const bool isIp = facts.ip_version == 4 || facts.ip_version == 6;
    return isIp ? static_cast<int32_t>(Measure(facts)) + 1 : 0;
}

} // namespace ns3
