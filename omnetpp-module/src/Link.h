// SPDX-License-Identifier: MIT

#ifndef FAIRAQM_LINK_H
#define FAIRAQM_LINK_H

#include "Compatibility.h"

#include "inet/networklayer/common/NetworkInterface.h"
#include "inet/queueing/queue/PacketQueue.h"

namespace fairaqm {

/// What lies between a queue and the medium.
class Link
{
  public:
    Link() = default;
    explicit Link(cModule *queue);

    /// False for an interface without a cable, which learns its rate later, if ever.
    bool isConnected() const { return !interface || interface->hasCarrier(); }
    /// In bit/s; 0 where the interface has none, or there is no interface.
    double getRate() const
    {
        return interface && interface->getDatarate() > 0 ? interface->getDatarate() : 0;
    }
    /// Whether the queue is served at that rate: no shaper, scheduler or other station takes a part.
    bool isExclusive() const { return exclusive; }
    bool isWifi() const { return wifi; }
    /// A later queue of the same interface that holds a standing backlog, or null.
    const cModule *findBacklog() const;

  private:
    void findLaterQueues(cModule *module, std::set<cModule *> &seen);

    NetworkInterface *interface = nullptr;
    bool exclusive = false;
    bool wifi = false;
    std::vector<const queueing::PacketQueue *> laterQueues;
};

} // namespace fairaqm

#endif
