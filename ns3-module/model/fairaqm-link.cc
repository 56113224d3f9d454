// SPDX-License-Identifier: MIT

#include "fairaqm-link.h"

#include "fairaqm.hpp"

#include "ns3/channel.h"
#include "ns3/data-rate.h"
#include "ns3/node-list.h"
#include "ns3/node.h"
#include "ns3/queue-limits.h"
#include "ns3/simulator.h"
#include "ns3/traffic-control-layer.h"

#include <algorithm>

namespace ns3
{

namespace
{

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

uint64_t
ReadRate(const Object& object, const Ptr<const AttributeAccessor>& accessor)
{
    DataRateValue rate;
    return accessor && accessor->Get(&object, rate) ? rate.Get().GetBitRate() : 0;
}

} // namespace

TypeId
FairaqmStatedRate::GetTypeId()
{
    static TypeId tid =
        TypeId("ns3::FairaqmStatedRate").SetParent<Object>().SetGroupName("Fairaqm");
    return tid;
}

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
    m_stated = device->GetObject<FairaqmStatedRate>();
    m_flags |= m_stated && m_stated->isMean ? FAIRAQM_LINK_INEXACT : 0;
    // A CSMA device copies its channel's rate as it is attached, and follows no later change.
    if (auto channel = device->GetChannel(); channel && !m_rateAccessor)
    {
        m_fixedRate = ReadRate(*channel, FindRateAccessor(*channel));
    }

    const auto interface = device->GetObject<NetDeviceQueueInterface>();
    const size_t txQueues = interface ? interface->GetNTxQueues() : 0;
    size_t txQueue = 0;
    bool isBelowMq = false;
    bool mayBeHeldBack = txQueues > 0;
    for (size_t level = 1; level < path.size(); ++level)
    {
        const QueueDisc& parent = *path[level];
        if (parent.GetWakeMode() == QueueDisc::WAKE_CHILD)
        {
            isBelowMq = true;
            while (PeekPointer(parent.GetQueueDiscClass(txQueue)->GetQueueDisc()) !=
                   path[level - 1])
            {
                ++txQueue;
            }
        }
        else if (auto shaper = dynamic_cast<const TbfQueueDisc*>(&parent))
        {
            m_shapers.push_back(shaper);
            mayBeHeldBack = true;
        }
        else
        {
            m_flags |= FAIRAQM_LINK_INEXACT;
            mayBeHeldBack |= parent.GetInstanceTypeId().GetName() != "ns3::PrioQueueDisc";
        }
    }
    if (txQueues > 1)
    {
        m_flags |= isBelowMq ? FAIRAQM_LINK_INEXACT : FAIRAQM_LINK_MANY_QUEUES;
    }
    m_flags |= mayBeHeldBack ? 0 : FAIRAQM_LINK_NO_FLOW_CONTROL;
    m_txQueue = txQueue < txQueues ? interface->GetTxQueue(txQueue) : nullptr;
    if (const auto queues = FairaqmFindDeviceQueues(device); txQueue < queues.size())
    {
        m_below = queues[txQueue];
    }
}

FairaqmLinkFacts
FairaqmLink::Describe() const
{
    auto facts = fairaqm::Sized<FairaqmLinkFacts>();
    facts.flags = m_flags;
    facts.rate = m_stated         ? m_stated->rate.GetBitRate()
                 : m_rateAccessor ? ReadRate(*m_device, m_rateAccessor)
                                  : m_fixedRate;
    for (const TbfQueueDisc* shaper : m_shapers)
    {
        const double rate = shaper->GetRate().GetBitRate();
        facts.shaped_rate = facts.shaped_rate > 0 ? std::min(facts.shaped_rate, rate) : rate;
    }
    if (HasOpenQueue())
    {
        const QueueSize size = m_below.queue->GetMaxSize();
        const bool isInBytes = size.GetUnit() == QueueSizeUnit::BYTES;
        facts.capacity_below = size.GetValue() / (isInBytes ? m_device->GetMtu() : 1);
        facts.needed_below = m_below.needed;
    }
    return facts;
}

bool
FairaqmLink::HasOpenQueue() const
{
    return m_below.queue && !(m_txQueue && m_txQueue->GetQueueLimits());
}

// Without flow control, a short queue would only drop what the disc lets through.
void
FairaqmLink::ShrinkDefaultQueue() const
{
    if (m_txQueue && HasOpenQueue() && m_below.HasDefaultSize())
    {
        m_below.Shrink();
    }
}

std::string
FairaqmLink::Name() const
{
    return FairaqmNameOf(*m_device);
}

std::string
FairaqmLink::NameShortQueue() const
{
    return "set " + m_below.setting + " to " + std::to_string(m_below.needed) + "p";
}

} // namespace ns3
