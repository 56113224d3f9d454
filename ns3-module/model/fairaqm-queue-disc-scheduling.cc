// SPDX-License-Identifier: MIT
// The packets' way through a disc whose scheme chooses the next one itself.

#include "fairaqm-fifo.h"
#include "fairaqm-link.h"
#include "fairaqm-queue-disc.h"
#include "fairaqm-warning.h"
#include "fairaqm.hpp"

#include "ns3/simulator.h"

#include <algorithm>

namespace ns3
{

bool
FairaqmQueueDisc::Admit(const Ptr<QueueDiscItem>& item, const FairaqmPacket& facts)
{
    auto ruling = fairaqm::Sized<FairaqmRuling>();
    {
        const FairaqmSpeaker speaker(m_link.get());
        Require(
            fairaqm_queue_admit(m_core.get(), Simulator::Now().GetNanoSeconds(), &facts, &ruling));
    }
    LogVerdict(facts, {sizeof(FairaqmVerdict), ruling.action, ruling.reason, 0, -1, 0});
    const char* reason = fairaqm::ReasonNames()[ruling.reason];
    const bool isDropped = ruling.action == FAIRAQM_ACTION_DROP;
    // Room is made first, so that the queue never holds more than its limit.
    std::vector<uint32_t> others(ruling.discarded, ruling.discarded + ruling.discarded_count);
    others.erase(std::remove(others.begin(), others.end(), ruling.ticket), others.end());
    const bool isEnqueued = !isDropped && others.size() == ruling.discarded_count;
    Discard(others, OVERFLOW_DROP);
    if (isEnqueued)
    {
        if (ruling.action == FAIRAQM_ACTION_MARK)
        {
            Mark(item, reason);
        }
        m_fifo->Put(ruling.ticket, item, facts.bytes);
    }
    else
    {
        DropBeforeEnqueue(item, isDropped ? reason : OVERFLOW_DROP);
    }
    if (m_isStateTraced)
    {
        TraceState();
    }
    return isEnqueued;
}

void
FairaqmQueueDisc::Discard(const std::vector<uint32_t>& tickets, const char* reason)
{
    for (const uint32_t ticket : tickets)
    {
        DropAfterDequeue(m_fifo->Take(ticket), reason);
    }
}

bool
FairaqmQueueDisc::Choose()
{
    if (!m_chosen && !m_fifo->IsEmpty())
    {
        auto ruling = fairaqm::Sized<FairaqmRuling>();
        Require(fairaqm_queue_choose(m_core.get(), Simulator::Now().GetNanoSeconds(), &ruling));
        m_chosen = ruling.ticket;
        Discard({ruling.discarded, ruling.discarded + ruling.discarded_count}, DELAYED_DROP);
        if (ruling.action == FAIRAQM_ACTION_MARK)
        {
            Mark(m_fifo->Find(ruling.ticket), DELAYED_DROP);
        }
    }
    return m_chosen.has_value();
}

Ptr<QueueDiscItem>
FairaqmQueueDisc::SendChosen()
{
    if (!Choose())
    {
        return nullptr;
    }
    const uint32_t ticket = *std::exchange(m_chosen, std::nullopt);
    Require(fairaqm_queue_release(m_core.get(), Simulator::Now().GetNanoSeconds(), ticket));
    Ptr<QueueDiscItem> item = m_fifo->Take(ticket);
    if (m_isStateTraced)
    {
        TraceState();
    }
    return item;
}

} // namespace ns3
