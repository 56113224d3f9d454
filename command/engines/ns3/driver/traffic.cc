// SPDX-License-Identifier: MIT
// The plan's sources and sinks, on ns-3's sockets.

#include "parts.h"

#include "ns3/boolean.h"
#include "ns3/inet-socket-address.h"
#include "ns3/inet6-socket-address.h"
#include "ns3/random-variable-stream.h"
#include "ns3/socket.h"

#include <cmath>
#include <utility>

using namespace ns3;

namespace fairaqm
{

namespace
{

Address
SocketAddress(const Plan& plan, const std::string& host, uint16_t port)
{
    if (plan.ipv6)
    {
        return Inet6SocketAddress(host.empty() ? "::" : host.c_str(), port);
    }
    return InetSocketAddress(host.empty() ? "0.0.0.0" : host.c_str(), port);
}

/// Where the user at a node sends a kind of traffic to.
Address
ReceiverOf(const Plan& plan, size_t node, const Sink& sink)
{
    return SocketAddress(plan,
                         std::string(plan.hosts[node - plan.bottlenecks - 1].receiver),
                         sink.port);
}

void
Drain(Observer* observer, uint16_t sinkPort, Ptr<Socket> socket)
{
    Address from;
    for (Ptr<Packet> data; (data = socket->RecvFrom(from)) && data->GetSize() > 0;)
    {
        uint8_t host[16];
        size_t width = sizeof(host);
        uint16_t port = 0;
        if (InetSocketAddress::IsMatchingType(from))
        {
            const auto peer = InetSocketAddress::ConvertFrom(from);
            peer.GetIpv4().Serialize(host);
            port = peer.GetPort();
            width = 4;
        }
        else
        {
            const auto peer = Inet6SocketAddress::ConvertFrom(from);
            peer.GetIpv6().Serialize(host);
            port = peer.GetPort();
        }
        if (!observer->received(Now(), {host, width}, port, sinkPort, data->GetSize()))
        {
            Simulator::Stop();
        }
    }
}

void
CloseAfterPeer(Ptr<Socket> socket)
{
    Simulator::ScheduleNow([socket] { socket->Close(); });
}

void
Accept(const Plan* plan, Observer* observer, uint16_t sinkPort, Ptr<Socket> socket, const Address&)
{
    if (plan->tcp.quick_acks > 0 && plan->tcp.delayed_ack > 0)
    {
        SendQuickAcks(socket, plan->tcp.quick_acks);
    }
    socket->SetRecvCallback(MakeBoundCallback(Drain, observer, sinkPort));
    // Not ShutdownSend: a half-closed receiver ignores CWR, and so echoes congestion for good.
    socket->SetCloseCallbacks(MakeCallback(CloseAfterPeer), {});
}

void
OpenSink(const Plan& plan, const Sink& sink, Ptr<Node> node, Observer* observer)
{
    Ptr<Socket> socket = CreateSocket(plan, node, sink);
    socket->Bind(SocketAddress(plan, "", sink.port));
    if (sink.variant.empty())
    {
        socket->SetRecvCallback(MakeBoundCallback(Drain, observer, sink.port));
        return;
    }
    socket->Listen();
    socket->SetAcceptCallback(MakeNullCallback<bool, Ptr<Socket>, const Address&>(),
                              MakeBoundCallback(Accept, &plan, observer, sink.port));
}

/// Lives as long as its socket's callbacks or its events refer to it.
class TcpSource : public SimpleRefCount<TcpSource>
{
  public:
    TcpSource(const Plan& plan, const Connection& connection, Ptr<UniformRandomVariable> random)
        : m_plan(plan),
          m_connection(connection),
          m_segmentBytes(plan.sinks[connection.sink].payload_bytes),
          m_remaining(connection.bytes ? connection.bytes : UINT64_MAX),
          m_random(random)
    {
    }

