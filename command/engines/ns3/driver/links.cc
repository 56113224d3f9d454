// SPDX-License-Identifier: MIT
// Links that change their rate, follow a trace, or lose packets.

#include "fairaqm-link.h"
#include "parts.h"

#include "ns3/channel.h"
#include "ns3/error-model.h"
#include "ns3/point-to-point-net-device.h"

#include <cmath>
#include <utility>

using namespace ns3;

namespace fairaqm
{

namespace
{

/// Tells our discs of each step's rate. Through an outage they keep the last one.
void
TakeStep(Ptr<FairaqmStatedRate> stated, const Link* link, size_t step)
{
    if (link->steps[step].rate > 0)
    {
        stated->rate = DataRate(link->steps[step].rate);
    }
    Simulator::Schedule(NanoSeconds(link->steps[step].length),
                        TakeStep,
                        stated,
                        link,
                        (step + 1) % link->steps.size());
}

/// The device reads its rate right after the trace PhyTxBegin, so each frame can be given its own.
void
PaceEachFrame(Ptr<PointToPointNetDevice> device, size_t link, Time delay, Observer* observer)
{
    const auto stated = device->GetObject<FairaqmStatedRate>();
    const Ptr<Channel> channel = device->GetChannel();
    const auto isStretched = std::make_shared<bool>(false);
    Listen<Ptr<const Packet>>(device, "PhyTxBegin", [=](Ptr<const Packet> frame) {
        const uint64_t now = Now();
        const uint64_t length = observer->delivery_time(link, now, frame->GetSize()) - now;
        const double exact = 8e9 * frame->GetSize() / std::max<uint64_t>(length, 1);
        // A frame within a step is rounded as on a constant link.
        const Time usual = stated->rate.CalculateBytesTxTime(frame->GetSize());
        const bool isUsual = !stated->isMean && Abs(usual - NanoSeconds(length)) <= NanoSeconds(1);
        const DataRate rate =
            isUsual ? stated->rate : DataRate(static_cast<uint64_t>(std::ceil(exact)));
        device->SetDataRate(rate);
        // Whole bits per second are too coarse for a frame that waits out an outage.
        const Time rest = NanoSeconds(length) - rate.CalculateBytesTxTime(frame->GetSize());
        *isStretched = rest > MicroSeconds(1);
        device->SetInterframeGap(*isStretched ? rest : Time());
        if (*isStretched)
        {
            channel->SetAttribute("Delay", TimeValue(delay + rest));
        }
    });
    Listen<Ptr<const Packet>, Ptr<NetDevice>, Ptr<NetDevice>, Time, Time>(
        channel,
        "TxRxPointToPoint",
        [=](Ptr<const Packet>, Ptr<NetDevice>, Ptr<NetDevice>, Time, Time) {
            if (std::exchange(*isStretched, false))
            {
                channel->SetAttribute("Delay", TimeValue(delay));
            }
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
        if (link.has_trace || !link.steps.empty())
        {
            const Wire& wire = plan.wires[link.wire];
            auto stated = CreateObject<FairaqmStatedRate>();
            stated->rate = DataRate(link.is_reversed ? wire.reverse_rate : wire.rate);
            stated->isMean = link.has_trace;
            sender->AggregateObject(stated);
            PaceEachFrame(sender, number, NanoSeconds(wire.delay), &observer);
            if (!link.steps.empty())
            {
                TakeStep(stated, &link, 0);
            }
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
