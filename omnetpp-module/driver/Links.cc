// SPDX-License-Identifier: MIT

#include "Plan.h"

#include "inet/networklayer/common/NetworkInterface.h"

namespace fairaqm {

class Links : public cSimpleModule
{
  protected:
    void initialize() override
    {
        for (cXMLElement *link : par("plan").xmlValue()->getChildrenByTagName("link")) {
            checkParameters(link);
            channelOf(link)->setPacketErrorRate(std::stod(link->getAttribute("loss")));
            if (cXMLElement *step = link->getFirstChildWithTag("step"))
                scheduleEnd(step, new cMessage("step"));
        }
    }

    void handleMessage(cMessage *timer) override
    {
        auto ended = static_cast<cXMLElement *>(timer->getContextPointer());
        cXMLElement *link = ended->getParentNode();
        cXMLElement *next = ended->getNextSiblingWithTag("step");
        cXMLElement *step = next ? next : link->getFirstChildWithTag("step");
        channelOf(link)->setDatarate(integerOf(step, "rate"));
        scheduleEnd(step, timer);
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
            if (!owner || !owner->hasPar(path.c_str() + dot + 1))
                throw cRuntimeError("%s has no parameter `%s`", queue->getNedTypeName(), path.c_str() + 1);
        }
    }

    void scheduleEnd(cXMLElement *step, cMessage *timer)
    {
        timer->setContextPointer(step);
        scheduleAfter(timeOf(step, "length"), timer);
    }
};

Define_Module(Links);

} // namespace fairaqm
