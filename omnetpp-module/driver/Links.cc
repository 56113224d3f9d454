// SPDX-License-Identifier: MIT

#include "Plan.h"

#include "inet/networklayer/common/NetworkInterface.h"

namespace fairaqm {

namespace {

cXMLElement *stepAfter(const cXMLElement *step)
{
    cXMLElement *next = step->getNextSiblingWithTag("step");
    return next ? next : step->getParentNode()->getFirstChildWithTag("step");
}

} // namespace

class SteppedChannel : public cDatarateChannel
{
  public:
    void begin(const cXMLElement *next)
    {
        step = next;
        rate = integerOf(step, "rate");
        stepEnd = simTime() + timeOf(step, "length");
        // The queue follows this rate, and keeps the last one through an outage.
        if (rate > 0)
            setDatarate(rate);
    }

    Result processMessage(cMessage *message, const SendOptions &options, simtime_t start) override
    {
        const double bits = check_and_cast<cPacket *>(message)->getBitLength();
        const bool fitsStep = bits <= rate * (stepEnd - start).dbl();
        return cDatarateChannel::processMessage(
            message, fitsStep ? options : SendOptions(options).duration(finishOf(bits, start) - start),
            start);
    }

  private:
    /// Nothing matters after the run's end.
    simtime_t finishOf(double bits, simtime_t now) const
    {
        const simtime_t end = timeOf(step->getParentNode()->getParentNode(), "duration");
        simtime_t until = stepEnd;
        for (const cXMLElement *at = step; now <= end; until += timeOf(at = stepAfter(at), "length")) {
            const double speed = integerOf(at, "rate"), room = speed * (until - now).dbl();
            if (bits <= room)
                return now + bits / speed;
            bits -= room;
            now = until;
        }
        return now;
    }

    const cXMLElement *step = nullptr;
    double rate = 0;
    simtime_t stepEnd;
};

Define_Channel(SteppedChannel);

class Links : public cSimpleModule
{
  protected:
    void initialize() override
    {
        for (cXMLElement *link : par("plan").xmlValue()->getChildrenByTagName("link")) {
            checkParameters(link);
            channelOf(link)->setPacketErrorRate(std::stod(link->getAttribute("loss")));
            if (cXMLElement *step = link->getFirstChildWithTag("step"))
                begin(step, new cMessage("step"));
        }
    }

    void handleMessage(cMessage *timer) override
    {
        begin(stepAfter(static_cast<cXMLElement *>(timer->getContextPointer())), timer);
    }

  private:
    static cDatarateChannel *channelOf(const cXMLElement *link)
    {
        cGate *gate = moduleOf(link, "sender")->gate("phys$o");
        return check_and_cast<cDatarateChannel *>(gate->getTransmissionChannel());
    }

    /// OMNeT++ says nothing of a setting that matches no parameter.
    static void checkParameters(const cXMLElement *link)
    {
        cModule *queue = submoduleOf(link, "sender", "queue");
        for (const cXMLElement *parameter : link->getChildrenByTagName("parameter")) {
            const std::string path = std::string(".") + parameter->getAttribute("name");
            const size_t dot = path.rfind('.');
            const cModule *owner = dot == 0 ? queue : queue->findModuleByPath(path.substr(0, dot).c_str());
            const std::string name = path.substr(dot + 1);
            if (!owner || !(owner->hasPar(name.c_str()) || (owner != queue && name == "typename")))
                throw cRuntimeError("%s has no parameter `%s`", queue->getNedTypeName(), path.c_str() + 1);
        }
    }

    void begin(cXMLElement *step, cMessage *timer)
    {
        check_and_cast<SteppedChannel *>(channelOf(step->getParentNode()))->begin(step);
        timer->setContextPointer(step);
        scheduleAfter(timeOf(step, "length"), timer);
    }
};

Define_Module(Links);

} // namespace fairaqm
