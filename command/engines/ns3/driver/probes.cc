// SPDX-License-Identifier: MIT
// Reports what the users send, and what happens at the bottlenecks.

#include "ns3/fairaqm-packet-facts.h"
#include "parts.h"

#include "ns3/fairaqm-queue-disc.h"
#include "ns3/tag.h"

#include <algorithm>
#include <cstring>
#include <utility>

using namespace ns3;

namespace fairaqm
{

namespace
{

class JourneyTag : public Tag
{
  public:
    static TypeId GetTypeId()
    {
        static TypeId tid = TypeId("fairaqm::JourneyTag").SetParent<Tag>();
        return tid;
    }

    TypeId GetInstanceTypeId() const override
    {
        return GetTypeId();
    }

    uint32_t GetSerializedSize() const override
    {
        return 2 * sizeof(uint64_t);
    }

    void Serialize(TagBuffer buffer) const override
    {
        buffer.WriteU64(journey.left_at);
        buffer.WriteU64(journey.waited);
    }

    void Deserialize(TagBuffer buffer) override
    {
        journey = {true, buffer.ReadU64(), buffer.ReadU64()};
    }

    void Print(std::ostream& out) const override
    {
        out << "left at " << journey.left_at << ", waited " << journey.waited;
    }

    Journey journey{};
};

/// The IP header of a frame's packet, and the fixed part of a TCP header behind it.
class Headers
{
  public:
    explicit Headers(const Packet& frame)
        : m_length(frame.CopyData(m_bytes, sizeof(m_bytes)))
    {
    }

    operator rust::Slice<const uint8_t>() const
    {
        return {m_bytes + PPP_HEADER_BYTES, m_length - PPP_HEADER_BYTES};
    }

  private:
    uint8_t m_bytes[PPP_HEADER_BYTES + 40 + 20];
    const size_t m_length;
};

void
AttachToUser(Ptr<NetDevice> device, Observer* observer)
{
    Listen<Ptr<const Packet>>(device, "MacTx", [=](Ptr<const Packet> frame) {
        JourneyTag tag;
        tag.journey.left_at = Now();
        frame->AddPacketTag(tag);
        observer->left(tag.journey.left_at, Headers(*frame));
    });
    Listen<Ptr<const Packet>>(device, "MacTxDrop", [=](Ptr<const Packet> frame) {
        observer->dropped_at_access(Now(), Headers(*frame));
    });
}

/// A drop that a user's disc does not report would be missing from the loss and the harm.
void
CheckBooks(QueueDisc& disc, uint32_t sent)
{
    const QueueDisc::Stats& stats = disc.GetStats();
    const uint32_t known = sent + stats.nTotalDroppedPackets + disc.GetNPackets();
    NS_ABORT_MSG_IF(static_cast<int32_t>(stats.nTotalReceivedPackets - known) > 1,
                    disc.GetInstanceTypeId().GetName()
                        << " has lost track of packets. It must hold them in internal queues, and "
                           "report each drop with DropBeforeEnqueue or DropAfterDequeue");
}

/// An item lives for as long as it is queued, so its address names it.
uint64_t
NameOf(const QueueDiscItem& item)
{
    return reinterpret_cast<uintptr_t>(&item);
}

rust::Slice<const uint8_t>
SourceIn(const FairaqmPacket& facts)
{
    return {facts.source, facts.ip_version == 4 ? 4U : 16U};
}

/// The disc's traces Dequeue and SojournTime also fire for packets that are then dropped.
void
ListenToSends(Ptr<QueueDisc> disc, Ptr<NetDevice> device, size_t link, Observer* observer)
{
    const auto leaving = std::make_shared<Ptr<const QueueDiscItem>>();
    const auto sent = std::make_shared<uint32_t>();
    disc->SetSendCallback([=, send = disc->GetSendCallback()](Ptr<QueueDiscItem> item) {
        CheckBooks(*disc, ++*sent);
        *leaving = item;
        send(item);
    });
    Listen<Ptr<const Packet>>(device, "PhyTxBegin", [=](Ptr<const Packet> frame) {
        const Ptr<const QueueDiscItem> item = std::exchange(*leaving, nullptr);
        NS_ABORT_MSG_UNLESS(item, "a frame has passed the queue under test");
        const uint64_t sojourn = Now() - item->GetTimeStamp().GetNanoSeconds();
        const uint64_t waited =
            observer->sent(link, Now(), NameOf(*item), sojourn, frame->GetSize());
        if (JourneyTag tag; frame->PeekPacketTag(tag))
        {
            tag.journey.waited += waited;
            ConstCast<Packet>(frame)->ReplacePacketTag(tag);
        }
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
    const bool readsPorts = std::any_of(plan.hosts.begin(), plan.hosts.end(), [](const Host& host) {
        return host.sinks > 1;
    });
    Listen<uint32_t, uint32_t>(disc, "PacketsInQueue", [=](uint32_t, uint32_t packets) {
        observer->queue_changed(link, Now(), packets);
    });
    Listen<Ptr<const QueueDiscItem>>(disc, "Enqueue", [=](Ptr<const QueueDiscItem> item) {
        const FairaqmPacket facts = FairaqmDescribe(*item, item->GetSize(), readsPorts);
        JourneyTag tag;
        item->GetPacket()->PeekPacketTag(tag);
        observer->entered(link,
                          Now(),
                          NameOf(*item),
                          SourceIn(facts),
                          facts.destination_port,
                          tag.journey.waited);
    });
    const auto noteDrop = [=](Ptr<const QueueDiscItem> item, const char* reason) {
        const FairaqmPacket facts = FairaqmDescribe(*item, item->GetSize(), readsPorts);
        observer->dropped(link,
                          Now(),
                          NameOf(*item),
                          SourceIn(facts),
                          facts.destination_port,
                          {reinterpret_cast<const uint8_t*>(reason), std::strlen(reason)});
    };
    for (const char* trace : {"DropBeforeEnqueue", "DropAfterDequeue"})
    {
        Listen<Ptr<const QueueDiscItem>, const char*>(disc, trace, noteDrop);
    }
    Listen<Ptr<const QueueDiscItem>, const char*>(
        disc,
        "Mark",
        [=](Ptr<const QueueDiscItem>, const char*) { observer->marked(link, Now()); });
    Ptr<NetDevice> receiver = network.Receiver(plan.links[link]);
    Listen<Ptr<const Packet>>(receiver, "PhyRxEnd", [=](Ptr<const Packet> frame) {
        JourneyTag tag;
        frame->PeekPacketTag(tag);
        observer->crossed(link, Now(), frame->GetSize(), Headers(*frame), tag.journey);
    });
    Listen<Ptr<const Packet>>(receiver, "PhyRxDrop", [=](Ptr<const Packet> frame) {
        observer->lost(link, Now(), frame->GetSize(), Headers(*frame));
    });
    // The disc gets its send callback when its node starts, which was scheduled earlier.
    Simulator::ScheduleNow(ListenToSends, disc, network.Sender(plan.links[link]), link, observer);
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
    for (size_t user = 0; user < plan.users; ++user)
    {
        AttachToUser(network.wires[plan.bottlenecks + user].Get(0), &observer);
    }
    for (size_t link = 0; link < plan.links.size(); ++link)
    {
        AttachToLink(plan, network, link, &observer);
    }
}

} // namespace fairaqm
