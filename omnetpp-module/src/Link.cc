// SPDX-License-Identifier: MIT

#include "Link.h"

#include "inet/linklayer/base/MacProtocolBase.h"
#include "inet/queueing/server/InstantServer.h"

namespace fairaqm {

namespace {

/// More packets than a MAC needs at hand to keep the link busy.
constexpr int STANDING_BACKLOG = 20;

bool feedsTransmitter(cModule *queue, const NetworkInterface *interface)
{
    cModule *next = queue->gate("out")->getPathEndGate()->getOwnerModule();
    return dynamic_cast<MacProtocolBase *>(next) ||
           (dynamic_cast<queueing::InstantServer *>(next) &&
            next->getParentModule() == interface->getSubmodule("macLayer"));
}

bool sharesMedium(const NetworkInterface *interface)
{
    return interface->isWireless() ||
           (interface->hasPar("duplexMode") && !interface->par("duplexMode").boolValue());
}

} // namespace

Link::Link(cModule *queue) : interface(findContainingNicModule(queue))
{
    if (!interface)
        return;
    exclusive = feedsTransmitter(queue, interface) && !sharesMedium(interface);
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

const cModule *Link::findBacklog() const
{
    for (const auto *queue : laterQueues)
        if (queue->getNumPackets() > STANDING_BACKLOG)
            return queue;
    return nullptr;
}

} // namespace fairaqm
