// SPDX-License-Identifier: MIT
// Links that change their rate, follow a trace, or lose packets.

#include "../../ns3-module/model/fairaqm-link.h"
#include "parts.h"

#include "ns3/error-model.h"
#include "ns3/point-to-point-net-device.h"

#include <cmath>

using namespace ns3;

namespace fairaqm
{

namespace
{

void
TakeStep(Ptr<PointToPointNetDevice> device, const Link* link, size_t step)
{
    device->SetDataRate(DataRate(link->steps[step].rate));
    Simulator::Schedule(NanoSeconds(link->steps[step].length),
                        TakeStep,
                        device,
                        link,
                        (step + 1) % link->steps.size());
}

/// The device reads its rate right after this trace, so each frame can be given its own.
void
FollowTrace(Ptr<PointToPointNetDevice> device, size_t link, Observer* observer)
{
    DataRateValue planned;
    device->GetAttribute("DataRate", planned);
    auto mean = CreateObject<FairaqmMeanRate>();
    mean->rate = planned.Get();
    device->AggregateObject(mean);
    Listen<Ptr<const Packet>>(device, "PhyTxBegin", [=](Ptr<const Packet> frame) {
        const uint64_t now = Now();
        const uint64_t end =
            observer->delivery_time(link, now, frame->GetSize() - PPP_HEADER_BYTES);
        const double rate = 8e9 * frame->GetSize() / std::max<uint64_t>(end - now, 1);
        device->SetDataRate(DataRate(static_cast<uint64_t>(std::ceil(rate))));
    });
}

} // namespace

void
ShapeLinks(const Plan& plan, const Network& network, Observer& observer)
{
    for (size_t number = 0; number < plan.links.size(); ++number)
    {
        const Link& link = plan.links[number];
        auto sender = DynamicCast<PointToPointNetDevice>(network.Sender(link));
        if (!link.steps.empty())
        {
            TakeStep(sender, &link, 0);
        }
        if (link.has_trace)
        {
            FollowTrace(sender, number, &observer);
        }
        if (link.loss > 0)
        {
            auto errors = CreateObject<RateErrorModel>();
            errors->SetUnit(RateErrorModel::ERROR_UNIT_PACKET);
            errors->SetRate(link.loss);
            errors->AssignStreams(FIRST_LOSS_STREAM + number);
            DynamicCast<PointToPointNetDevice>(network.Receiver(link))
                ->SetReceiveErrorModel(errors);
        }
    }
}

} // namespace fairaqm
