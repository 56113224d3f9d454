// SPDX-License-Identifier: MIT

#include "fairaqm-nsc-socket.h"

#include "fairaqm-nsc-native.h"

#include "ns3/inet-socket-address.h"
#include "ns3/inet6-socket-address.h"
#include "ns3/ipv4-route.h"
#include "ns3/simulator.h"

#include <algorithm>

namespace nsc = fairaqm::nsc;

namespace ns3
{

namespace
{

constexpr uint32_t LEAST_WAITING_ROOM = 128 * 1024;

nsc::Endpoint
ToEndpoint(const Address& address)
{
    const auto inet = InetSocketAddress::ConvertFrom(address);
    return {inet.GetIpv4().Get(), inet.GetPort()};
}

Address
ToAddress(nsc::Endpoint endpoint)
{
    return InetSocketAddress(Ipv4Address(endpoint.address), endpoint.port);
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
MakeNscPacket(const uint8_t* bytes, size_t size)
{
    return nsc::IsBlank(bytes, size) ? Create<Packet>(size) : Create<Packet>(bytes, size);
}

NscSocket::NscSocket(const NscSocket& listener)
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
NscSocket::Attach(Ptr<NscTcp> tcp)
{
    m_tcp = tcp;
    m_number = tcp->Keep(this);
    // As ns-3's own send buffer, so that any Send that fits there fits here.
    m_waitingRoom = std::max(LEAST_WAITING_ROOM, nativetcp::GetSendBufferSize());
}

void
NscSocket::DoDispose()
{
    m_state = State::ENDED;
    m_claim.reset();
    m_socket.reset();
    m_waiting.clear();
    m_tcp = nullptr;
    Socket::DoDispose();
}

Socket::SocketErrno
NscSocket::GetErrno() const
{
    return m_errno;
}

int
NscSocket::Fail(SocketErrno error)
{
    m_errno = error;
    return -1;
}

Socket::SocketType
NscSocket::GetSocketType() const
{
    return NS3_SOCK_STREAM;
}

Ptr<Node>
NscSocket::GetNode() const
{
    return m_tcp ? m_tcp->GetNode() : nullptr;
}

int
NscSocket::Bind()
{
    return Bind(ToAddress({}));
}

int
NscSocket::Bind6()
{
    return Bind(Inet6SocketAddress(Ipv6Address::GetAny(), 0));
}

int
NscSocket::Bind(const Address& address)
{
    // PacketSink may listen on IPv6 unasked, so that is refused only once it is used.
    m_isIpv6 = Inet6SocketAddress::IsMatchingType(address);
    if (m_state != State::FRESH || !(m_isIpv6 || InetSocketAddress::IsMatchingType(address)))
    {
        return Fail(ERROR_INVAL);
    }
    ReleaseClaim();
    m_claim = m_isIpv6 ? std::nullopt : m_tcp->Claim(ToEndpoint(address));
    m_local = m_claim.value_or(nsc::Endpoint{});
    return m_claim || m_isIpv6 ? 0 : Fail(ERROR_ADDRINUSE);
}

void
NscSocket::ReleaseClaim()
{
    if (const auto claim = std::exchange(m_claim, std::nullopt))
    {
        m_tcp->Release(*claim);
    }
}

void
NscSocket::BindToNetDevice(Ptr<NetDevice> device)
{
    NS_ABORT_MSG_IF(device, "an NSC socket cannot be bound to a device; bind it to an address");
}

void
NscSocket::Open()
{
    m_socket = std::make_unique<nsc::Socket>(m_tcp->GetStack());
    m_socket->SetObserver(this);
    m_nodesControl = m_tcp->ChooseCongestionControl();
    Configure();
}

int
NscSocket::Listen()
{
    if (m_state != State::FRESH)
    {
        return Fail(ERROR_INVAL);
    }
    m_state = State::LISTENING;
    if (!m_isIpv6)
    {
        Open();
        // Applications expect to hear of a clash from Bind, and would go on without a listener.
        const bool isListening = CallNsc([this] { return m_socket->Listen(m_local); });
        NS_ABORT_MSG_UNLESS(isListening,
                            "TCP port " << m_local.port << " of node " << GetNode()->GetId()
                                        << " is taken");
        m_local = m_socket->Local();
    }
    return 0;
}

int
NscSocket::Connect(const Address& address)
{
    NS_ABORT_MSG_IF(m_isIpv6 || Inet6SocketAddress::IsMatchingType(address), nsc::NO_IPV6);
    if (m_state != State::FRESH || !InetSocketAddress::IsMatchingType(address))
    {
        return Fail(m_state == State::OPEN ? ERROR_ISCONN : ERROR_INVAL);
    }
    const auto peer = InetSocketAddress::ConvertFrom(address);
    Ptr<Ipv4Route> route = m_tcp->FindRoute(Ipv4Address::GetAny(), peer.GetIpv4(), nullptr);
    if (!route)
    {
        return Fail(ERROR_NOROUTETOHOST);
    }
    NS_ABORT_MSG_IF(GetNode()->GetObject<Ipv4>()->GetInterfaceForAddress(peer.GetIpv4()) >= 0,
                    "NSC cannot connect a node to itself, at " << peer.GetIpv4());
    AdoptTos(*this, peer, 0);
    Open();
    ReleaseClaim();
    m_state = State::CONNECTING;
    const nsc::Endpoint local{m_local.address ? m_local.address : route->GetSource().Get(),
                              m_local.port};
    if (!CallNsc([&] { return m_socket->Connect(local, ToEndpoint(address)); }))
    {
        Simulator::ScheduleNow(&NscSocket::NotifyConnectionFailed, Ptr<NscSocket>(this));
        End();
        return Fail(ERROR_ADDRINUSE);
    }
    m_local = m_socket->Local();
    return 0;
}

int
NscSocket::Close()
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
NscSocket::ShutdownSend()
{
    m_isSendShut = true;
    Drain();
    return 0;
}

int
NscSocket::ShutdownRecv()
{
    m_isReceiveShut = true;
    return 0;
}

void
NscSocket::Abort()
{
    if (m_socket)
    {
        CallNsc([this] { m_socket->Abort(); });
    }
    End();
}

void
NscSocket::End()
{
    ReleaseClaim();
    if (std::exchange(m_state, State::ENDED) != State::ENDED)
    {
        // Later, as one of the callbacks may be running.
        Simulator::ScheduleNow(&NscSocket::Retire, Ptr<NscSocket>(this));
    }
}

void
NscSocket::Retire()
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
NscSocket::GetTxAvailable() const
{
    return m_waitingRoom - m_waitingBytes;
}

int
NscSocket::Send(Ptr<Packet> packet, uint32_t flags)
{
    NS_ABORT_MSG_IF(flags, "an NSC socket takes no flags");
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
NscSocket::SendTo(Ptr<Packet> packet, uint32_t flags, const Address&)
{
    return Send(packet, flags);
}

void
NscSocket::Drain()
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
        const uint32_t taken = CallNsc([&] { return m_socket->Write(bytes.data(), size); });
        m_waitingBytes -= taken;
        m_isKernelFull = taken < size;
        taken < packet->GetSize() ? packet->RemoveAtStart(taken) : m_waiting.pop_front();
    }
    if (m_isSendShut && m_waiting.empty())
    {
        CallNsc([this] { m_socket->Shutdown(); });
    }
    m_isDraining = false;
}

uint32_t
NscSocket::GetRxAvailable() const
{
    return m_socket ? m_socket->ReadableBytes() : 0;
}

Ptr<Packet>
NscSocket::Recv(uint32_t maxSize, uint32_t flags)
{
    NS_ABORT_MSG_IF(flags, "an NSC socket takes no flags");
    const uint32_t size = std::min(maxSize, GetRxAvailable());
    if (size == 0)
    {
        const bool isAtEnd = m_hasPeerClosed && m_state == State::OPEN && !m_isSendShut;
        return isAtEnd ? Create<Packet>() : nullptr;
    }
    const std::unique_ptr<uint8_t[]> bytes(new uint8_t[size]);
    return MakeNscPacket(bytes.get(), CallNsc([&] { return m_socket->Read(bytes.get(), size); }));
}

Ptr<Packet>
NscSocket::RecvFrom(uint32_t maxSize, uint32_t flags, Address& from)
{
    Ptr<Packet> packet = Recv(maxSize, flags);
    if (packet)
    {
        from = ToAddress(m_socket->Remote());
    }
    return packet;
}

int
NscSocket::GetSockName(Address& address) const
{
    address = ToAddress(m_local);
    return 0;
}

int
NscSocket::GetPeerName(Address& address) const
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
NscSocket::SetAllowBroadcast(bool isAllowed)
{
    return !isAllowed;
}

bool
NscSocket::GetAllowBroadcast() const
{
    return false;
}

void
NscSocket::OnConnected()
{
    m_state = State::OPEN;
    Trace();
    Drain();
    NotifyConnectionSucceeded();
    OfferRoom();
}

void
NscSocket::OnAccepted(std::unique_ptr<nsc::Socket> socket)
{
    const Address peer = ToAddress(socket->Remote());
    if (!NotifyConnectionRequest(peer))
    {
        return socket->Abort();
    }
    Ptr<NscSocket> accepted = CopyObject<NscSocket>(this);
    accepted->Attach(m_tcp);
    accepted->m_state = State::OPEN;
    accepted->m_local = socket->Local();
    accepted->m_socket = std::move(socket);
    accepted->m_socket->SetObserver(PeekPointer(accepted));
    NotifyNewConnectionCreated(accepted, peer);
}

void
NscSocket::OnReadable()
{
    if (!m_isReceiveShut)
    {
        NotifyDataRecv();
    }
}

void
NscSocket::OnWritable()
{
    m_isKernelFull = false;
    Drain();
    OfferRoom();
}

void
NscSocket::OnProgress()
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
NscSocket::OfferRoom()
{
    if (m_state == State::OPEN && !m_isSendShut && GetTxAvailable() > 0)
    {
        NotifySend(GetTxAvailable());
    }
}

void
NscSocket::Trace()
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
NscSocket::OnPeerClosed()
{
    m_hasPeerClosed = true;
    NotifyNormalClose();
    if (m_closesAfterPeer)
    {
        ShutdownSend();
    }
}

void
NscSocket::OnClosed()
{
    End();
}

void
NscSocket::OnFailed(nsc::Failure)
{
    const bool wasConnecting = m_state == State::CONNECTING;
    End();
    wasConnecting ? NotifyConnectionFailed() : NotifyErrorClose();
}

} // namespace ns3
