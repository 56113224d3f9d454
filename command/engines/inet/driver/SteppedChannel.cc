// SPDX-License-Identifier: MIT

#include "SteppedChannel.h"

namespace fairaqm {

Define_Channel(SteppedChannel);

cXMLElement *stepAfter(const cXMLElement *step)
{
    cXMLElement *next = step->getNextSiblingWithTag("step");
    return next ? next : step->getParentNode()->getFirstChildWithTag("step");
}

void SteppedChannel::begin(const cXMLElement *next)
{
    step = next;
    rate = integerOf(step, "rate");
    stepEnd = simTime() + timeOf(step, "length");
    // The queue follows this rate, and keeps the last one through an outage.
    if (rate > 0) {
        setDatarate(rate);
    }
}

SteppedChannel::Passage SteppedChannel::passageOf(double bits) const
{
    // Nothing matters after the run's end.
    const simtime_t end = timeOf(step->getParentNode()->getParentNode(), "horizon");
    simtime_t now = simTime(), until = stepEnd;
    for (const cXMLElement *at = step; now <= end; until += timeOf(at = stepAfter(at), "length")) {
        const double speed = integerOf(at, "rate"), room = speed * (until - now).dbl();
        if (bits <= room) {
            return {now + bits / speed - simTime(), speed};
        }
        bits -= room;
        now = until;
    }
    return {now - simTime(), INFINITY};
}

simtime_t SteppedChannel::stallOf(double bits) const
{
    if (fitsStep(bits)) {
        return 0;
    }
    const Passage passage = passageOf(bits);
    return std::max(0.0, passage.length.dbl() - bits / passage.lastRate);
}

cChannel::Result SteppedChannel::processMessage(cMessage *message, const SendOptions &options,
                                                simtime_t start)
{
    const double bits = check_and_cast<cPacket *>(message)->getBitLength();
    return cDatarateChannel::processMessage(
        message, fitsStep(bits) ? options : SendOptions(options).duration(passageOf(bits).length), start);
}

} // namespace fairaqm
