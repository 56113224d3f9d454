// SPDX-License-Identifier: MIT

#include "Segment.h"
#include "SteppedChannel.h"

#include "inet/common/ModuleAccess.h"
#include "inet/common/ProtocolTag_m.h"
#include "inet/linklayer/ppp/PppFrame_m.h"
#include "inet/transportlayer/tcp/TcpConnection.h"

#include <unordered_map>
#include <utility>

namespace fairaqm {

namespace {

std::string addressOf(const Datagram &datagram)
{
    const uint8_t *bytes = datagram.facts.source;
    if (datagram.facts.ip_version != 6) {
        return Ipv4Address(bytes[0], bytes[1], bytes[2], bytes[3]).str();
    }
    std::string text;
    for (int at = 0; at < 16; at += 2) {
        text += opp_stringf(at ? ":%x" : "%x", bytes[at] << 8 | bytes[at + 1]);
    }
    return text;
}

/// The sender's address, and the port that tells its kinds of traffic apart.
std::string sourceOf(const Packet *packet)
{
    const Datagram datagram(packet, FAIRAQM_READS_PAYLOAD);
    return addressOf(datagram) + " " + std::to_string(datagram.facts.destination_port);
}

bool isMarked(const Packet *packet)
{
    return (Datagram(packet, 0).facts.traffic_class & 3) == 3;
}

/// Calls a function with the source and the packet of each signal.
class PacketListener : public cListener
{
  public:
    using Function = std::function<void(cComponent *, Packet *)>;

    explicit PacketListener(Function function) : function(std::move(function)) {}

    using cListener::receiveSignal;

    void receiveSignal(cComponent *source, simsignal_t, cObject *object, cObject *) override
    {
        function(source, dynamic_cast<Packet *>(object));
    }

  private:
    const Function function;
};

/// Keeps the reason of the latest drop, by the library's names.
class ReasonListener : public cListener
{
  public:
    void watch(cModule *module)
    {
        module->subscribe(packetDroppedSignal, this);
        for (const char *name : ReasonNames()) {
            if (!*name) {
                continue;
            }
            const std::string signal = "dropped" + Spell(name, Spelling::UpperCamel);
            const auto found = names.emplace(cComponent::registerSignal(signal.c_str()), name).first;
            module->subscribe(found->first, this);
        }
    }

    using cListener::receiveSignal;

    void receiveSignal(cComponent *source, simsignal_t signal, cObject *, cObject *details) override
    {
        if (signal != packetDroppedSignal) {
            latest = names.at(signal);
        }
        else if (const auto *drop = dynamic_cast<PacketDropDetails *>(details);
                 !dynamic_cast<FairQueue *>(source)) {
            latest = !drop                                 ? "other"
                     : drop->getReason() == QUEUE_OVERFLOW ? "overflow"
                     : drop->getReason() == CONGESTION     ? "early"
                                                           : "other";
        }
    }

    const char *latest = "other";

  private:
    std::map<simsignal_t, const char *> names;
};

} // namespace

class Probe : public cSimpleModule, public cListener
{
  public:
    ~Probe() override { cancelEvent(&timer); }

  protected:
    void initialize() override
    {
        const cXMLElement *plan = par("plan");
        for (const cXMLElement *link : plan->getChildrenByTagName("link")) {
            watchLink(link);
        }
        for (const cXMLElement *user : plan->getChildrenByTagName("user")) {
            watchUser(user);
        }
        const auto endJourney = [this](cComponent *, Packet *packet) { journeys.erase(packet->getTreeId()); };
        for (const cXMLElement *sink : plan->getChildrenByTagName("sink")) {
            listen(submoduleOf(sink, "interface", "ppp"), packetSentToUpperSignal, endJourney);
        }
        listen(getSystemModule(), packetDroppedSignal, endJourney);
        scheduleAt(par("sampleInterval").doubleValue() / 2, &timer);
    }

