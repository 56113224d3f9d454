// SPDX-License-Identifier: MIT

#include "fairaqm-helper.h"

#include "ns3/abort.h"
#include "ns3/fairaqm-queue-disc.h"
#include "ns3/net-device-queue-interface.h"
#include "ns3/node.h"
#include "ns3/pie-queue-disc.h"
#include "ns3/pointer.h"
#include "ns3/queue.h"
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

} // namespace

QueueDiscContainer
FairaqmHelper::Install(const NetDeviceContainer& devices)
{
    for (auto it = devices.Begin(); it != devices.End(); ++it)
    {
        Ptr<NetDevice> device = *it;
        auto trafficControl = device->GetNode()->GetObject<TrafficControlLayer>();
        NS_ABORT_MSG_UNLESS(trafficControl,
                            "FairaqmHelper: install the Internet stack on node "
                                << device->GetNode()->GetId() << " first");
        NS_ABORT_MSG_UNLESS(device->GetObject<NetDeviceQueueInterface>(),
                            "FairaqmHelper: " << device->GetInstanceTypeId().GetName()
                                              << " has no flow control, so a queue disc on it "
                                                 "would never hold a packet");
        if (trafficControl->GetRootQueueDiscOnDevice(device))
        {
            m_helper.Uninstall(device);
        }
        if (PointerValue queue; device->GetAttributeFailSafe("TxQueue", queue))
        {
            queue.Get<QueueBase>()->SetMaxSize(QueueSize("1p"));
        }
    }
    return m_helper.Install(devices);
}

int64_t
FairaqmHelper::AssignStreams(const QueueDiscContainer& discs, int64_t stream)
{
    int64_t next = stream;
    for (auto disc = discs.Begin(); disc != discs.End(); ++disc)
    {
        next += AssignIf<FairaqmQueueDisc>(*disc, next) + AssignIf<RedQueueDisc>(*disc, next) +
                AssignIf<PieQueueDisc>(*disc, next);
    }
    return next - stream;
}

} // namespace ns3