    void Open(Ptr<Node> node, Observer* observer)
    {
        const Sink& sink = m_plan.sinks[m_connection.sink];
        m_socket = CreateSocket(m_plan, node, sink);
        if (m_connection.is_watched)
        {
            Listen<uint32_t, uint32_t>(
                m_socket,
                "CongestionWindow",
                [self = Self()](uint32_t, uint32_t bytes) { self->m_window = bytes; });
            const uint64_t interval = m_plan.sample_interval;
            const uint64_t wait = interval - (Now() + interval / 2) % interval;
            Simulator::Schedule(NanoSeconds(wait), &TcpSource::Sample, Self(), observer);
        }
        m_socket->Bind(SocketAddress(m_plan, "", m_connection.source_port));
        m_socket->SetConnectCallback(MakeCallback(&TcpSource::Begin, Self()), {});
        const Address peer = ReceiverOf(m_plan, m_connection.node, sink);
        NS_ABORT_MSG_IF(m_socket->Connect(peer) != 0, "a user's TCP refuses to open a connection");
        m_socket->ShutdownRecv();
        if (m_connection.stop)
        {
            m_canDiscard = m_socket->SetAttributeFailSafe("AbortOnClose", BooleanValue(true));
            Simulator::Schedule(NanoSeconds(m_connection.stop - Now()), &TcpSource::Close, Self());
        }
    }

  private:
    /// Written at a time, and left unsent by a source that must be able to stop.
    static constexpr uint32_t CHUNK_SEGMENTS = 32;
    static constexpr uint32_t THIN_SEGMENTS = 4;

    Ptr<TcpSource> Self()
    {
        return this;
    }

    void Sample(Observer* observer)
    {
        if (m_socket)
        {
            observer->window_sampled(&m_connection - m_plan.connections.data(), Now(), m_window);
            Simulator::Schedule(NanoSeconds(m_plan.sample_interval),
                                &TcpSource::Sample,
                                Self(),
                                observer);
        }
    }

    void Begin(Ptr<Socket>)
    {
        if (!m_socket)
        {
            return;
        }
        if (m_connection.mean_gap)
        {
            WriteAndPause();
        }
        else if (m_connection.stop && !m_canDiscard)
        {
            // ns-3 cannot discard a full send buffer, which would go on draining after the stop.
            m_socket->SetDataSentCallback(MakeCallback(&TcpSource::Owe, Self()));
            m_socket->SetSendCallback(MakeCallback(&TcpSource::Repay, Self()));
            Owe(m_socket, THIN_SEGMENTS * m_segmentBytes);
        }
        else
        {
            const uint32_t room =
                std::min(m_plan.tcp.socket_buffer / 8, m_socket->GetTxAvailable());
            m_chunkBytes = std::clamp(room / m_segmentBytes, 1U, CHUNK_SEGMENTS) * m_segmentBytes;
            m_socket->SetSendCallback(MakeCallback(&TcpSource::Fill, Self()));
            Fill(m_socket, 0);
        }
    }

    /// Returns whether there was room.
    bool Write(uint64_t bytes)
    {
        if (!m_socket || bytes == 0 || m_socket->GetTxAvailable() < bytes)
        {
            return false;
        }
        m_socket->Send(Create<Packet>(bytes));
        m_remaining -= bytes;
        return true;
    }

    void Fill(Ptr<Socket>, uint32_t)
    {
        while (Write(std::min(m_remaining, m_chunkBytes)))
        {
        }
        if (m_remaining == 0)
        {
            Close();
        }
    }

    void Owe(Ptr<Socket> socket, uint32_t sentBytes)
    {
        m_owed += sentBytes;
        Repay(socket, 0);
    }

    void Repay(Ptr<Socket>, uint32_t)
    {
        while (m_owed >= m_segmentBytes && Write(m_segmentBytes))
        {
            m_owed -= m_segmentBytes;
        }
    }

