// SPDX-License-Identifier: MIT

// Private to the module: the queue inside each disc.

#ifndef FAIRAQM_FIFO_H
#define FAIRAQM_FIFO_H

#include "ns3/queue-item.h"
#include "ns3/queue.h"

namespace ns3
{

/// A FIFO that can also give up a packet from its middle.
class FairaqmFifo final : public Queue<QueueDiscItem>
{
    template <typename Self>
    static auto Items(const Self* self) -> decltype(self->GetContainer())
    {
        return self->GetContainer();
    }

    /// Before ns-3.37, a queue is its own container.
    template <typename Self, typename = decltype(std::declval<const Self&>().begin())>
    static const Self& Items(const Self* self)
    {
        return *self;
    }

  public:
    static TypeId GetTypeId()
    {
        static TypeId tid = TypeId("ns3::FairaqmQueueDisc::Fifo")
                                .SetParent<Queue<QueueDiscItem>>()
                                .SetGroupName("Fairaqm");
        return tid;
    }

    bool Enqueue(Ptr<QueueDiscItem> item) override
    {
        return DoEnqueue(Items(this).end(), item);
    }

    Ptr<QueueDiscItem> Dequeue() override
    {
        return DoDequeue(Items(this).begin());
    }

    Ptr<QueueDiscItem> DequeueAt(int64_t position)
    {
        return DoDequeue(std::next(Items(this).begin(), position));
    }

    Ptr<QueueDiscItem> Remove() override
    {
        return DoRemove(Items(this).begin());
    }

    Ptr<const QueueDiscItem> Peek() const override
    {
        return DoPeek(Items(this).begin());
    }
};

} // namespace ns3

#endif
