// SPDX-License-Identifier: MIT

#include "fairaqm-link.h"

#include "fairaqm-device.h"

#include "ns3/channel.h"
#include "ns3/data-rate.h"
#include "ns3/net-device-queue-interface.h"
#include "ns3/node-list.h"
#include "ns3/node.h"
#include "ns3/queue-limits.h"
#include "ns3/simulator.h"
#include "ns3/traffic-control-layer.h"

#include <algorithm>
#include <sstream>

namespace ns3
{

namespace
{

constexpr uint32_t HARMLESS_PACKETS = 5;

/// The discs from `disc` up to `top`; none where it is not below it.
std::vector<const QueueDisc*>
PathUp(const QueueDisc* disc, const QueueDisc* top)
{
    if (disc == top)
    {
        return {disc};
    }
    for (size_t index = 0; top && index < top->GetNQueueDiscClasses(); ++index)
    {
        auto path = PathUp(disc, PeekPointer(top->GetQueueDiscClass(index)->GetQueueDisc()));
        if (!path.empty())
        {
            path.push_back(top);
            return path;
        }
    }
    return {};
}

Ptr<const AttributeAccessor>
FindRateAccessor(const Object& object)
{
    TypeId::AttributeInformation info;
    DataRateValue rate;
    const bool isRate = object.GetInstanceTypeId().LookupAttributeByName("DataRate", &info) &&
                        info.accessor->HasGetter() && info.accessor->Get(&object, rate);
    return isRate ? info.accessor : nullptr;
}

} // namespace

// A disc knows no parent, and only one that the device wakes knows the device.
std::unique_ptr<FairaqmLink>
FairaqmLink::Find(const QueueDisc& disc)
{
    std::unique_ptr<FairaqmLink> link;
    auto search = [&](Ptr<Node> node) {
        auto layer = node ? node->GetObject<TrafficControlLayer>() : nullptr;
        for (uint32_t index = 0; !link && layer && index < node->GetNDevices(); ++index)
        {
            Ptr<NetDevice> device = node->GetDevice(index);
            auto path = PathUp(&disc, PeekPointer(layer->GetRootQueueDiscOnDevice(device)));
            link.reset(path.empty() ? nullptr : new FairaqmLink(device, path));
        }
    };
    auto interface = disc.GetNetDeviceQueueInterface();
    if (auto device = interface ? interface->GetObject<NetDevice>() : nullptr)
    {
        auto layer =
            device->GetNode() ? device->GetNode()->GetObject<TrafficControlLayer>() : nullptr;
        auto path =
            PathUp(&disc, layer ? PeekPointer(layer->GetRootQueueDiscOnDevice(device)) : nullptr);
        link.reset(new FairaqmLink(device, path.empty() ? decltype(path){&disc} : path));
    }
    else if (Simulator::GetContext() < NodeList::GetNNodes())
    {
        search(NodeList::GetNode(Simulator::GetContext()));
    }
    for (uint32_t id = 0; !link && id < NodeList::GetNNodes(); ++id)
    {
        search(NodeList::GetNode(id));
    }
    return link;
}

FairaqmLink::FairaqmLink(Ptr<NetDevice> device, const std::vector<const QueueDisc*>& path)
    : m_device(PeekPointer(device)),
      m_rateAccessor(FindRateAccessor(*device))
{
    // A CSMA device copies its channel's rate as it is attached, and follows no later change.
    if (auto channel = device->GetChannel(); channel && !m_rateAccessor)
    {
        m_deviceRate = ReadRate(*channel, PeekPointer(FindRateAccessor(*channel)));
    }
    if (auto interface = device->GetObject<NetDeviceQueueInterface>())
    {
        m_txQueueCount = interface->GetNTxQueues();
    }
    for (size_t level = 1; level < path.size(); ++level)
    {
        const QueueDisc& parent = *path[level];
        if (parent.GetWakeMode() == QueueDisc::WAKE_CHILD)
        {
            m_isBelowMq = true;
            while (PeekPointer(parent.GetQueueDiscClass(m_txQueue)->GetQueueDisc()) !=
                   path[level - 1])
            {
                ++m_txQueue;
            }
        }
        else if (auto shaper = dynamic_cast<const TbfQueueDisc*>(&parent))
        {
            m_shapers.push_back(shaper);
        }
        else
        {
            m_isBelowScheduler = true;
            m_isBelowUnknown |= parent.GetInstanceTypeId().GetName() != "ns3::PrioQueueDisc";
        }
    }
    Refresh();
}

uint64_t
FairaqmLink::ReadRate(const Object& object, const AttributeAccessor* accessor)
{
    DataRateValue rate;
    const bool isKnown = accessor && accessor->Get(&object, rate) && rate.Get().GetBitRate() > 0;
    return isKnown ? rate.Get().GetBitRate() : UNLIMITED;
}

bool
FairaqmLink::Refresh()
{
    const auto before = std::pair(m_deviceRate, m_shapedRate);
    if (m_rateAccessor)
    {
        m_deviceRate = ReadRate(*m_device, PeekPointer(m_rateAccessor));
    }
    m_shapedRate = UNLIMITED;
    for (const TbfQueueDisc* shaper : m_shapers)
    {
        m_shapedRate = std::min(m_shapedRate, shaper->GetRate().GetBitRate());
    }
    return before != std::pair(m_deviceRate, m_shapedRate);
}

uint64_t
FairaqmLink::GetRate() const
{
    const uint64_t rate = std::min(m_deviceRate, m_shapedRate);
    return rate == UNLIMITED ? 0 : rate;
}

bool
FairaqmLink::IsRateExact() const
{
    return m_deviceRate != UNLIMITED && !m_isBelowScheduler && !(m_isBelowMq && m_txQueueCount > 1);
}

std::vector<std::string>
FairaqmLink::GetFaults() const
{
    const std::string device = m_device->GetInstanceTypeId().GetName();
    std::vector<std::string> faults;
    if (m_txQueueCount == 0 && m_shapers.empty() && !m_isBelowUnknown)
    {
        return {"never holds a packet, as its " + device +
                " has no flow control. Turn that on, or make the disc the child of a "
                "TbfQueueDisc whose Rate is below the link's."};
    }
    if (m_txQueueCount > 1 && !m_isBelowMq)
    {
        faults.push_back("feeds all the transmission queues of its " + device +
                         ", so one access category waits for another. Install it with "
                         "FairaqmHelper, or as the children of an MqQueueDisc.");
    }
    // Behind a slower shaper the device's queue stays empty, and byte queue limits keep it short.
    if (m_deviceRate != UNLIMITED && m_shapedRate < m_deviceRate)
    {
        return faults;
    }
    const auto queues = FairaqmFindDeviceQueues(m_device);
    if (m_txQueue >= queues.size() ||
        (m_txQueue < m_txQueueCount &&
         m_device->GetObject<NetDeviceQueueInterface>()->GetTxQueue(m_txQueue)->GetQueueLimits()))
    {
        return faults;
    }
    const auto& [queue, needed, setting] = queues[m_txQueue];
    const QueueSize size = queue->GetMaxSize();
    const uint32_t packets =
        size.GetValue() / (size.GetUnit() == QueueSizeUnit::BYTES ? m_device->GetMtu() : 1);
    if (packets > std::max(needed, HARMLESS_PACKETS))
    {
        std::ostringstream text;
        text << "lies above a device that has a queue of " << size
             << ", which adds delay and distorts results. Install a root disc with FairaqmHelper, "
             << "or set " << setting << " to " << needed << "p.";
        faults.push_back(text.str());
    }
    return faults;
}

} // namespace ns3