    void WriteAndPause()
    {
        Write(std::min<uint64_t>(m_remaining, m_segmentBytes));
        if (!m_socket || m_remaining == 0)
        {
            return Close();
        }
        const double stretch =
            m_connection.has_random_gaps ? -std::log(1 - m_random->GetValue()) : 1;
        const uint64_t gap = stretch * m_connection.mean_gap;
        Simulator::Schedule(NanoSeconds(gap), &TcpSource::WriteAndPause, Self());
    }

    void Close()
    {
        if (Ptr<Socket> socket = std::exchange(m_socket, nullptr))
        {
            socket->Close();
        }
    }

    const Plan& m_plan;
    const Connection& m_connection;
    const uint32_t m_segmentBytes;
    uint64_t m_remaining;
    uint64_t m_chunkBytes{0};
    uint64_t m_owed{0};
    uint32_t m_window{0};
    bool m_canDiscard{false};
    Ptr<UniformRandomVariable> m_random;
    Ptr<Socket> m_socket;
};

class UdpSource : public SimpleRefCount<UdpSource>
{
  public:
    UdpSource(const Plan& plan, const Stream& stream, Ptr<UniformRandomVariable> random)
        : m_plan(plan),
          m_stream(stream),
          m_random(random)
    {
    }

    void Open(Ptr<Node> node)
    {
        const Sink& sink = m_plan.sinks[m_stream.sink];
        m_socket = CreateSocket(m_plan, node, sink);
        m_socket->Connect(ReceiverOf(m_plan, m_stream.node, sink));
        m_payloadBytes = sink.payload_bytes;
        ScheduleNext();
    }

  private:
    void ScheduleNext()
    {
        if (m_burst == m_stream.bursts.size())
        {
            return;
        }
        const Burst& burst = m_stream.bursts[m_burst];
        // An early draw for a packet of the overrun would shift those of the measured time.
        if (burst.start >= m_plan.duration && Now() < m_plan.duration)
        {
            Simulator::Schedule(NanoSeconds(m_plan.duration - Now()),
                                &UdpSource::ScheduleNext,
                                Ptr<UdpSource>(this));
            return;
        }
        uint64_t due = burst.start + (m_sent + m_stream.jitter * m_random->GetValue()) * burst.gap;
        Simulator::Schedule(NanoSeconds(due - std::min(due, Now())),
                            &UdpSource::Send,
                            Ptr<UdpSource>(this));
        if (++m_sent == burst.packets)
        {
            m_sent = 0;
            ++m_burst;
        }
    }

    void Send()
    {
        m_socket->Send(Create<Packet>(m_payloadBytes));
        ScheduleNext();
    }

    const Plan& m_plan;
    const Stream& m_stream;
    Ptr<UniformRandomVariable> m_random;
    Ptr<Socket> m_socket;
    uint32_t m_payloadBytes{0};
    size_t m_burst{0};
    uint64_t m_sent{0};
};

} // namespace

void
StartTraffic(const Plan& plan, const Network& network, Observer& observer)
{
    auto random = CreateObject<UniformRandomVariable>();
    random->SetStream(TRAFFIC_STREAM);
    for (size_t sink = 0; sink < plan.sinks.size(); ++sink)
    {
        for (const Ptr<Node>& server : network.servers[sink])
        {
            OpenSink(plan, plan.sinks[sink], server, &observer);
        }
    }
    for (const Connection& connection : plan.connections)
    {
        Simulator::ScheduleWithContext(connection.node,
                                       NanoSeconds(connection.start),
                                       &TcpSource::Open,
                                       Create<TcpSource>(plan, connection, random),
                                       network.nodes.Get(connection.node),
                                       &observer);
    }
    for (const Stream& stream : plan.streams)
    {
        Simulator::ScheduleWithContext(stream.node,
                                       Time(),
                                       &UdpSource::Open,
                                       Create<UdpSource>(plan, stream, random),
                                       network.nodes.Get(stream.node));
    }
}

} // namespace fairaqm
