// SPDX-License-Identifier: MIT
// The plan's sources and sinks, on INET's sockets.

#include "Plan.h"

#include "inet/common/packet/chunk/ByteCountChunk.h"
#include "inet/common/socket/SocketMap.h"
#include "inet/networklayer/common/L3AddressTag_m.h"
#include "inet/transportlayer/common/L4PortTag_m.h"
#include "inet/transportlayer/contract/tcp/TcpSocket.h"
#include "inet/transportlayer/contract/udp/UdpSocket.h"

#include <map>

namespace fairaqm {

class Traffic : public cSimpleModule, public TcpSocket::ICallback, public UdpSocket::ICallback
{
  public:
    ~Traffic() override { sockets.deleteSockets(); }

  protected:
    int numInitStages() const override { return NUM_INIT_STAGES; }

    void initialize(int stage) override
    {
        if (stage != INITSTAGE_APPLICATION_LAYER) {
            return;
        }
        plan = par("plan");
        for (const cXMLElement *listener : plan->getChildrenByTagName("listener")) {
            at(0, [this, listener] { listen(listener); });
        }
        for (const cXMLElement *connection : plan->getChildrenByTagName("connection")) {
            at(timeOf(connection, "start"), [this, connection] { connect(connection); });
        }
        for (const cXMLElement *stream : plan->getChildrenByTagName("stream")) {
            at(0, [this, stream] { scheduleDatagram(addUdpSocket(), stream->getFirstChild(), 0); });
        }
    }

    void handleMessage(cMessage *message) override
    {
        if (message->isSelfMessage()) {
            std::unique_ptr<Action>(static_cast<Action *>(message))->run();
        }
        else if (ISocket *socket = sockets.findSocketFor(message)) {
            socket->processMessage(message);
        }
        else {
            delete message;
        }
    }

    void socketAvailable(TcpSocket *listener, TcpAvailableInfo *info) override
    {
        adopt(new TcpSocket(info));
        listener->accept(info->getNewSocketId());
    }

    void socketEstablished(TcpSocket *socket) override
    {
        auto connection = static_cast<const cXMLElement *>(socket->getUserData());
        if (!connection || socket->getState() != TcpSocket::CONNECTED) {
            return;
        }
        const int64_t bytes = integerOf(connection, "bytes") ? integerOf(connection, "bytes") : INT64_MAX;
        if (timeOf(connection, "gap") > 0) {
            writeAndPause(socket, connection, bytes);
        }
        else {
            Supply &supply = supplies[{socket->getLocalAddress(), socket->getLocalPort()}];
            supply = {this, socket, bytes, 0};
            refill(supply);
        }
    }

    void socketDataArrived(TcpSocket *socket, Packet *packet, bool) override
    {
        report("received", socket->getRemoteAddress(), socket->getLocalPort(), socket->getRemotePort(),
               packet->getByteLength());
        auto found = supplies.find({socket->getRemoteAddress(), socket->getRemotePort()});
        if (found != supplies.end() && (found->second.unread -= packet->getByteLength()) < CHUNK_BYTES) {
            found->second.sender->refill(found->second);
        }
        delete packet;
    }

    void socketDataArrived(UdpSocket *, Packet *packet) override
    {
        report("received", packet->getTag<L3AddressInd>()->getSrcAddress(),
               packet->getTag<L4PortInd>()->getDestPort(), packet->getTag<L4PortInd>()->getSrcPort(),
               packet->getByteLength());
        delete packet;
    }

    void socketPeerClosed(TcpSocket *socket) override
    {
        if (socket->getState() == TcpSocket::PEER_CLOSED) {
            socket->close();
        }
    }

    void socketErrorArrived(UdpSocket *, Indication *indication) override { delete indication; }

    void socketClosed(UdpSocket *) override {}

    void socketClosed(TcpSocket *) override {}

    void socketFailure(TcpSocket *, int) override {}

    void socketStatusArrived(TcpSocket *, TcpStatusInfo *) override {}

    void socketDeleted(TcpSocket *) override {}

  private:
    struct Action : cMessage {
        explicit Action(std::function<void()> run) : run(std::move(run)) {}

        std::function<void()> run;
    };

    /// INET's TCP tells nobody when it runs low on data, so the receiver has the sender refill it.
    struct Supply {
        Traffic *sender;
        TcpSocket *socket;
        int64_t unwritten;
        int64_t unread;
    };

