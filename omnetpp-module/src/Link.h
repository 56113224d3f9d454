// SPDX-License-Identifier: MIT

#ifndef FAIRAQM_LINK_H
#define FAIRAQM_LINK_H

#include "Compatibility.h"
#include "fairaqm.hpp"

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
    bool isWifi() const { return wifi; }
    /// The facts as they are now.
    FairaqmLinkFacts describe() const;
    /// Of the later queues of the same interface, the one that holds most; null where there is none.
    const queueing::PacketQueue *findFullestLater() const;

  private:
    void findLaterQueues(cModule *module, std::set<cModule *> &seen);

    NetworkInterface *interface = nullptr;
    /// Whether no shaper, scheduler or other station takes a part of the interface's rate.
    bool exclusive = false;
    bool wifi = false;
    std::vector<const queueing::PacketQueue *> laterQueues;
};

} // namespace fairaqm

#endif
