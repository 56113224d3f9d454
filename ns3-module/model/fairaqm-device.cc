// SPDX-License-Identifier: MIT

#include "fairaqm-device.h"

#include "ns3/node.h"
#include "ns3/pointer.h"
#include "ns3/uinteger.h"

#include <algorithm>

namespace ns3
{

namespace
{

/// A frame stays in the MAC's queue until it is acknowledged, beside the management frames.
constexpr uint32_t WIFI_PACKETS = 4;
/// The usual window of a block acknowledgment, which an A-MPDU of short frames fills.
constexpr uint32_t WIFI_BLOCK_ACK_PACKETS = 64;

/// What a pointer attribute holds; null where there is no such object or attribute.
Ptr<Object>
Follow(Ptr<Object> object, const std::string& attribute)
{
    PointerValue pointer;
    return object && object->GetAttributeFailSafe(attribute, pointer) ? pointer.GetObject()
                                                                      : nullptr;
}

/// An aggregate is built of what is in the MAC's queue when the channel is won.
uint32_t
WifiNeed(Ptr<NetDevice> device, Ptr<Object> mac, const std::string& category)
{
    UintegerValue ampduBytes(0);
    UintegerValue amsduBytes(0);
    if (Follow(device, "HtConfiguration"))
    {
        mac->GetAttributeFailSafe(category + "MaxAmpduSize", ampduBytes);
        mac->GetAttributeFailSafe(category + "MaxAmsduSize", amsduBytes);
    }
    const uint32_t aggregated = std::max(ampduBytes.Get(), amsduBytes.Get()) / device->GetMtu();
    return std::max(WIFI_PACKETS + aggregated, ampduBytes.Get() > 0 ? WIFI_BLOCK_ACK_PACKETS : 0);
}

} // namespace

bool
FairaqmDeviceQueue::HasDefaultSize() const
{
    TypeId::AttributeInformation info;
    return queue->GetInstanceTypeId().LookupAttributeByName("MaxSize", &info) &&
           info.originalInitialValue->SerializeToString(info.checker) ==
               QueueSizeValue(queue->GetMaxSize()).SerializeToString(info.checker);
}

bool
FairaqmDeviceQueue::Shrink() const
{
    const QueueSize size = queue->GetMaxSize();
    if (size.GetUnit() == QueueSizeUnit::PACKETS && size.GetValue() <= needed)
    {
        return true;
    }
    if (queue->GetNPackets() >= needed)
    {
        return false;
    }
    queue->SetMaxSize(QueueSize(QueueSizeUnit::PACKETS, needed));
    return true;
}

std::vector<FairaqmDeviceQueue>
FairaqmFindDeviceQueues(Ptr<NetDevice> device)
{
    if (auto queue = DynamicCast<QueueBase>(Follow(device, "TxQueue")))
    {
        return {{queue, 1, "the device's queue"}};
    }
    Ptr<Object> mac = Follow(device, "Mac");
    using Names = std::vector<std::string>;
    // In the order of AcIndex, which numbers the transmission queues.
    const Names categories = Follow(mac, "BE_Txop") ? Names{"BE_", "BK_", "VI_", "VO_"} : Names{""};
    std::vector<FairaqmDeviceQueue> queues;
    for (const std::string& category : categories)
    {
        if (auto queue = DynamicCast<QueueBase>(Follow(Follow(mac, category + "Txop"), "Queue")))
        {
            queues.push_back(
                {queue, WifiNeed(device, mac, category), "ns3::WifiMacQueue::MaxSize"});
        }
    }
    return queues;
}

std::string
FairaqmNameOf(const NetDevice& device)
{
    const Ptr<Node> node = device.GetNode();
    return node ? "node " + std::to_string(node->GetId()) + ", device " +
                      std::to_string(device.GetIfIndex())
                : "a device on no node";
}

} // namespace ns3
