// SPDX-License-Identifier: MIT

#include "Link.h"

#include "inet/linklayer/base/MacProtocolBase.h"
#include "inet/queueing/server/InstantServer.h"

namespace fairaqm {

namespace {

bool hasMediumAlone(cModule *queue, const NetworkInterface *interface)
{
    if (interface->isWireless())
        return false;
    cModule *next = queue->gate("out")->getPathEndGate()->getOwnerModule();
    // Layered Ethernet is always full duplex.
    if (dynamic_cast<queueing::InstantServer *>(next))
        return next->getParentModule() == interface->getSubmodule("macLayer");
    // A broadcast medium is shared unless it says otherwise.
    const bool isDuplex = interface->hasPar("duplexMode") ? interface->par("duplexMode").boolValue()
                                                          : !interface->isBroadcast();
    return isDuplex && dynamic_cast<MacProtocolBase *>(next);
}

} // namespace

Link::Link(cModule *queue) : interface(findContainingNicModule(queue))
{
    if (!interface)
        return;
    exclusive = hasMediumAlone(queue, interface);
    for (const cModule *owner = queue; owner != interface; owner = owner->getParentModule())
        wifi |= owner->isName("pendingQueue");
    std::set<cModule *> seen{queue};
    findLaterQueues(queue, seen);
}

void Link::findLaterQueues(cModule *module, std::set<cModule *> &seen)
{
    for (cModule::GateIterator gate(module); !gate.end(); ++gate) {
        cModule *next = (*gate)->getPathEndGate()->getOwnerModule();
        if (!interface->containsModule(next) || !dynamic_cast<queueing::PacketProcessorBase *>(next) ||
            !seen.insert(next).second)
            continue;
        if (auto queue = dynamic_cast<queueing::PacketQueue *>(next))
            laterQueues.push_back(queue);
        findLaterQueues(next, seen);
    }
}

FairaqmLinkFacts Link::describe() const
{
    auto facts = Sized<FairaqmLinkFacts>();
    facts.flags = exclusive ? 0 : FAIRAQM_LINK_INEXACT;
    facts.rate = interface && interface->getDatarate() > 0 ? interface->getDatarate() : 0;
    if (const auto *later = findFullestLater())
        facts.backlog_below = later->getNumPackets();
    return facts;
}

const queueing::PacketQueue *Link::findFullestLater() const
{
    const auto fullest = std::max_element(laterQueues.begin(), laterQueues.end(), [](auto *one, auto *other) {
        return one->getNumPackets() < other->getNumPackets();
    });
    return fullest == laterQueues.end() ? nullptr : *fullest;
}

} // namespace fairaqm
