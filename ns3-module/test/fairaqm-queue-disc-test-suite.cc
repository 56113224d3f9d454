// SPDX-License-Identifier: MIT
// The QueueDisc contract, for every scheme.

#include "fairaqm-test-support.h"

#include "ns3/arp-header.h"
#include "ns3/arp-queue-disc-item.h"
#include "ns3/queue.h"
#include "ns3/red-queue-disc.h"

#include <cmath>

using namespace ns3;
using namespace ns3::tests;

namespace
{

FairaqmSuite g_queueDiscSuite("fairaqm-queue-disc");

/// Counts the calls of a trace source with these arguments.
template <typename... Args>
Callback<void, Args...>
Counter(uint32_t& count)
{
    return Callback<void, Args...>([&count](Args...) { ++count; });
}

FAIRAQM_TEST_CASE(Capacity, "A capacity of 1 or 1000 holds exactly that, in packets and in bytes")
{
    const std::pair<const char*, uint32_t> sizes[]{{"1p", 1},
                                                   {"1000p", 1000},
                                                   {"1000B", 1},
                                                   {"1000000B", 1000}};
    for (const auto& type : DISC_TYPES)
    {
        for (auto [size, packets] : sizes)
        {
            auto disc = MakeDisc(type, {{"MaxSize", size}});
            // No scheme polices ARP, so only the limit can refuse it.
            for (uint32_t nth = 0; nth <= packets; ++nth)
            {
                NS_TEST_EXPECT_MSG_EQ(disc->GetNPackets(), nth, type << " " << size);
                ArpHeader arp;
                arp.SetRequest(Mac48Address(), "10.0.0.1", Mac48Address(), "10.0.0.2");
                auto padding = Create<Packet>(1000 - arp.GetSerializedSize());
                disc->Enqueue(Create<ArpQueueDiscItem>(padding, Address(), 0x0806, arp));
            }
            // FqCoDel makes room for a batch at once.
            const bool isBatch = type.find("FqCodel") != std::string::npos && packets > 1;
            NS_TEST_EXPECT_MSG_EQ(
                disc->GetStats().GetNDroppedPackets(FairaqmQueueDisc::OVERFLOW_DROP),
                (isBatch ? 64 : 1),
                type << " " << size);

            disc = MakeDisc(type, {{"MaxSize", size}});
            for (uint32_t user = 0; user < 2 * packets; ++user)
            {
                disc->Enqueue(MakeItem(UdpOverIpv4(user)));
            }
            NS_TEST_EXPECT_MSG_EQ((disc->GetNPackets() - 1 < packets), true, type << " " << size);
        }
    }
}

FAIRAQM_TEST_CASE(Accounting,
                  "Every packet is sent, dropped or held, and every inherited trace connects")
{
    for (const auto& type : DISC_TYPES)
    {
        // The rivals' own buffers would hold the whole overload.
        auto disc = MakeDisc(type, {{"MaxSize", "100p"}});
        std::map<std::string, uint32_t> fired;
        auto listen = [&](const std::string& name, auto counter) {
            NS_TEST_EXPECT_MSG_EQ(disc->TraceConnectWithoutContext(name, counter(fired[name])),
                                  true,
                                  type << " " << name);
        };
        using Item = Ptr<const QueueDiscItem>;
        for (auto name : {"Enqueue", "Dequeue", "Requeue", "Drop"})
        {
            listen(name, Counter<Item>);
        }
        for (auto name : {"DropBeforeEnqueue", "DropAfterDequeue", "Mark"})
        {
            listen(name, Counter<Item, const char*>);
        }
        listen("PacketsInQueue", Counter<uint32_t, uint32_t>);
        listen("BytesInQueue", Counter<uint32_t, uint32_t>);
        listen("SojournTime", Counter<Time>);
        // A rival may have no state of its own to trace.
        const TypeId tid = disc->GetInstanceTypeId();
        const bool hasGauge = tid.GetTraceSourceN() > 0;
        NS_TEST_EXPECT_MSG_EQ((hasGauge || type.find("ns3::Fairaqm") == 0), true, type);
        const std::string gauge = hasGauge ? tid.GetTraceSource(0).name : "";
        if (hasGauge)
        {
            listen(gauge, Counter<double, double>);
        }

        Overload(disc, 3000);
        NS_TEST_EXPECT_MSG_EQ(fired["Enqueue"] + fired["DropBeforeEnqueue"], 3000, type);
        NS_TEST_EXPECT_MSG_EQ(fired["Enqueue"] - fired["Dequeue"], disc->GetNPackets(), type);
        NS_TEST_EXPECT_MSG_EQ(fired["Drop"], disc->GetStats().nTotalDroppedPackets, type);
        NS_TEST_EXPECT_MSG_GT(fired["Drop"], 400, type);
        NS_TEST_EXPECT_MSG_EQ((fired[gauge] > 0), hasGauge, type);
        const bool dropsWaiting = type == "ns3::ChokeQueueDisc" ||
                                  type.find("Codel") != std::string::npos ||
                                  type == "ns3::FairaqmDrrQueueDisc";
        NS_TEST_EXPECT_MSG_EQ((fired["DropAfterDequeue"] > 0), dropsWaiting, type);
    }
}

FAIRAQM_TEST_CASE(Peek, "Peeking leaves the packet in the queue")
{
    auto disc = MakeDisc("ns3::FabaQueueDisc");
    NS_TEST_EXPECT_MSG_EQ((bool(disc->Peek()) || bool(disc->Dequeue())), false, "empty");
    Ptr<QueueDiscItem> item = MakeItem(UdpOverIpv4(1));
    disc->Enqueue(item);
    NS_TEST_EXPECT_MSG_EQ(disc->Peek(), item, "the head");
    NS_TEST_EXPECT_MSG_EQ(disc->GetInternalQueue(0)->GetNPackets(), 1, "still queued");
    NS_TEST_EXPECT_MSG_EQ(disc->Dequeue(), item, "the head");
}

FAIRAQM_TEST_CASE(InternalQueue,
                  "The internal queue keeps its counts and traces, and can be flushed")
{
    auto disc = MakeDisc("ns3::ChokeQueueDisc");
    auto queue = disc->GetInternalQueue(0);
    std::map<std::string, uint32_t> fired;
    for (auto name : {"Enqueue", "Dequeue", "Drop"})
    {
        queue->TraceConnectWithoutContext(name, Counter<Ptr<const QueueDiscItem>>(fired[name]));
    }
    queue->TraceConnectWithoutContext("BytesInQueue", Counter<uint32_t, uint32_t>(fired["Bytes"]));
    Overload(disc, 2000);
    const auto stats = disc->GetStats();
    const uint32_t backlog = disc->GetNPackets();
    NS_TEST_EXPECT_MSG_GT(stats.nTotalDroppedPacketsAfterDequeue, 0, "some left from the middle");
    NS_TEST_EXPECT_MSG_EQ(queue->GetNPackets(), backlog, "packets");
    NS_TEST_EXPECT_MSG_EQ(queue->GetNBytes(), 1000 * backlog, "bytes");
    NS_TEST_EXPECT_MSG_EQ(queue->GetTotalReceivedBytes(), stats.nTotalEnqueuedBytes, "in all");
    NS_TEST_EXPECT_MSG_EQ(fired["Enqueue"], stats.nTotalEnqueuedPackets, "Enqueue");
    NS_TEST_EXPECT_MSG_EQ(fired["Dequeue"], stats.nTotalDequeuedPackets, "Dequeue");
    NS_TEST_EXPECT_MSG_EQ(fired["Bytes"], fired["Enqueue"] + fired["Dequeue"], "BytesInQueue");

    queue->Flush();
    NS_TEST_EXPECT_MSG_EQ(fired["Drop"], backlog, "flushed");
    NS_TEST_EXPECT_MSG_EQ(disc->GetNPackets(), 0, "the disc knows");
    disc->SetMaxSize(QueueSize("1p"));
    Advance(Seconds(10));
    NS_TEST_EXPECT_MSG_EQ(disc->Enqueue(MakeItem(UdpOverIpv4(1))), true, "the scheme knows");
}

FAIRAQM_TEST_CASE(Ecn, "With ECN on, ECT and CE packets are marked and others are dropped")
{
    for (auto ecn :
         {Ipv4Header::ECN_NotECT, Ipv4Header::ECN_ECT0, Ipv4Header::ECN_ECT1, Ipv4Header::ECN_CE})
    {
        for (std::string isOn : {"false", "true"})
        {
            auto disc = MakeDisc("ns3::AbcQueueDisc", {{"Ecn", isOn}});
            Overload(disc, 1000, ecn);
            const bool marks = isOn == "true" && ecn != Ipv4Header::ECN_NotECT;
            const auto& stats = disc->GetStats();
            NS_TEST_EXPECT_MSG_EQ((stats.nTotalMarkedPackets > 0), marks, ecn << isOn);
            NS_TEST_EXPECT_MSG_EQ((stats.GetNDroppedPackets(FairaqmQueueDisc::EARLY_DROP) > 0),
                                  !marks,
                                  ecn << isOn);
            if (marks)
            {
                auto head = DynamicCast<Ipv4QueueDiscItem>(disc->Dequeue());
                NS_TEST_EXPECT_MSG_EQ(head->GetHeader().GetEcn(),
                                      Ipv4Header::ECN_CE,
                                      "in a full queue");
            }
        }
    }
}

FAIRAQM_TEST_CASE(StepMarking, "Equal thresholds mark each arrival above them, as DCTCP needs")
{
    auto disc = MakeDisc(
        "ns3::ClassicRedQueueDisc",
        {{"UseEcn", "true"}, {"QueueWeight", "1"}, {"MinThreshold", "20"}, {"MaxThreshold", "20"}});
    for (uint32_t found = 0; found < 60; ++found)
    {
        auto item = MakeItem(UdpOverIpv4(1, Ipv4Header::ECN_ECT0));
        NS_TEST_EXPECT_MSG_EQ(disc->Enqueue(item), true, found);
        NS_TEST_EXPECT_MSG_EQ((item->GetHeader().GetEcn() == Ipv4Header::ECN_CE),
                              (found > 20),
                              found);
    }
}

/// A packet of a protocol that the module does not know.
class OpaqueItem : public QueueDiscItem
{
  public:
    OpaqueItem()
        : QueueDiscItem(Create<Packet>(1000), Address(), 0x88b5)
    {
    }

