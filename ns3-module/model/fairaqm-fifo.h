// SPDX-License-Identifier: MIT

// Private to the module: the queue inside each disc.

#ifndef FAIRAQM_FIFO_H
#define FAIRAQM_FIFO_H

#include "ns3/queue-item.h"
#include "ns3/queue.h"

#include <deque>
#include <functional>
#include <type_traits>
#include <utility>
#include <vector>

namespace ns3
{

/**
 * Holds the packets in a deque, with their sizes, and leaves the limit to the scheme. Queue's own
 * list allocates for each packet and measures it again, which costs about as much as a scheme.
 */
template <typename Base>
class FairaqmDequeStore : public Base
{
  public:
    /// Queue keeps its two traces private, so these take their place. Call it before SetParent.
    static TypeId AddTraces(TypeId tid)
    {
        return tid
            .AddTraceSource("Enqueue",
                            "Enqueue a packet in the queue.",
                            MakeTraceSourceAccessor(&FairaqmDequeStore::m_pushed),
                            "ns3::QueueDiscItem::TracedCallback")
            .AddTraceSource("Dequeue",
                            "Dequeue a packet from the queue.",
                            MakeTraceSourceAccessor(&FairaqmDequeStore::m_popped),
                            "ns3::QueueDiscItem::TracedCallback");
    }

    bool Push(const Ptr<QueueDiscItem>& item, uint32_t bytes)
    {
        m_entries.emplace_back(item, bytes);
        CountIn(item, bytes);
        return true;
    }

    Ptr<QueueDiscItem> Pop(size_t position)
    {
        const auto entry = position == 0 ? m_entries.begin() : m_entries.begin() + position;
        Ptr<QueueDiscItem> item = entry->first;
        const uint32_t bytes = entry->second;
        if (position == 0)
        {
            m_entries.pop_front();
        }
        else
        {
            m_entries.erase(entry);
        }
        CountOut(item, bytes);
        return item;
    }

    void Put(uint32_t ticket, const Ptr<QueueDiscItem>& item, uint32_t bytes)
    {
        m_ticketed.resize(std::max<size_t>(m_ticketed.size(), ticket + 1));
        m_ticketed[ticket] = {item, bytes};
        CountIn(item, bytes);
    }

    Ptr<QueueDiscItem> Find(uint32_t ticket) const
    {
        return m_ticketed[ticket].first;
    }

    Ptr<QueueDiscItem> Take(uint32_t ticket)
    {
        Ptr<QueueDiscItem> item = std::exchange(m_ticketed[ticket].first, nullptr);
        CountOut(item, m_ticketed[ticket].second);
        return item;
    }

    bool HasItems() const
    {
        return !m_entries.empty();
    }

    Ptr<const QueueDiscItem> Peek() const override
    {
        return HasItems() ? m_entries.front().first : nullptr;
    }

  private:
    void CountIn(const Ptr<QueueDiscItem>& item, uint32_t bytes)
    {
        this->m_nTotalReceivedBytes += bytes;
        ++this->m_nTotalReceivedPackets;
        this->m_nBytes.Set(this->m_nBytes.Get() + bytes);
        this->m_nPackets.Set(this->m_nPackets.Get() + 1);
        m_pushed(item);
    }

    void CountOut(const Ptr<QueueDiscItem>& item, uint32_t bytes)
    {
        this->m_nBytes.Set(this->m_nBytes.Get() - bytes);
        this->m_nPackets.Set(this->m_nPackets.Get() - 1);
        m_popped(item);
    }

    std::deque<std::pair<Ptr<QueueDiscItem>, uint32_t>> m_entries;
    std::vector<std::pair<Ptr<QueueDiscItem>, uint32_t>> m_ticketed;
    TracedCallback<Ptr<const QueueDiscItem>> m_pushed;
    TracedCallback<Ptr<const QueueDiscItem>> m_popped;
};

/// Holds the packets in Queue's own list. Before ns-3.37, nothing else can keep its counts.
template <typename Base>
class FairaqmListStore : public Base
{
  public:
    static TypeId AddTraces(TypeId tid)
    {
        return tid;
    }

    bool Push(const Ptr<QueueDiscItem>& item, uint32_t)
    {
        return this->DoEnqueue(this->end(), item);
    }

    Ptr<QueueDiscItem> Pop(size_t position)
    {
        return this->DoDequeue(std::next(this->begin(), position));
    }

    void Put(uint32_t ticket, const Ptr<QueueDiscItem>& item, uint32_t)
    {
        this->DoEnqueue(this->end(), item);
        m_places.resize(std::max<size_t>(m_places.size(), ticket + 1));
        m_places[ticket] = std::prev(this->end());
    }

    Ptr<QueueDiscItem> Find(uint32_t ticket) const
    {
        return *m_places[ticket];
    }

    Ptr<QueueDiscItem> Take(uint32_t ticket)
    {
        return this->DoDequeue(m_places[ticket]);
    }

    bool HasItems() const
    {
        return !this->IsEmpty();
    }

    Ptr<const QueueDiscItem> Peek() const override
    {
        return this->DoPeek(this->begin());
    }

  private:
    std::vector<typename Base::ConstIterator> m_places;
};

/// Picks the store by whether a subclass can reach the counts.
struct FairaqmStoreChooser : QueueBase
{
    template <typename Self, typename = decltype(std::declval<Self&>().m_nPackets)>
    static FairaqmDequeStore<Queue<QueueDiscItem>>* Choose(Self*);
    static FairaqmListStore<Queue<QueueDiscItem>>* Choose(...);
};

using FairaqmStore = std::remove_pointer_t<decltype(FairaqmStoreChooser::Choose(
    static_cast<FairaqmStoreChooser*>(nullptr)))>;

/**
 * A FIFO that can also give up a packet from its middle. Its disc calls Push and Pop, or Put and
 * Take where the scheme names each packet by a ticket. Queue's interface is for a user who reaches
 * in, as to flush it.
 */
class FairaqmFifo final : public FairaqmStore
{
  public:
    static TypeId GetTypeId()
    {
        static TypeId tid = AddTraces(TypeId("ns3::FairaqmQueueDisc::Fifo").SetParent<QueueBase>())
                                .SetParent<Queue<QueueDiscItem>>()
                                .SetGroupName("Fairaqm");
        return tid;
    }

    /// @param onTaken Called before a user takes the packet at the head.
    explicit FairaqmFifo(std::function<void()> onTaken)
        : m_onTaken(std::move(onTaken))
    {
    }

    bool Enqueue(Ptr<QueueDiscItem>) override
    {
        NS_FATAL_ERROR("A fairaqm queue disc must judge each packet: call Enqueue on the disc, "
                       "not on its internal queue");
        return false;
    }

    Ptr<QueueDiscItem> Dequeue() override
    {
        if (IsEmpty())
        {
            return nullptr;
        }
        m_onTaken();
        return Pop(0);
    }

    Ptr<QueueDiscItem> Remove() override
    {
        Ptr<QueueDiscItem> item = Dequeue();
        if (item)
        {
            DropAfterDequeue(item);
        }
        return item;
    }

  private:
    std::function<void()> m_onTaken;
};

} // namespace ns3

#endif
