// SPDX-License-Identifier: MIT

#include "fairaqm-helper.h"

#include "fairaqm-device.h"
#include "fairaqm-warning.h"

#include "ns3/abort.h"
#include "ns3/cobalt-queue-disc.h"
#include "ns3/fairaqm-queue-disc.h"
#include "ns3/mq-queue-disc.h"
#include "ns3/net-device-queue-interface.h"
#include "ns3/node.h"
#include "ns3/pie-queue-disc.h"
#include "ns3/red-queue-disc.h"
#include "ns3/traffic-control-layer.h"

namespace ns3
{

namespace
{

template <typename Disc>
int64_t
AssignIf(Ptr<QueueDisc> disc, int64_t stream)
{
    auto random = DynamicCast<Disc>(disc);
    return random ? random->AssignStreams(stream) : 0;
}

int64_t
AssignToTree(Ptr<QueueDisc> disc, int64_t stream)
{
    int64_t used = AssignIf<FairaqmQueueDisc>(disc, stream) + AssignIf<RedQueueDisc>(disc, stream) +
                   AssignIf<PieQueueDisc>(disc, stream) + AssignIf<CobaltQueueDisc>(disc, stream);
    for (size_t index = 0; index < disc->GetNQueueDiscClasses(); ++index)
    {
        used += AssignToTree(disc->GetQueueDiscClass(index)->GetQueueDisc(), stream + used);
    }
    return used;
}

void
ShrinkQueues(Ptr<NetDevice> device)
{
    for (const FairaqmDeviceQueue& below : FairaqmFindDeviceQueues(device))
    {
        if (!below.Shrink())
        {
            FairaqmWarn(FairaqmNameOf(*device) +
                        ": FairaqmHelper cannot shrink the queue of a busy device. Set " +
                        below.setting + " to " + std::to_string(below.needed) +
                        "p before the run.");
        }
    }
}

} // namespace

Ptr<QueueDisc>
FairaqmHelper::MakeDisc() const
{
    auto disc = m_disc.Create<QueueDisc>();
    NS_ABORT_MSG_UNLESS(disc,
                        "FairaqmHelper: " << m_disc.GetTypeId().GetName() << " is no queue disc");
    for (const ObjectFactory& filter : m_filters)
    {
        disc->AddPacketFilter(filter.Create<PacketFilter>());
    }
    return disc;
}

std::vector<Ptr<QueueDisc>>
FairaqmHelper::InstallOn(Ptr<NetDevice> device) const
{
    auto layer = device->GetNode()->GetObject<TrafficControlLayer>();
    NS_ABORT_MSG_UNLESS(layer,
                        "FairaqmHelper: install the Internet stack on node "
                            << device->GetNode()->GetId() << " first");
    auto interface = device->GetObject<NetDeviceQueueInterface>();
    NS_ABORT_MSG_UNLESS(interface,
                        "FairaqmHelper: "
                            << device->GetInstanceTypeId().GetName()
                            << " has no flow control, so a queue disc on it would never hold a "
                               "packet. Turn that on, or make the disc the child of a TbfQueueDisc "
                               "whose Rate is below the link's.");
    if (layer->GetRootQueueDiscOnDevice(device))
    {
        TrafficControlHelper().Uninstall(device);
    }
    ShrinkQueues(device);

    Ptr<QueueDisc> root = MakeDisc();
    std::vector<Ptr<QueueDisc>> discs{root};
    if (interface->GetNTxQueues() > 1 && root->GetWakeMode() == QueueDisc::WAKE_ROOT)
    {
        while (discs.size() < interface->GetNTxQueues())
        {
            discs.push_back(MakeDisc());
        }
        root = CreateObject<MqQueueDisc>();
        for (const auto& disc : discs)
        {
            auto holder = CreateObject<QueueDiscClass>();
            holder->SetQueueDisc(disc);
            root->AddQueueDiscClass(holder);
        }
    }
    layer->SetRootQueueDiscOnDevice(device, root);
    // The layer connects and starts its discs only as it starts itself.
    if (layer->IsInitialized())
    {
        layer->ScanDevices();
        root->Initialize();
    }
    return discs;
}

QueueDiscContainer
FairaqmHelper::Install(const NetDeviceContainer& devices)
{
    QueueDiscContainer firsts;
    QueueDiscContainer others;
    for (auto device = devices.Begin(); device != devices.End(); ++device)
    {
        const auto discs = InstallOn(*device);
        for (const auto& disc : discs)
        {
            (disc == discs.front() ? firsts : others).Add(disc);
        }
    }
    firsts.Add(others);
    return firsts;
}

int64_t
FairaqmHelper::AssignStreams(const QueueDiscContainer& discs, int64_t stream)
{
    int64_t used = 0;
    for (auto disc = discs.Begin(); disc != discs.End(); ++disc)
    {
        used += AssignToTree(*disc, stream + used);
    }
    return used;
}

} // namespace ns3
