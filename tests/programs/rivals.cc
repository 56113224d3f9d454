// SPDX-License-Identifier: MIT
// Usage: rivals QUEUE SEED [NAME=VALUE...] <arrivals. Sends arrivals, each a time in nanoseconds, a
// user and a size, through a queue to a link of 10 Mb/s. The queue is one of ours, or a TypeId.
// Prints the drops and the mean wait in seconds.

#include "fairaqm-test-support.h"

#include "ns3/fq-codel-queue-disc.h"
#include "ns3/rng-seed-manager.h"

#include <fairaqm.hpp>
#include <iostream>
#include <map>

using namespace ns3;

namespace
{

constexpr uint64_t NANOSECONDS_PER_BYTE = 800;
constexpr uint32_t CAPACITY = 300;
using Settings = std::map<std::string, std::string>;

struct Sent
{
    uint64_t arrival;
    uint32_t bytes;
};

class Theirs
{
  public:
    Theirs(const std::string& type, const Settings& settings)
    {
        const ObjectFactory factory(type, "MaxSize", StringValue(std::to_string(CAPACITY) + "p"));
        m_disc = tests::CreateDisc<QueueDisc>(factory, {settings.begin(), settings.end()});
        if (auto fair = DynamicCast<FqCoDelQueueDisc>(m_disc))
        {
            fair->SetQuantum(1514);
        }
        m_disc->Initialize();
    }

    bool IsEmpty() const
    {
        return m_disc->GetNPackets() == 0;
    }

    void Push(uint64_t now, uint32_t user, uint32_t bytes)
    {
        tests::Advance(NanoSeconds(now) - Simulator::Now());
        m_disc->Enqueue(tests::MakeItem(tests::UdpOverIpv4(user), 1, bytes));
    }

    Sent Pull(uint64_t now)
    {
        tests::Advance(NanoSeconds(now) - Simulator::Now());
        const auto item = m_disc->Dequeue();
        NS_ABORT_UNLESS(item);
        return {uint64_t(item->GetTimeStamp().GetNanoSeconds()), item->GetSize()};
    }

  private:
    Ptr<QueueDisc> m_disc;
};

void
Require(FairaqmStatus status)
{
    NS_ABORT_MSG_IF(status != FAIRAQM_OK, fairaqm_last_error());
}

class Ours
{
  public:
    Ours(const std::string& name, const Settings& settings, uint64_t seed)
    {
        FairaqmConfig* config = nullptr;
        Require(fairaqm_config_new(name.c_str(), &config));
        for (const auto& [key, value] : settings)
        {
            Require(fairaqm_config_set(config, key.c_str(), value.c_str()));
        }
        FairaqmQueue* queue = nullptr;
        Require(fairaqm_queue_new(config, CAPACITY, 0, seed, &queue));
        fairaqm_config_free(config);
        m_queue.reset(queue);
    }

    bool IsEmpty() const
    {
        return m_held.empty();
    }

    void Push(uint64_t now, uint32_t user, uint32_t bytes)
    {
        auto packet = fairaqm::Sized<FairaqmPacket>();
        packet.ip_version = 4;
        packet.source[3] = user;
        packet.bytes = bytes;
        Require(fairaqm_queue_admit(m_queue.get(), now, &packet, &m_ruling));
        if (m_ruling.action != FAIRAQM_ACTION_DROP)
        {
            m_held[m_ruling.ticket] = {now, bytes};
        }
        Discard();
    }

    Sent Pull(uint64_t now)
    {
        Require(fairaqm_queue_choose(m_queue.get(), now, &m_ruling));
        Discard();
        Require(fairaqm_queue_release(m_queue.get(), now, m_ruling.ticket));
        return m_held.extract(m_ruling.ticket).mapped();
    }

  private:
    void Discard()
    {
        for (uint32_t index = 0; index < m_ruling.discarded_count; ++index)
        {
            NS_ABORT_UNLESS(m_held.erase(m_ruling.discarded[index]));
        }
    }

    fairaqm::Handle<FairaqmQueue> m_queue;
    FairaqmRuling m_ruling = fairaqm::Sized<FairaqmRuling>();
    std::map<uint32_t, Sent> m_held;
};

template <typename Queue>
void
Replay(Queue queue)
{
    uint64_t freeAt = 0;
    uint64_t arrived = 0;
    uint64_t sent = 0;
    uint64_t waited = 0;
    const auto sendUntil = [&](uint64_t end) {
        for (; !queue.IsEmpty() && freeAt <= end; ++sent)
        {
            const Sent packet = queue.Pull(freeAt);
            waited += freeAt - packet.arrival;
            freeAt += NANOSECONDS_PER_BYTE * packet.bytes;
        }
    };
    for (uint64_t now, user, bytes; std::cin >> now >> user >> bytes; ++arrived)
    {
        sendUntil(now);
        freeAt = std::max(freeAt, now);
        queue.Push(now, user, bytes);
    }
    sendUntil(UINT64_MAX);
    std::cout << arrived - sent << " " << 1e-9 * waited / sent << "\n";
}

} // namespace

int
main(int argc, char* argv[])
{
    NS_ABORT_UNLESS(argc >= 3);
    const std::string queue = argv[1];
    const uint64_t seed = std::stoull(argv[2]);
    Settings settings;
    for (const std::string& word : std::vector<std::string>(argv + 3, argv + argc))
    {
        settings[word.substr(0, word.find('='))] = word.substr(word.find('=') + 1);
    }
    RngSeedManager::SetRun(seed);
    queue.find(':') == queue.npos ? Replay(Ours(queue, settings, seed))
                                  : Replay(Theirs(queue, settings));
    Simulator::Destroy();
    return 0;
}
