// SPDX-License-Identifier: MIT

#include "ScheduledQueue.h"

namespace fairaqm {

Define_Module(ScheduledQueue);

ScheduledQueue::~ScheduledQueue()
{
    for (const Held &held : waiting)
        delete held.packet;
}

Packet *ScheduledQueue::getPacket(int index) const
{
    // An 802.11 MAC looks further, for the frames that it sends as one A-MSDU.
    if (index >= int(chosen.size()) && (index == 0 || link.isWifi()))
        const_cast<ScheduledQueue *>(this)->choose(index + 1);
    if (index < 0 || index >= getNumPackets())
        throw cRuntimeError("index %d out of range", index);
    if (index < int(chosen.size()))
        return chosen[index].packet;
    // Droppers ask for the last.
    return index == getNumPackets() - 1 ? waiting.back().packet
                                        : std::next(waiting.begin(), index - chosen.size())->packet;
}

void ScheduledQueue::pushPacket(Packet *packet, QueueingGate *)
{
    Enter_Method("pushPacket");
    const Datagram datagram = takeIn(packet);
    auto ruling = Sized<FairaqmRuling>();
    require(fairaqm_queue_admit(core.get(), nowInNanoseconds(), &datagram.facts, &ruling));
    if (ruling.action == FAIRAQM_ACTION_DROP) {
        emitState();
        return refuse(packet, ruling.reason);
    }
    if (ruling.action == FAIRAQM_ACTION_MARK)
        mark(packet, datagram, ruling.reason);
    cNamedObject started("atomicOperationStarted"), ended("atomicOperationEnded");
    emit(packetPushStartedSignal, packet, &started);
    EV_INFO << "Pushing packet" << EV_FIELD(packet) << EV_ENDL;
    places.resize(std::max<size_t>(places.size(), ruling.ticket + 1));
    places[ruling.ticket] = waiting.insert(waiting.end(), {packet, ruling.ticket});
    waitingLength += packet->getDataLength();
    discardAll(ruling, FAIRAQM_REASON_OVERFLOW);
    emitState();
    if (collector != nullptr && !isEmpty())
        announcePacket(collector, outputGate);
    emit(packetPushEndedSignal, nullptr, &ended);
}

Packet *ScheduledQueue::takeWaiting(uint32_t ticket)
{
    Packet *packet = places[ticket]->packet;
    waiting.erase(places[ticket]);
    waitingLength -= packet->getDataLength();
    return packet;
}

void ScheduledQueue::discardAll(const FairaqmRuling &ruling, uint32_t reason)
{
    // All leave before the first signal, as a listener may use the queue.
    std::vector<Packet *> packets;
    for (uint32_t index = 0; index < ruling.discarded_count; index++)
        packets.push_back(takeWaiting(ruling.discarded[index]));
    for (Packet *packet : packets)
        discard(packet, reason);
}

void ScheduledQueue::choose(size_t count)
{
    Enter_Method_Silent();
    while (chosen.size() < count && !waiting.empty()) {
        auto ruling = Sized<FairaqmRuling>();
        require(fairaqm_queue_choose(core.get(), nowInNanoseconds(), &ruling));
        Packet *packet = takeWaiting(ruling.ticket);
        chosen.push_back({packet, ruling.ticket});
        queue.insert(packet);
        discardAll(ruling, FAIRAQM_REASON_DELAYED);
        if (ruling.action == FAIRAQM_ACTION_MARK)
            mark(packet, describe(packet), ruling.reason);
    }
}

void ScheduledQueue::release(Held held, bool isSent)
{
    const auto tellCore = [&] { return fairaqm_queue_release(core.get(), nowInNanoseconds(), held.ticket); };
    if (isSent)
        return noteSent(held.packet, tellCore);
    require(tellCore());
    emitState();
}

Packet *ScheduledQueue::pullPacket(QueueingGate *gate)
{
    Enter_Method("pullPacket");
    getPacket(0);
    const Held next = chosen.front();
    chosen.pop_front();
    release(next, true);
    return PacketQueue::pullPacket(gate);
}

void ScheduledQueue::removePacket(Packet *packet)
{
    Enter_Method("removePacket");
    const auto isIt = [=](const Held &held) { return held.packet == packet; };
    if (const auto found = std::find_if(chosen.begin(), chosen.end(), isIt); found != chosen.end()) {
        const Held held = *found;
        chosen.erase(found);
        release(held, link.isWifi());
    }
    else {
        const auto last = std::find_if(waiting.rbegin(), waiting.rend(), isIt);
        if (last == waiting.rend())
            throw cRuntimeError("The packet to remove is not in the queue");
        const Held held = *last;
        takeWaiting(held.ticket);
        release(held, false);
    }
    PacketQueue::removePacket(packet);
}

void ScheduledQueue::removeAllPackets()
{
    Enter_Method("removeAllPackets");
    while (!isEmpty()) {
        Packet *packet = waiting.empty() ? chosen.front().packet : waiting.back().packet;
        removePacket(packet);
        delete packet;
    }
}

} // namespace fairaqm