    void AddHeader() override
    {
    }

    bool Mark() override
    {
        return false;
    }
};

FAIRAQM_TEST_CASE(WithoutIp, "RED polices data without IP, and a scheme that cannot says so")
{
    Said said;
    for (std::string type : {"ns3::ClassicRedQueueDisc", "ns3::FabaQueueDisc"})
    {
        auto disc = MakeDisc(type, {{"MaxSize", "100p"}});
        for (int nth = 0; nth < 2000; ++nth)
        {
            disc->Enqueue(Create<OpaqueItem>());
        }
        const bool isRed = type == "ns3::ClassicRedQueueDisc";
        NS_TEST_EXPECT_MSG_EQ((disc->GetStats().GetNDroppedPackets("forced") > 0), isRed, type);
        NS_TEST_EXPECT_MSG_EQ(said.Count("packet filter"), (isRed ? 0 : 1), said.Text());
    }
}

FAIRAQM_TEST_CASE(Idle, "An hour of idle time takes no event, and ends the congestion")
{
    for (const auto& type : DISC_TYPES)
    {
        auto disc = MakeDisc(type);
        Overload(disc, 2000);
        while (disc->Dequeue())
        {
        }
        const uint64_t events = Simulator::GetEventCount();
        Advance(Hours(1));
        NS_TEST_EXPECT_MSG_EQ(Simulator::GetEventCount() - events, 1, "only the stop: " << type);
        NS_TEST_EXPECT_MSG_EQ(disc->Enqueue(MakeItem(UdpOverIpv4(1))), true, type);
    }
}

FAIRAQM_TEST_CASE(ExtremeRates, "Rates of 0, 1 bps and 1 Tbps leave the state finite")
{
    std::vector<Ptr<FairaqmQueueDisc>> discs{
        MakeDisc("ns3::AbcQueueDisc", {{"LinkRate", "0bps"}}),
        MakeDisc("ns3::FabaQueueDisc", {{"LinkRate", "0bps"}})};
    for (auto rate : {"1bps", "1000Gbps"})
    {
        discs.push_back(MakeDisc("ns3::AbcQueueDisc", {{"ReferenceRate", rate}}));
        discs.push_back(MakeDisc("ns3::CpqQueueDisc", {{"FillRate", rate}}));
        for (const auto& type : DISC_TYPES)
        {
            discs.push_back(MakeDisc(type, {{"LinkRate", rate}}));
        }
    }
    for (const auto& disc : discs)
    {
        const std::string type = disc->GetInstanceTypeId().GetName();
        NS_TEST_EXPECT_MSG_EQ(bool(Overload(disc, 500).front()), true, type);
        for (double value : disc->GetState())
        {
            NS_TEST_EXPECT_MSG_EQ(std::isfinite(value), true, type);
        }
    }
}

FAIRAQM_TEST_CASE(Streams, "The same stream gives the same verdicts, and another gives others")
{
    auto verdicts = [](int64_t stream) {
        Simulator::Destroy();
        return Overload(MakeDisc("ns3::AbcQueueDisc", {}, stream), 1000);
    };
    NS_TEST_EXPECT_MSG_EQ((verdicts(5) == verdicts(5)), true, "one stream");
    NS_TEST_EXPECT_MSG_EQ((verdicts(5) == verdicts(6)), false, "two streams");
}

FAIRAQM_TEST_CASE(SameAsStockRed, "The library's RED settles at the queue and loss of ns-3's")
{
    // A loss of a fifth needs p_b = 1/10, which this law reaches at 30 packets.
    auto stock = CreateDisc<RedQueueDisc>(ObjectFactory("ns3::RedQueueDisc"),
                                          {{"MaxSize", "100p"},
                                           {"MinTh", "10"},
                                           {"MaxTh", "50"},
                                           {"LInterm", "5"},
                                           {"Gentle", "false"},
                                           {"Wait", "false"},
                                           {"LinkBandwidth", "10Mbps"},
                                           {"MeanPktSize", "1000"}});
    stock->AssignStreams(1);
    stock->Initialize();
    auto ours = MakeDisc("ns3::ClassicRedQueueDisc",
                         {{"MinThreshold", "10"},
                          {"MaxThreshold", "50"},
                          {"MaxProbability", "0.2"},
                          {"MeanPacketSize", "1000"}});
    auto meanQueue = [](Ptr<QueueDisc> disc) {
        Overload(disc, 10000);
        double sum = 0;
        for (int sample = 0; sample < 400; ++sample)
        {
            Overload(disc, 50);
            sum += disc->GetNPackets();
        }
        return sum / 400;
    };
    const double ourQueue = meanQueue(ours);
    const double stockQueue = meanQueue(stock);
    NS_TEST_EXPECT_MSG_EQ_TOL(ourQueue, stockQueue, 2, "mean queue");
    const double drops = stock->GetStats().GetNDroppedPackets(RedQueueDisc::UNFORCED_DROP);
    NS_TEST_EXPECT_MSG_EQ_TOL(
        double(ours->GetStats().GetNDroppedPackets(FairaqmQueueDisc::EARLY_DROP)),
        drops,
        0.05 * drops,
        "early drops");
}

} // namespace