    void handleMessage(cMessage *) override
    {
        for (size_t link = 0; link < queues.size(); link++) {
            if (auto ours = dynamic_cast<FairQueue *>(queues[link])) {
                std::string values;
                for (double value : ours->getState()) {
                    values += opp_stringf(" %.17g", value);
                }
                report("sampled", link, values);
            }
        }
        for (const auto &[key, window] : windows) {
            if (window.bytes > 0 && (window.stop == SIMTIME_ZERO || simTime() < window.stop)) {
                report("window", window.connection, window.bytes);
            }
        }
        scheduleAfter(par("sampleInterval"), &timer);
    }

    void finish() override { report("end"); }

    using cListener::finish;

    using cListener::receiveSignal;

    void receiveSignal(cComponent *source, simsignal_t, uintval_t bytes, cObject *) override
    {
        if (auto connection = dynamic_cast<tcp::TcpConnection *>(source)) {
            noteWindow(source, connection->getLocalPort(), bytes);
        }
    }

    /// A real TCP names the connection in the details, the local port first.
    void receiveSignal(cComponent *source, simsignal_t, intval_t bytes, cObject *details) override
    {
        noteWindow(source, details ? atoi(details->getName()) : 0, bytes);
    }

  private:
    struct Journey {
        int64_t leftAt;
        int64_t waited;
        bool isMarked;
    };

    struct Window {
        int64_t connection;
        simtime_t stop;
        uint64_t bytes;
    };

    void noteWindow(cComponent *source, int port, uint64_t bytes)
    {
        const auto found = windows.find({getContainingNode(static_cast<cModule *>(source)), port});
        if (found != windows.end()) {
            found->second.bytes = bytes;
        }
    }

    void listen(cModule *module, simsignal_t signal, PacketListener::Function function)
    {
        listeners.push_back(std::make_unique<PacketListener>(std::move(function)));
        module->subscribe(signal, listeners.back().get());
    }

    /// A compound queue also passes on the signals of its parts.
    void listenToQueue(cModule *queue, simsignal_t signal, std::function<void(Packet *)> function)
    {
        listen(queue, signal, [=](cComponent *source, Packet *packet) {
            if (source == queue) {
                function(packet);
            }
        });
    }

    void watchUser(const cXMLElement *user)
    {
        listenToQueue(submoduleOf(user, "interface", "queue"), packetPushStartedSignal,
                      [this](Packet *packet) {
                          journeys[packet->getTreeId()] = {int64_t(nowInNanoseconds()), 0, false};
                          const Datagram datagram(packet, 0);
                          if (const auto segment = segmentIn(packet, datagram)) {
                              report("segment", sourceOf(packet), segment->port, segment->sequence,
                                     segment->payloadBytes);
                          }
                      });
        listenToQueue(submoduleOf(user, "interface", "queue"), packetDroppedSignal,
                      [](Packet *packet) { report("refused", sourceOf(packet)); });
        for (const cXMLElement *flow : user->getChildrenByTagName("connection")) {
            if (integerOf(flow, "watched")) {
                windows[{moduleOf(user, "id"), integerOf(flow, "port")}] = {integerOf(flow, "number"),
                                                                            timeOf(flow, "stop"), 0};
            }
        }
        moduleOf(user, "id")->subscribe("cwnd", this);
    }

