// SPDX-License-Identifier: MIT

#include "RealTcpSocket.h"

#include "RealTcp.h"
#include "RealTcpSettings.h"
#include "Segments.h"

#include "inet/common/packet/Message.h"
#include "inet/common/socket/SocketTag_m.h"

namespace fairaqm {

namespace {

const simsignal_t cwndSignal = cComponent::registerSignal("cwnd");
const simsignal_t ssthreshSignal = cComponent::registerSignal("ssthresh");
const simsignal_t srttSignal = cComponent::registerSignal("srtt");

real::Endpoint endpointOf(const L3Address &address, int port)
{
    return {toRealAddress(address), uint16_t(std::max(port, 0))};
}

const char *nameOf(TcpStatusInd kind)
{
    return cEnum::get("inet::TcpStatusInd")->getStringFor(kind) + strlen("TCP_I_");
}

} // namespace

RealTcpSocket::RealTcpSocket(RealTcp &tcp, int id, const real::SocketOptions &options)
    : tcp(tcp), id(id), options(options)
{
}

void RealTcpSocket::handleCommand(const cMessage *command)
{
    const cObject *info = command->getControlInfo();
    switch (command->getKind()) {
    case TCP_C_OPEN_ACTIVE:
    case TCP_C_OPEN_PASSIVE:
        return open(*check_and_cast<const TcpOpenCommand *>(info), command->getKind() == TCP_C_OPEN_ACTIVE);
    case TCP_C_ACCEPT:
        return accept();
    case TCP_C_SEND:
        return send(check_and_cast<const Packet *>(command));
#if INET_VERSION >= 0x0406
    case TCP_C_READ:
        return read(check_and_cast<const TcpReadCommand *>(info)->getMaxByteCount());
#endif
    case TCP_C_CLOSE:
        return close();
    case TCP_C_ABORT:
    case TCP_C_DESTROY:
        if (payload)
            socket->Abort();
        return tcp.removeSocket(id);
    case TCP_C_STATUS: {
        auto status = describe<TcpStatusInfo>();
        const char *const names[] = {"INIT", "LISTEN", "SYN_SENT", "ESTABLISHED", "ESTABLISHED"};
        status->setStateName(isShutDown      ? (hasPeerClosed ? "LAST_ACK" : "FIN_WAIT")
                             : hasPeerClosed ? "CLOSE_WAIT"
                                             : names[int(state)]);
        if (state == State::Open) {
            status->setSnd_mss(socket->SegmentSize());
            status->setSnd_una(payload->getAcknowledged());
            status->setSnd_max(socket->SentBytes());
        }
        return indicate(TCP_I_STATUS, status);
    }
    case TCP_C_QUEUE_BYTES_LIMIT:
        queueLimit = check_and_cast<const TcpCommand *>(info)->getUserId();
        return;
    case TCP_C_SETOPTION:
        return setOption(info);
    default:
        throw cRuntimeError("A real TCP does not know the command %s", command->getName());
    }
}

void RealTcpSocket::open(const TcpOpenCommand &command, bool isActive)
{
    if (state != State::New)
        throw cRuntimeError("Socket %d is open already", id);
#if INET_VERSION >= 0x0406
    readsAtOnce = command.getAutoRead();
#endif
    real::Endpoint local = endpointOf(command.getLocalAddr(), command.getLocalPort());
    const real::Endpoint remote = endpointOf(command.getRemoteAddr(), command.getRemotePort());
    options.congestionControl = congestionControlOf(command.getTcpAlgorithmClass());
    socket = std::make_unique<real::Socket>(tcp.getStack());
    socket->SetObserver(this);
    socket->Configure(options);
    if (isActive && local.address.IsAny())
        local.address = toRealAddress(tcp.findSourceFor(command.getRemoteAddr()));
    if (!(isActive ? socket->Connect(local, remote) : socket->Listen(local)))
        throw cRuntimeError("Address already in use: TCP port %d", local.port);
    state = isActive ? State::Connecting : State::Listening;
    forks = command.getFork();
    if (isActive)
        claimPayload();
}

void RealTcpSocket::claimPayload()
{
    const real::Endpoint local = socket->Local(), remote = socket->Remote();
    connection = {toL3Address(local.address), local.port, toL3Address(remote.address), remote.port};
    payload = tcp.claimPayload(*connection);
    label.setName(
        opp_stringf("%d>%s#%d", local.port, toL3Address(remote.address).str().c_str(), remote.port).c_str());
}

void RealTcpSocket::adopt(std::unique_ptr<real::Socket> accepted)
{
    socket = std::move(accepted);
    socket->SetObserver(this);
    claimPayload();
    state = State::AwaitingAccept;
}

void RealTcpSocket::OnAccepted(std::unique_ptr<real::Socket> accepted)
{
    if (!forks) {
        adopt(std::move(accepted));
        return accept();
    }
    RealTcpSocket &forked = tcp.addSocket(getEnvir()->getUniqueNumber(), options);
    forked.readsAtOnce = readsAtOnce;
    forked.adopt(std::move(accepted));
    auto info = forked.describe<TcpAvailableInfo>();
    info->setNewSocketId(forked.id);
    indicate(TCP_I_AVAILABLE, info);
}

void RealTcpSocket::accept()
{
    if (state != State::AwaitingAccept)
        throw cRuntimeError("Socket %d has no connection to accept", id);
    OnConnected();
    handOver();
}

void RealTcpSocket::OnConnected()
{
    state = State::Open;
    payload->establish();
    indicate(TCP_I_ESTABLISHED, describe<TcpConnectInfo>());
    write();
}

void RealTcpSocket::send(const Packet *packet)
{
    if (!payload || isClosing)
        throw cRuntimeError("Socket %d cannot send: it is %s", id, isClosing ? "closing" : "not connected");
    if (packet->getDataLength() > b(0))
        payload->append(packet->peekData());
    isQueueFull = queueLimit > 0 && payload->getAppended() - payload->getAcknowledged() > queueLimit;
    write();
}

void RealTcpSocket::write()
{
    if (state != State::Open || isShutDown)
        return;
    if (written < payload->getAppended())
        written += socket->Write(nullptr, payload->getAppended() - written);
    isShutDown = isClosing && written == payload->getAppended();
    if (isShutDown)
        socket->Shutdown();
}

void RealTcpSocket::close()
{
    isClosing = true;
    if (!payload || (state == State::Connecting && payload->getAppended() == 0))
        return end(TCP_I_CLOSED);
    write();
}

void RealTcpSocket::setOption(const cObject *option)
{
    if (auto ttl = dynamic_cast<const TcpSetTimeToLiveCommand *>(option))
        options.ttl = std::max(ttl->getTtl(), 0);
    else if (auto dscp = dynamic_cast<const TcpSetDscpCommand *>(option))
        options.tos = std::max<int>(dscp->getDscp(), 0) << 2;
    else if (auto tos = dynamic_cast<const TcpSetTosCommand *>(option))
        options.tos = std::max<int>(tos->getTos(), 0);
    else
        throw cRuntimeError("A real TCP does not know the option %s",
                            option ? option->getClassName() : "(none)");
    if (socket)
        socket->Configure(options);
}

void RealTcpSocket::read(int64_t most)
{
    if (readsAtOnce || requestedBytes > 0 || most <= 0)
        throw cRuntimeError("Socket %d cannot read: %s", id,
                            readsAtOnce ? "it has autoRead"
                            : most > 0  ? "its last read is unanswered"
                                        : "the size must be positive");
    requestedBytes = most;
    handOver();
}

// The application hears of the connection's end only after its last data. May destroy this socket.
void RealTcpSocket::handOver()
{
    if (state != State::Open)
        return;
    const int64_t most = readsAtOnce ? INT64_MAX : requestedBytes;
    int64_t size = 0;
    uint8_t zeros[16384];
    while (size < most && socket->ReadableBytes() > 0)
        size += socket->Read(zeros, std::min<int64_t>(sizeof(zeros), most - size));
    if (size > 0) {
        requestedBytes = 0;
        auto packet = new Packet("data", payload->take(size));
        packet->setKind(TCP_I_DATA);
        packet->addTag<SocketInd>()->setSocketId(id);
        tcp.send(packet, "appOut");
    }
    if (!hasPeerClosed || socket->ReadableBytes() > 0)
        return;
    if (!std::exchange(hasToldOfPeer, true))
        indicate(TCP_I_PEER_CLOSED);
    if (hasClosed)
        end(TCP_I_CLOSED);
}

void RealTcpSocket::OnProgress()
{
    if (state != State::Open)
        return;
    payload->acknowledge(written - int64_t(socket->QueuedBytes()));
    if (const int64_t room = queueLimit - (payload->getAppended() - payload->getAcknowledged());
        isQueueFull && room >= socket->SegmentSize()) {
        isQueueFull = false;
        auto info = new TcpCommand();
        info->setUserId(room);
        indicate(TCP_I_SEND_MSG, info);
    }
    emitState();
}

void RealTcpSocket::emitState()
{
    const auto isNew = [&](size_t index, int64_t value) {
        return std::exchange(emitted[index], value) != value;
    };
    const int64_t segment = socket->SegmentSize();
    if (tcp.mayHaveListeners(cwndSignal) && isNew(0, segment * socket->CongestionWindow()))
        tcp.emit(cwndSignal, emitted[0], &label);
    if (tcp.mayHaveListeners(ssthreshSignal) && isNew(1, segment * socket->SlowStartThreshold()))
        tcp.emit(ssthreshSignal, emitted[1], &label);
    if (tcp.mayHaveListeners(srttSignal) && isNew(2, socket->SmoothedRtt()))
        tcp.emit(srttSignal, SimTime(emitted[2], SIMTIME_NS), &label);
}

void RealTcpSocket::OnPeerClosed()
{
    hasPeerClosed = true;
    handOver();
}

void RealTcpSocket::OnClosed()
{
    hasPeerClosed = hasClosed = true;
    handOver();
}

void RealTcpSocket::OnFailed(real::Failure failure)
{
    end(failure == real::Failure::REFUSED ? TCP_I_CONNECTION_REFUSED
        : failure == real::Failure::RESET ? TCP_I_CONNECTION_RESET
                                          : TCP_I_TIMED_OUT);
}

void RealTcpSocket::end(TcpStatusInd kind)
{
    indicate(kind);
    tcp.removeSocket(id);
}

template <typename Info>
Info *RealTcpSocket::describe() const
{
    auto info = new Info();
#if INET_VERSION >= 0x0406
    info->setAutoRead(readsAtOnce);
#endif
    if (socket) {
        info->setLocalAddr(toL3Address(socket->Local().address));
        info->setLocalPort(socket->Local().port);
        info->setRemoteAddr(toL3Address(socket->Remote().address));
        info->setRemotePort(socket->Remote().port);
    }
    return info;
}

void RealTcpSocket::indicate(TcpStatusInd kind, TcpCommand *info) const
{
    auto indication = new Indication(nameOf(kind), kind);
    indication->addTag<SocketInd>()->setSocketId(id);
    indication->setControlInfo(info);
    tcp.send(indication, "appOut");
}

} // namespace fairaqm
