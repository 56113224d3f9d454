// SPDX-License-Identifier: MIT

#ifndef FAIRAQM_SCHEDULEDQUEUE_H
#define FAIRAQM_SCHEDULEDQUEUE_H

#include "FairQueue.h"

#include <deque>
#include <list>

namespace fairaqm {

/// A queue in which the library also chooses the next packet: CoDel, PIE, FqCoDel and DRR.
///
/// Servers and gates look at the next packet before they pull it, and must then get that one. So a
/// look makes the choice, and the chosen packets wait in the inherited FIFO.
class ScheduledQueue : public FairQueue
{
  public:
    ~ScheduledQueue() override;

    int getNumPackets() const override { return chosen.size() + waiting.size(); }
    b getTotalLength() const override { return FairQueue::getTotalLength() + waitingLength; }
    /// The chosen packets come first, and then the others by their arrival.
    Packet *getPacket(int index) const override;

    void pushPacket(Packet *packet, QueueingGate *gate) override;
    Packet *pullPacket(QueueingGate *gate) override;
    void removePacket(Packet *packet) override;
    void removeAllPackets() override;

  private:
    struct Held {
        Packet *packet;
        uint32_t ticket;
    };

    void choose(size_t count);
    Packet *takeWaiting(uint32_t ticket);
    void discardAll(const FairaqmRuling &ruling, uint32_t reason);
    void release(Held held, bool isSent);

    std::deque<Held> chosen;
    std::list<Held> waiting;
    /// By ticket.
    std::vector<std::list<Held>::iterator> places;
    b waitingLength = b(0);
};

} // namespace fairaqm

#endif
