// SPDX-License-Identifier: MIT

#include "fairaqm-real-tcp-socket.h"

#include "fairaqm-real-tcp-native.h"

#include "ns3/inet-socket-address.h"
#include "ns3/inet6-socket-address.h"
#include "ns3/simulator.h"

#include <algorithm>

namespace real = fairaqm::real;

namespace ns3
{

namespace
{

constexpr uint32_t LEAST_WAITING_ROOM = 128 * 1024;

/// Empty unless it is an address of IP with a port.
std::optional<real::Endpoint>
ToEndpoint(const Address& address)
{
    if (Inet6SocketAddress::IsMatchingType(address))
    {
        const auto inet = Inet6SocketAddress::ConvertFrom(address);
        return real::Endpoint{ToRealAddress(inet.GetIpv6()), inet.GetPort()};
    }
    if (InetSocketAddress::IsMatchingType(address))
    {
        const auto inet = InetSocketAddress::ConvertFrom(address);
        return real::Endpoint{inet.GetIpv4().Get(), inet.GetPort()};
    }
    return std::nullopt;
}

Address
ToAddress(real::Endpoint endpoint)
{
    if (endpoint.address.version == 6)
    {
        return Inet6SocketAddress(ToIpv6Address(endpoint.address), endpoint.port);
    }
    return InetSocketAddress(Ipv4Address(endpoint.address.ToIpv4()), endpoint.port);
}

/// Up to ns-3.41, the address that is connected to carries the type of service.
template <typename Inet>
auto
AdoptTos(Socket& socket, const Inet& peer, int) -> decltype(peer.GetTos(), void())
{
    if (peer.GetTos())
    {
        socket.SetIpTos(peer.GetTos());
    }
}

template <typename Inet>
void
AdoptTos(Socket&, const Inet&, ...)
{
}

template <typename Value>
void
Update(TracedCallback<Value, Value>& trace, Value& traced, Value value)
{
    if (value != traced)
    {
        trace(std::exchange(traced, value), value);
    }
}

} // namespace

Ptr<Packet>
MakePayload(const uint8_t* bytes, size_t size)
{
    return real::IsBlank(bytes, size) ? Create<Packet>(size) : Create<Packet>(bytes, size);
}

RealTcpSocket::RealTcpSocket(const RealTcpSocket& listener)
    : Socket(listener),
      SocketObserver(),
      m_congestionControl(listener.m_congestionControl),
      m_nodesControl(listener.m_nodesControl),
      m_segmentSize(listener.m_segmentSize),
      m_receiveWindow(listener.m_receiveWindow),
      m_noDelay(listener.m_noDelay),
      m_abortsOnClose(listener.m_abortsOnClose),
      m_isReceiveShut(listener.m_isReceiveShut),
      m_closesAfterPeer(listener.m_isSendShut)
{
    SetDataSentCallback({});
    SetSendCallback({});
    SetRecvCallback({});
}

void
RealTcpSocket::Attach(Ptr<RealTcp> tcp)
{
    m_tcp = tcp;
    m_number = tcp->Keep(this);
    // As ns-3's own send buffer, so that any Send that fits there fits here.
    m_waitingRoom = std::max(LEAST_WAITING_ROOM, nativetcp::GetSendBufferSize());
}

void
RealTcpSocket::DoDispose()
{
    m_state = State::ENDED;
    m_claim.reset();
    m_socket.reset();
    m_waiting.clear();
    m_tcp = nullptr;
    Socket::DoDispose();
}

Socket::SocketErrno
RealTcpSocket::GetErrno() const
{
    return m_errno;
}

int
RealTcpSocket::Fail(SocketErrno error)
{
    m_errno = error;
    return -1;
}

Socket::SocketType
RealTcpSocket::GetSocketType() const
{
    return NS3_SOCK_STREAM;
}

Ptr<Node>
RealTcpSocket::GetNode() const
{
    return m_tcp ? m_tcp->GetNode() : nullptr;
}

int
RealTcpSocket::Bind()
{
    return Bind(ToAddress({}));
}

int
RealTcpSocket::Bind6()
{
    return Bind(Inet6SocketAddress(Ipv6Address::GetAny(), 0));
}

int
RealTcpSocket::Bind(const Address& address)
{
    const std::optional<real::Endpoint> local = ToEndpoint(address);
    if (m_state != State::FRESH || !local)
    {
        return Fail(ERROR_INVAL);
    }
    ReleaseClaim();
    m_claim = m_tcp->Claim(*local);
    m_local = m_claim.value_or(real::Endpoint{0, 0});
    return m_claim ? 0 : Fail(ERROR_ADDRINUSE);
}

void
RealTcpSocket::ReleaseClaim()
{
    if (const auto claim = std::exchange(m_claim, std::nullopt))
    {
        m_tcp->Release(*claim);
    }
}

void
RealTcpSocket::BindToNetDevice(Ptr<NetDevice> device)
{
    NS_ABORT_MSG_IF(device,
                    "a socket of a real TCP cannot be bound to a device; bind it to an address");
}

void
RealTcpSocket::Open()
{
    m_socket = CallStack([this] { return std::make_unique<real::Socket>(m_tcp->GetStack()); });
    m_socket->SetObserver(this);
    m_nodesControl = m_tcp->ChooseCongestionControl();
    Configure();
}

int
RealTcpSocket::Listen()
{
    if (m_state != State::FRESH)
    {
        return Fail(ERROR_INVAL);
    }
    m_state = State::LISTENING;
    Open();
    // Applications expect to hear of a clash from Bind, and would go on without a listener.
    const bool isListening = CallStack([this] { return m_socket->Listen(m_local); });
    NS_ABORT_MSG_UNLESS(isListening,
                        "TCP port " << m_local.port << " of node " << GetNode()->GetId()
                                    << " is taken");
    m_local = m_socket->Local();
    return 0;
}

int
RealTcpSocket::Connect(const Address& address)
{
    const std::optional<real::Endpoint> peer = ToEndpoint(address);
    if (m_state != State::FRESH || !peer)
    {
        return Fail(m_state == State::OPEN ? ERROR_ISCONN : ERROR_INVAL);
    }
    const std::optional<real::Address> source = m_tcp->FindSourceFor(peer->address);
    if (!source)
    {
        return Fail(ERROR_NOROUTETOHOST);
    }
    if (InetSocketAddress::IsMatchingType(address))
    {
        AdoptTos(*this, InetSocketAddress::ConvertFrom(address), 0);
    }
    m_local.address = m_local.address.IsAny() ? *source : m_local.address;
    Open();
    ReleaseClaim();
    m_state = State::CONNECTING;
    if (!CallStack([&] { return m_socket->Connect(m_local, *peer); }))
    {
        Simulator::ScheduleNow(&RealTcpSocket::NotifyConnectionFailed, Ptr<RealTcpSocket>(this));
        End();
        return Fail(ERROR_ADDRINUSE);
    }
    m_local = m_socket->Local();
    return 0;
}

int
RealTcpSocket::Close()
{
    const bool hasWork = m_state == State::OPEN || (m_state == State::CONNECTING && m_waitingBytes);
    if (hasWork && !m_abortsOnClose && GetRxAvailable() == 0)
    {
        return ShutdownSend();
    }
    Abort();
    return 0;
}

int
RealTcpSocket::ShutdownSend()
{
    m_isSendShut = true;
    Drain();
    return 0;
}

int
RealTcpSocket::ShutdownRecv()
{
    m_isReceiveShut = true;
    return 0;
}

void
RealTcpSocket::Abort()
{
    if (m_socket)
    {
        CallStack([this] { m_socket->Abort(); });
    }
    End();
}

void
RealTcpSocket::End()
{
    ReleaseClaim();
    if (std::exchange(m_state, State::ENDED) != State::ENDED)
    {
        // Later, as one of the callbacks may be running.
        Simulator::ScheduleNow(&RealTcpSocket::Retire, Ptr<RealTcpSocket>(this));
    }
}

void
RealTcpSocket::Retire()
{
    m_waiting.clear();
    if (m_socket && m_socket->ReadableBytes() == 0)
    {
        m_socket->Abort();
    }
    // Drops the callbacks, which tend to hold the application that holds this socket.
    Socket::DoDispose();
    m_tcp->Forget(m_number);
}

uint32_t
RealTcpSocket::GetTxAvailable() const
{
    return m_waitingRoom - m_waitingBytes;
}

int
RealTcpSocket::Send(Ptr<Packet> packet, uint32_t flags)
{
    NS_ABORT_MSG_IF(flags, "a socket of a real TCP takes no flags");
    const uint32_t size = packet->GetSize();
    if (m_state != State::CONNECTING && m_state != State::OPEN)
    {
        return Fail(ERROR_NOTCONN);
    }
    if (m_isSendShut || m_closesAfterPeer)
    {
        return Fail(ERROR_SHUTDOWN);
    }
    if (size > GetTxAvailable())
    {
        return Fail(ERROR_MSGSIZE);
    }
    m_waiting.push_back(packet->Copy());
    m_waitingBytes += size;
    Drain();
    return size;
}

int
RealTcpSocket::SendTo(Ptr<Packet> packet, uint32_t flags, const Address&)
{
    return Send(packet, flags);
}

void
RealTcpSocket::Drain()
{
    if (m_state != State::OPEN || m_isKernelFull || std::exchange(m_isDraining, true))
    {
        return;
    }
    // Nothing tells of a change to the attributes, or to the type of service.
    Configure();
    static std::vector<uint8_t> bytes(LEAST_WAITING_ROOM);
    while (!m_waiting.empty() && !m_isKernelFull)
    {
        const Ptr<Packet> packet = m_waiting.front();
        const uint32_t size = packet->CopyData(bytes.data(), bytes.size());
        const uint32_t taken = CallStack([&] { return m_socket->Write(bytes.data(), size); });
        m_waitingBytes -= taken;
        m_isKernelFull = taken < size;
        taken < packet->GetSize() ? packet->RemoveAtStart(taken) : m_waiting.pop_front();
    }
    if (m_isSendShut && m_waiting.empty())
    {
        CallStack([this] { m_socket->Shutdown(); });
    }
    m_isDraining = false;
}

uint32_t
RealTcpSocket::GetRxAvailable() const
{
    return m_socket ? m_socket->ReadableBytes() : 0;
}

Ptr<Packet>
RealTcpSocket::Recv(uint32_t maxSize, uint32_t flags)
{
    NS_ABORT_MSG_IF(flags, "a socket of a real TCP takes no flags");
    const uint32_t size = std::min(maxSize, GetRxAvailable());
    if (size == 0)
    {
        const bool isAtEnd = m_hasPeerClosed && m_state == State::OPEN && !m_isSendShut;
        return isAtEnd ? Create<Packet>() : nullptr;
    }
    const std::unique_ptr<uint8_t[]> bytes(new uint8_t[size]);
    return MakePayload(bytes.get(), CallStack([&] { return m_socket->Read(bytes.get(), size); }));
}

Ptr<Packet>
RealTcpSocket::RecvFrom(uint32_t maxSize, uint32_t flags, Address& from)
{
    Ptr<Packet> packet = Recv(maxSize, flags);
    if (packet)
    {
        from = ToAddress(m_socket->Remote());
    }
    return packet;
}

int
RealTcpSocket::GetSockName(Address& address) const
{
    address = ToAddress(m_local);
    return 0;
}

int
RealTcpSocket::GetPeerName(Address& address) const
{
    if (!m_socket || m_socket->Remote().port == 0)
    {
        m_errno = ERROR_NOTCONN;
        return -1;
    }
    address = ToAddress(m_socket->Remote());
    return 0;
}

bool
RealTcpSocket::SetAllowBroadcast(bool isAllowed)
{
    return !isAllowed;
}

bool
RealTcpSocket::GetAllowBroadcast() const
{
    return false;
}

void
RealTcpSocket::OnConnected()
{
    m_state = State::OPEN;
    Trace();
    Drain();
    NotifyConnectionSucceeded();
    OfferRoom();
}

void
RealTcpSocket::OnAccepted(std::unique_ptr<real::Socket> socket)
{
    const Address peer = ToAddress(socket->Remote());
    if (!NotifyConnectionRequest(peer))
    {
        return socket->Abort();
    }
    Ptr<RealTcpSocket> accepted = CopyObject<RealTcpSocket>(this);
    accepted->Attach(m_tcp);
    accepted->m_state = State::OPEN;
    accepted->m_local = socket->Local();
    accepted->m_socket = std::move(socket);
    accepted->m_socket->SetObserver(PeekPointer(accepted));
    NotifyNewConnectionCreated(accepted, peer);
}

void
RealTcpSocket::OnReadable()
{
    if (!m_isReceiveShut)
    {
        NotifyDataRecv();
    }
}

void
RealTcpSocket::OnWritable()
{
    m_isKernelFull = false;
    Drain();
    OfferRoom();
}

void
RealTcpSocket::OnProgress()
{
    // A socket that only receives never drains.
    Configure();
    Trace();
    if (const uint32_t sent = m_socket->SentBytes() - m_reportedBytes)
    {
        m_reportedBytes += sent;
        NotifyDataSent(sent);
    }
    if (!m_isKernelFull)
    {
        OfferRoom();
    }
}

void
RealTcpSocket::OfferRoom()
{
    if (m_state == State::OPEN && !m_isSendShut && GetTxAvailable() > 0)
    {
        NotifySend(GetTxAvailable());
    }
}

void
RealTcpSocket::Trace()
{
    const auto inBytes = [this](uint64_t segments) -> uint32_t {
        return std::min<uint64_t>(segments * m_socket->SegmentSize(), UINT32_MAX);
    };
    if (m_state == State::OPEN && !m_windowTrace.IsEmpty())
    {
        Update(m_windowTrace, m_window, inBytes(m_socket->CongestionWindow()));
    }
    if (m_state == State::OPEN && !m_thresholdTrace.IsEmpty())
    {
        Update(m_thresholdTrace, m_threshold, inBytes(m_socket->SlowStartThreshold()));
    }
    if (m_state == State::OPEN && !m_rttTrace.IsEmpty())
    {
        Update(m_rttTrace, m_rtt, NanoSeconds(m_socket->SmoothedRtt()));
    }
}

void
RealTcpSocket::OnPeerClosed()
{
    m_hasPeerClosed = true;
    NotifyNormalClose();
    if (m_closesAfterPeer)
    {
        ShutdownSend();
    }
}

void
RealTcpSocket::OnClosed()
{
    End();
}

void
RealTcpSocket::OnFailed(real::Failure)
{
    const bool wasConnecting = m_state == State::CONNECTING;
    End();
    wasConnecting ? NotifyConnectionFailed() : NotifyErrorClose();
}

} // namespace ns3
