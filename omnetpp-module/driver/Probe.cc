// SPDX-License-Identifier: MIT

#include "FairQueue.h"
#include "Plan.h"

#include "inet/linklayer/ppp/PppFrame_m.h"

#include <arpa/inet.h>

namespace fairaqm {

namespace {

std::string sourceOf(const Datagram &datagram)
{
    char text[INET6_ADDRSTRLEN];
    return inet_ntop(datagram.facts.ip_version == 6 ? AF_INET6 : AF_INET, datagram.facts.source, text,
                     sizeof(text));
}

class LinkListener : public cListener
{
  public:
    LinkListener(size_t link, const cXMLElement *element)
        : link(link), fifo(check_and_cast<queueing::PacketQueue *>(moduleOf(element, "fifo")))
    {
        for (simsignal_t signal : {packetPushEndedSignal, packetPulledSignal, packetMarkedSignal})
            fifo->subscribe(signal, this);
        moduleOf(element, "queue")->subscribe(packetDroppedSignal, this);
        moduleOf(element, "receiver")->subscribe(packetSentToUpperSignal, this);
    }

    void sample() const
    {
        if (auto ours = dynamic_cast<FairQueue *>(fifo)) {
            std::string values;
            for (double value : ours->getState())
                values += opp_stringf(" %.17g", value);
            report("sampled", link, values);
        }
    }

    using cListener::receiveSignal;

    void receiveSignal(cComponent *source, simsignal_t signal, cObject *object, cObject *) override
    {
        auto packet = static_cast<Packet *>(object);
        if (signal == packetPushEndedSignal || signal == packetPulledSignal)
            report("queue", link, fifo->getNumPackets());
        if (signal == packetPulledSignal)
            report("sent", link, (simTime() - packet->getArrivalTime()).inUnit(SIMTIME_NS));
        else if (signal == packetMarkedSignal)
            report("marked", link);
        // A compound queue repeats the drops of its parts.
        else if (signal == packetDroppedSignal &&
                 !cModule::SubmoduleIterator(static_cast<cModule *>(source)).end())
            return;
        else if (signal == packetDroppedSignal)
            report("dropped", link, sourceOf(Datagram(packet, 0)));
        else if (signal == packetSentToUpperSignal) {
            const Datagram datagram(packet, 0);
            const int64_t frameBytes = datagram.ipBytes + bytesOf(PPP_HEADER_LENGTH + PPP_TRAILER_LENGTH);
            report("crossed", link, frameBytes, sourceOf(datagram), datagram.ipBytes);
        }
    }

  private:
    const size_t link;
    queueing::PacketQueue *const fifo;
    const simsignal_t packetMarkedSignal = cComponent::registerSignal("packetMarked");
};

} // namespace

class Probe : public cSimpleModule
{
  public:
    ~Probe() override { cancelEvent(&timer); }

  protected:
    void initialize() override
    {
        for (const cXMLElement *element : par("plan").xmlValue()->getChildrenByTagName("bottleneck"))
            links.push_back(std::make_unique<LinkListener>(links.size(), element));
        scheduleAt(par("sampleInterval").doubleValue() / 2, &timer);
    }

    void handleMessage(cMessage *) override
    {
        for (const auto &link : links)
            link->sample();
        scheduleAfter(par("sampleInterval"), &timer);
    }

    void finish() override { report("end"); }

  private:
    std::vector<std::unique_ptr<LinkListener>> links;
    cMessage timer{"sample"};
};

Define_Module(Probe);

} // namespace fairaqm
