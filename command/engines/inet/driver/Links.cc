// SPDX-License-Identifier: MIT

#include "SteppedChannel.h"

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
            if (cXMLElement *step = link->getFirstChildWithTag("step")) {
                begin(step, new cMessage("step"));
            }
        }
    }

    void handleMessage(cMessage *timer) override
    {
        begin(stepAfter(static_cast<cXMLElement *>(timer->getContextPointer())), timer);
    }

  private:
    /// OMNeT++ says nothing of a setting that matches no parameter.
    static void checkParameters(const cXMLElement *link)
    {
        cModule *queue = submoduleOf(link, "sender", "queue");
        for (const cXMLElement *parameter : link->getChildrenByTagName("parameter")) {
            const std::string path = std::string(".") + parameter->getAttribute("name");
            const size_t dot = path.rfind('.');
            const cModule *owner = dot == 0 ? queue : queue->findModuleByPath(path.substr(0, dot).c_str());
            const std::string name = path.substr(dot + 1);
            if (!owner || !(owner->hasPar(name.c_str()) || (owner != queue && name == "typename"))) {
                throw cRuntimeError("%s has no parameter `%s`", queue->getNedTypeName(), path.c_str() + 1);
            }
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
