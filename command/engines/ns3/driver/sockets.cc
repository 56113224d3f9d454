// SPDX-License-Identifier: MIT
// Sockets with a group's settings, on the stack that the plan names.

#include "parts.h"

#include "ns3/boolean.h"
#include "ns3/config.h"
#include "ns3/double.h"
#include "ns3/fairaqm-real-tcp-helper.h"
#include "ns3/node-list.h"
#include "ns3/object-factory.h"
#include "ns3/rtt-estimator.h"
#include "ns3/string.h"
#include "ns3/tcp-congestion-ops.h"
#include "ns3/tcp-header.h"
#include "ns3/tcp-l4-protocol.h"
#include "ns3/tcp-recovery-ops.h"
#include "ns3/tcp-socket-base.h"
#include "ns3/tcp-socket-factory.h"
#include "ns3/tcp-tx-buffer.h"
#include "ns3/udp-socket-factory.h"
#include "ns3/uinteger.h"

#include <map>
#include <optional>

using namespace ns3;

namespace fairaqm
{

namespace
{

/// Until its first SYN, ns-3 takes the peer's window for closed. A reset that comes before, from a
/// sender that gave up, would have a listening socket probe that window, which ends the run.
class DriverSocket : public TcpSocketBase
{
  public:
    DriverSocket()
    {
        m_rWnd = 1;
    }
};

/// Without SACK, each needless copy that a recovery sent causes a duplicate ACK for the recovery's
/// last byte. RFC 6582, section 4, has the sender ignore those. ns-3 starts the next recovery on
/// them, which resends a whole window, and so on.
class CarefulSocket : public DriverSocket
{
    void ReceivedAck(Ptr<Packet> packet, const TcpHeader& header) override
    {
        if (m_tcb->m_congState >= TcpSocketState::CA_RECOVERY)
        {
            m_resentUpTo = m_recover;
        }
        const SequenceNumber32 acknowledged = header.GetAckNumber();
        const bool isDuplicate =
            acknowledged == m_txBuffer->HeadSequence() && packet->GetSize() == 0;
        if (isDuplicate && acknowledged == m_resentUpTo &&
            m_tcb->m_congState == TcpSocketState::CA_OPEN)
        {
            // It may still have opened the window.
            SendPendingData(m_connected);
            return;
        }
        TcpSocketBase::ReceivedAck(packet, header);
    }