    /// Above any window, and well below the 2 GiB that sequence numbers allow.
    static constexpr int64_t CHUNK_BYTES = 1 << 29;
    static inline std::map<std::pair<L3Address, int>, Supply> supplies;

    void at(simtime_t time, std::function<void()> run)
    {
        scheduleAt(std::max(time, simTime()), new Action(std::move(run)));
    }

    L3Address destination() const { return L3Address(plan->getAttribute("address")); }

    static Packet *makeData(int64_t bytes)
    {
        return new Packet("data", makeShared<ByteCountChunk>(B(bytes)));
    }

    template <typename Socket>
    Socket *adopt(Socket *socket)
    {
        socket->setOutputGate(gate("socketOut"));
        socket->setCallback(this);
        sockets.addSocket(socket);
        return socket;
    }

    UdpSocket *addUdpSocket() { return adopt(new UdpSocket()); }

    TcpSocket *addTcpSocket(int port, const cXMLElement *kind)
    {
        TcpSocket *socket = adopt(new TcpSocket());
        socket->setTCPAlgorithmClass(kind->getAttribute("algorithm"));
        socket->bind(L3Address(plan->getAttribute("own")), port);
        return socket;
    }

    void listen(const cXMLElement *listener)
    {
        if (integerOf(listener, "tcp")) {
            addTcpSocket(integerOf(listener, "sinkPort"), listener)->listen();
        }
        else {
            addUdpSocket()->bind(integerOf(listener, "sinkPort"));
        }
    }

    void connect(const cXMLElement *connection)
    {
        TcpSocket *socket = addTcpSocket(integerOf(connection, "port"), connection);
        socket->setUserData(const_cast<cXMLElement *>(connection));
        socket->connect(destination(), integerOf(connection, "sinkPort"));
        if (timeOf(connection, "stop") > 0) {
            at(timeOf(connection, "stop"), [socket] { socket->abort(); });
        }
    }

    void refill(Supply &supply)
    {
        Enter_Method_Silent();
        const int64_t bytes = std::min(supply.unwritten, 2 * CHUNK_BYTES - supply.unread);
        if (bytes == 0 || supply.socket->getState() != TcpSocket::CONNECTED) {
            return;
        }
        supply.socket->send(makeData(bytes));
        supply.unread += bytes;
        if ((supply.unwritten -= bytes) == 0) {
            supply.socket->close();
        }
    }

    void writeAndPause(TcpSocket *socket, const cXMLElement *connection, int64_t unwritten)
    {
        if (socket->getState() != TcpSocket::CONNECTED) {
            return;
        }
        const int64_t bytes = std::min(unwritten, integerOf(connection, "payload"));
        socket->send(makeData(bytes));
        if (bytes == unwritten) {
            return socket->close();
        }
        const simtime_t gap = timeOf(connection, "gap");
        at(simTime() + (integerOf(connection, "random") ? exponential(gap) : gap),
           [this, socket, connection, rest = unwritten - bytes] { writeAndPause(socket, connection, rest); });
    }

    void scheduleDatagram(UdpSocket *socket, const cXMLElement *burst, int64_t sent)
    {
        if (burst && sent == integerOf(burst, "packets")) {
            burst = burst->getNextSibling();
            sent = 0;
        }
        if (!burst) {
            return;
        }
        // An early draw for a packet of the overrun would shift those of the measured time.
        const SimTime overrun = timeOf(burst->getParentNode(), "overrun");
        if (timeOf(burst, "start") >= overrun && simTime() < overrun) {
            return at(overrun, [this, socket, burst, sent] { scheduleDatagram(socket, burst, sent); });
        }
        const double slot = sent + std::stod(burst->getParentNode()->getAttribute("jitter")) * dblrand();
        const SimTime offset(int64_t(slot * std::stod(burst->getAttribute("gap"))), SIMTIME_NS);
        at(timeOf(burst, "start") + offset, [this, socket, burst, sent] {
            const cXMLElement *stream = burst->getParentNode();
            socket->sendTo(makeData(integerOf(stream, "payload")), destination(),
                           integerOf(stream, "sinkPort"));
            scheduleDatagram(socket, burst, sent + 1);
        });
    }

    const cXMLElement *plan = nullptr;
    SocketMap sockets;
};

Define_Module(Traffic);

} // namespace fairaqm
