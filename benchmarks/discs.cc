// SPDX-License-Identifier: MIT
// Usage: discs TYPE. Prints the nanoseconds to make an item, enqueue it and dequeue it in ns-3.
//
// 1000 TCP flows arrive in random order at 1.05 times the rate of a 1 Gb/s link, before a buffer of
// 1000 packets.

#include "ns3/data-rate.h"
#include "ns3/fq-codel-queue-disc.h"
#include "ns3/ipv4-queue-disc-item.h"
#include "ns3/object-factory.h"
#include "ns3/simulator.h"
#include "ns3/string.h"
#include "ns3/tcp-header.h"

#include <ctime>
#include <iostream>
#include <random>

using namespace ns3;

namespace
{

constexpr uint32_t FLOWS = 1000;
constexpr uint32_t BATCH = 21;
constexpr uint32_t BATCHES = 50000;

Ptr<QueueDisc>
MakeDisc(const std::string& type)
{
    auto disc = ObjectFactory(type, "MaxSize", StringValue("1000p")).Create<QueueDisc>();
    for (auto [name, value] : {std::pair{"LinkRate", "1Gbps"},
                               {"LinkBandwidth", "1Gbps"},
                               {"MinTh", "250"},
                               {"MaxTh", "500"}})
    {
        disc->SetAttributeFailSafe(name, StringValue(value));
    }
    if (auto fqCoDel = DynamicCast<FqCoDelQueueDisc>(disc))
    {
        fqCoDel->SetQuantum(1500);
    }
    disc->Initialize();
    return disc;
}

} // namespace

int
main(int argc, char* argv[])
{
    NS_ABORT_UNLESS(argc == 2);
    Ptr<QueueDisc> disc = MakeDisc(argv[1]);
    std::vector<std::pair<Ipv4Header, Ptr<Packet>>> flows(FLOWS);
    for (uint32_t flow = 0; flow < FLOWS; ++flow)
    {
        auto& [ip, segment] = flows[flow];
        ip.SetSource(Ipv4Address(0x0a000000 + flow));
        ip.SetProtocol(6);
        segment = Create<Packet>(1460);
        segment->AddHeader(TcpHeader());
    }
    std::minstd_rand random;
    std::function<void()> offerBatch = [&] {
        for (uint32_t nth = 0; nth < BATCH; ++nth)
        {
            const auto& [ip, segment] = flows[random() % FLOWS];
            disc->Enqueue(Create<Ipv4QueueDiscItem>(segment->Copy(), Address(), 0x0800, ip));
            if (nth > 0)
            {
                disc->Dequeue();
            }
        }
        Simulator::Schedule(MicroSeconds(240), [&] { offerBatch(); });
    };
    Simulator::ScheduleNow([&] { offerBatch(); });
    Simulator::Stop(MicroSeconds(240 * BATCHES));
    const std::clock_t start = std::clock();
    Simulator::Run();
    std::cout << 1e9 * (std::clock() - start) / CLOCKS_PER_SEC / (BATCH * BATCHES) << std::endl;
    Simulator::Destroy();
    return 0;
}