    std::optional<SequenceNumber32> m_resentUpTo;
};

/// Leaves nothing that shapes TCP to the defaults of a particular ns-3 version.
void
PinTcp(const TcpSettings& tcp)
{
    Config::SetDefault("ns3::TcpSocket::DelAckTimeout", TimeValue(NanoSeconds(tcp.delayed_ack)));
    Config::SetDefault("ns3::TcpSocket::DelAckCount", UintegerValue(tcp.delayed_ack ? 2 : 1));
    Config::SetDefault("ns3::TcpSocket::SndBufSize", UintegerValue(tcp.socket_buffer));
    Config::SetDefault("ns3::TcpSocketBase::MinRto", TimeValue(NanoSeconds(tcp.min_rto)));
    // As in Linux, the least timeout comes on top of the round trip. ns-3 samples every segment, so
    // its variance vanishes, and a round trip above MinRto would time out without any loss.
    Config::SetDefault("ns3::TcpSocketBase::ClockGranularity", TimeValue(NanoSeconds(tcp.min_rto)));
    Config::SetDefault("ns3::TcpSocketBase::Sack", BooleanValue(tcp.sack));
    Config::SetDefault("ns3::TcpSocketBase::Timestamp", BooleanValue(tcp.timestamps));
    Config::SetDefault("ns3::TcpSocketBase::MaxSegLifetime", DoubleValue(1));
    // RFC 6298, and no giving up: a flow that a policer shuts out for a while must come back.
    Config::SetDefault("ns3::TcpSocket::ConnTimeout", TimeValue(Seconds(1)));
    Config::SetDefault("ns3::TcpSocket::ConnCount", UintegerValue(20));
    Config::SetDefault("ns3::TcpSocket::DataRetries", UintegerValue(1000));
}

Ptr<Socket>
CreateNs3Socket(const TcpSettings& tcp, Ptr<Node> node, const Sink& sink)
{
    ObjectFactory variant{std::string(sink.variant)};
    if (tcp.counts_acks && sink.variant == "ns3::TcpLinuxReno")
    {
        variant.SetTypeId(AckCountingRenoType());
    }
    for (const Setting& setting : sink.variant_settings)
    {
        variant.Set(std::string(setting.name), StringValue(std::string(setting.value)));
    }
    auto socket =
        tcp.sack ? CreateObject<DriverSocket>() : Ptr<DriverSocket>(CreateObject<CarefulSocket>());
    socket->SetNode(node);
    socket->SetTcp(node->GetObject<TcpL4Protocol>());
    socket->SetRtt(CreateObject<RttMeanDeviation>());
    socket->SetAttribute("InitialCwnd", UintegerValue(sink.initial_window));
    socket->SetAttribute("SegmentSize", UintegerValue(sink.payload_bytes));
    socket->SetAttribute("RcvBufSize", UintegerValue(sink.receive_buffer));
    socket->SetAttribute("UseEcn", StringValue(sink.ecn ? "On" : "Off"));
    if (sink.ecn && tcp.always_ect)
    {
        MakeEverySegmentEct(socket);
    }
    socket->SetCongestionControlAlgorithm(variant.Create<TcpCongestionOps>());
    const ObjectFactory recovery(RecoveryType(std::string(tcp.recovery)).GetName());
    socket->SetRecoveryAlgorithm(recovery.Create<TcpRecoveryOps>());
    return socket;
}

/// ECN and the initial window are settings of a whole host, in which its kinds of TCP agree.
void
InstallRealTcp(const Plan& plan, const Network& network)
{
    std::map<uint32_t, size_t> sinksByNode;
    for (const Connection& connection : plan.connections)
    {
        sinksByNode.emplace(network.nodes.Get(connection.node)->GetId(), connection.sink);
    }
    for (size_t sink = 0; sink < plan.sinks.size(); ++sink)
    {
        for (const Ptr<Node>& server : network.servers[sink])
        {
            if (!plan.sinks[sink].variant.empty())
            {
                sinksByNode.emplace(server->GetId(), sink);
            }
        }
    }
    const bool isNsc = plan.tcp.hosts == Hosts::Nsc;
    for (const auto& [node, number] : sinksByNode)
    {
        const Sink& sink = plan.sinks[number];
        auto tcp = isNsc ? RealTcpHelper(NscHelper()) : RealTcpHelper(LinuxTcpHelper());
        tcp.SetAttribute("BufferLimit", UintegerValue(plan.tcp.socket_buffer));
        if (!isNsc)
        {
            tcp.SetAttribute("InitialWindow", UintegerValue(sink.initial_window));
        }
        tcp.SetSysctl("net.ipv4.tcp_ecn", sink.ecn ? "1" : "0");
        for (const Setting& sysctl : plan.tcp.sysctls)
        {
            tcp.SetSysctl(std::string(sysctl.name), std::string(sysctl.value));
        }
        tcp.Install(NodeList::GetNode(node));
    }
}

Ptr<Socket>
CreateRealSocket(Ptr<Node> node, const Sink& sink)
{
    Ptr<Socket> socket = Socket::CreateSocket(node, TcpSocketFactory::GetTypeId());
    socket->SetAttribute("CongestionControl", StringValue(std::string(sink.variant)));
    socket->SetAttribute("SegmentSize", UintegerValue(sink.payload_bytes));
    socket->SetAttribute("TcpNoDelay", BooleanValue(true));
    if (sink.has_fixed_window)
    {
        socket->SetAttribute("ReceiveWindow", UintegerValue(sink.receive_buffer));
    }
    return socket;
}

} // namespace

void
SetUpTcp(const Plan& plan, const Network& network)
{
    plan.tcp.hosts == Hosts::Simulator ? PinTcp(plan.tcp) : InstallRealTcp(plan, network);
}

Ptr<Socket>
CreateSocket(const Plan& plan, Ptr<Node> node, const Sink& sink)
{
    if (sink.variant.empty())
    {
        return Socket::CreateSocket(node, UdpSocketFactory::GetTypeId());
    }
    return plan.tcp.hosts == Hosts::Simulator ? CreateNs3Socket(plan.tcp, node, sink)
                                              : CreateRealSocket(node, sink);
}

} // namespace fairaqm