    void watchLink(const cXMLElement *element)
    {
        const size_t link = queues.size();
        cModule *queue = queues.emplace_back(submoduleOf(element, "sender", "queue"));
        auto collection = check_and_cast<queueing::IPacketCollection *>(queue);
        // A packet that is sent to a compound queue reaches one of its parts directly.
        listen(queue, packetPushStartedSignal, [this, link](cComponent *, Packet *packet) {
            if (!stays.try_emplace(packet->getTreeId(), nowInNanoseconds()).second) {
                return;
            }
            const auto journey = journeys.find(packet->getTreeId());
            report("entered", link, packet->getTreeId(), sourceOf(packet),
                   journey == journeys.end() ? 0 : journey->second.waited);
        });
        listen(queue, packetPushEndedSignal,
               [=](cComponent *, Packet *) { report("queue", link, collection->getNumPackets()); });
        const auto *stepped = dynamic_cast<SteppedChannel *>(channelOf(element));
        listenToQueue(queue, packetPulledSignal, [this, link, collection, stepped](Packet *packet) {
            report("queue", link, collection->getNumPackets());
            const int64_t frameBytes =
                packet->getByteLength() + bytesOf(PPP_HEADER_LENGTH + PPP_TRAILER_LENGTH);
            noteDeparture(link, packet, frameBytes,
                          stepped ? stepped->stallOf(8 * frameBytes) : SIMTIME_ZERO);
        });
        const auto noteDrop = [this, link](cComponent *, Packet *packet) {
            stays.erase(packet->getTreeId());
            // A compound queue repeats the drops of its parts.
            if (std::exchange(lastDropped, packet->getTreeId()) != packet->getTreeId()) {
                report("dropped", link, packet->getTreeId(), sourceOf(packet), reasons.latest);
            }
        };
        for (cModule *module : {queue, submoduleOf(element, "sender", "egressTC")}) {
            if (module) {
                reasons.watch(module);
                listen(module, packetDroppedSignal, noteDrop);
            }
        }
        cModule *receiver = submoduleOf(element, "receiver", "ppp");
        listen(receiver, packetSentToUpperSignal,
               [this, link](cComponent *, Packet *packet) { noteCrossing(link, packet); });
        listen(receiver, packetDroppedSignal, [link](cComponent *, Packet *frame) {
            Packet packet("lost",
                          frame->peekDataAt(PPP_HEADER_LENGTH,
                                            frame->getDataLength() - PPP_HEADER_LENGTH - PPP_TRAILER_LENGTH));
            const bool isIpv6 = frame->peekAtFront<PppHeader>()->getProtocol() == PPP_IPV6;
            packet.addTag<PacketProtocolTag>()->setProtocol(isIpv6 ? &Protocol::ipv6 : &Protocol::ipv4);
            report("lost", link, frame->getByteLength(), sourceOf(&packet));
        });
    }

    void noteDeparture(size_t link, const Packet *packet, int64_t frameBytes, simtime_t stall)
    {
        const auto stay = stays.extract(packet->getTreeId());
        if (stay.empty()) {
            throw cRuntimeError("The queue sends a packet that it never announced by packetPushStarted");
        }
        const int64_t sojourn = nowInNanoseconds() - stay.mapped() + stall.inUnit(SIMTIME_NS);
        report("sent", link, packet->getTreeId(), sojourn, frameBytes);
        if (auto found = journeys.find(packet->getTreeId()); found != journeys.end()) {
            Journey &journey = found->second;
            journey.waited += sojourn;
            // Not every queue has a signal for its marks.
            if (!journey.isMarked && (journey.isMarked = isMarked(packet))) {
                report("marked", link);
            }
        }
    }

    void noteCrossing(size_t link, const Packet *packet) const
    {
        const Datagram datagram(packet, 0);
        const int64_t frameBytes = datagram.ipBytes + bytesOf(PPP_HEADER_LENGTH + PPP_TRAILER_LENGTH);
        const auto found = journeys.find(packet->getTreeId());
        if (found == journeys.end()) {
            report("crossed", link, frameBytes, sourceOf(packet), datagram.ipBytes);
        }
        else {
            report("crossed", link, frameBytes, sourceOf(packet), datagram.ipBytes, found->second.leftAt,
                   found->second.waited);
        }
    }

    static constexpr int PPP_IPV6 = 0x57;

    std::vector<cModule *> queues;
    /// By the tree id, which a packet keeps from hop to hop.
    std::unordered_map<msgid_t, Journey> journeys;
    /// Since when each packet has been in its queue.
    std::unordered_map<msgid_t, int64_t> stays;
    msgid_t lastDropped = -1;
    ReasonListener reasons;
    /// By host and port.
    std::map<std::pair<const cModule *, int>, Window> windows;
    std::vector<std::unique_ptr<PacketListener>> listeners;
    cMessage timer{"sample"};
};

Define_Module(Probe);

} // namespace fairaqm
