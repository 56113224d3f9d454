// SPDX-License-Identifier: MIT
// Reports what happens at the bottlenecks.

#include "ns3/fairaqm-packet-facts.h"
#include "parts.h"

#include "ns3/fairaqm-queue-disc.h"

using namespace ns3;

namespace fairaqm
{

namespace
{

constexpr uint32_t PPP_HEADER_BYTES = 2;
constexpr uint32_t IPV6_HEADER_BYTES = 40;

template <typename... Args, typename Function>
void
Listen(Ptr<Object> source, const char* trace, Function function)
{
    bool isConnected = source->TraceConnectWithoutContext(trace, Callback<void, Args...>(function));
    NS_ABORT_MSG_UNLESS(isConnected, "this ns-3 has no trace source " << trace);
}

/// The Dequeue and SojournTime traces also fire for packets that are then dropped.
void
ListenToSends(Ptr<QueueDisc> disc, size_t link, Observer* observer)
{
    disc->SetSendCallback([=, send = disc->GetSendCallback()](Ptr<QueueDiscItem> item) {
        const uint64_t now = Now();
        observer->sent(link, now, now - item->GetTimeStamp().GetNanoSeconds());
        send(item);
    });
}

void
Sample(Ptr<FairaqmQueueDisc> disc, size_t link, Time interval, Observer* observer)
{
    const std::vector<double> state = disc->GetState();
    observer->sampled(link, {state.data(), state.size()});
    Simulator::Schedule(interval, Sample, disc, link, interval, observer);
}

void
AttachToLink(const Plan& plan, const Network& network, size_t link, Observer* observer)
{
    Ptr<QueueDisc> disc = network.discs.Get(link);
    Listen<uint32_t, uint32_t>(disc, "PacketsInQueue", [=](uint32_t, uint32_t packets) {
        observer->queue_changed(link, Now(), packets);
    });
    Listen<Ptr<const QueueDiscItem>>(disc, "Drop", [=](Ptr<const QueueDiscItem> item) {
        const FairaqmPacket facts = FairaqmDescribe(*item, false);
        observer->dropped(link, Now(), {facts.source, facts.ip_version == 4 ? 4U : 16U});
    });
    Listen<Ptr<const QueueDiscItem>, const char*>(
        disc,
        "Mark",
        [=](Ptr<const QueueDiscItem>, const char*) { observer->marked(link, Now()); });
    Listen<Ptr<const Packet>>(network.wires[link].Get(1), "PhyRxEnd", [=](Ptr<const Packet> frame) {
        uint8_t bytes[PPP_HEADER_BYTES + IPV6_HEADER_BYTES];
        const uint32_t length = frame->CopyData(bytes, sizeof(bytes)) - PPP_HEADER_BYTES;
        observer->crossed(link, Now(), frame->GetSize(), {bytes + PPP_HEADER_BYTES, length});
    });
    // The disc gets its send callback when its node starts, which was scheduled earlier.
    Simulator::ScheduleNow(ListenToSends, disc, link, observer);
    if (auto ours = DynamicCast<FairaqmQueueDisc>(disc))
    {
        const Time interval = NanoSeconds(plan.sample_interval);
        Simulator::Schedule(interval / 2, Sample, ours, link, interval, observer);
    }
}

} // namespace

void
AttachProbes(const Plan& plan, const Network& network, Observer& observer)
{
    for (size_t link = 0; link < plan.bottlenecks; ++link)
    {
        AttachToLink(plan, network, link, &observer);
    }
}

} // namespace fairaqm
