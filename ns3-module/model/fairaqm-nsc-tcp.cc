// SPDX-License-Identifier: MIT

#include "fairaqm-nsc-tcp.h"

#include "fairaqm-nsc-native.h"
#include "fairaqm-nsc-socket.h"
#include "fairaqm-warning.h"

#include "ns3/ipv4-route.h"
#include "ns3/ipv4-routing-protocol.h"
#include "ns3/ipv6.h"
#include "ns3/object-map.h"
#include "ns3/simulator.h"
#include "ns3/string.h"
#include "ns3/tcp-header.h"
#include "ns3/tcp-socket-factory.h"
#include "ns3/uinteger.h"

#include <algorithm>

namespace nsc = fairaqm::nsc;

namespace ns3
{

namespace
{

constexpr int TCP_PROTOCOL = 6;
constexpr uint8_t DEFAULT_TTL = 64;
constexpr size_t FLAGS_OFFSET = 13;

/// Linux's header, byte for byte. It passes for a TcpHeader, so that others can print and remove
/// it.
class VerbatimTcpHeader : public Header
{
  public:
    explicit VerbatimTcpHeader(const nsc::Segment& segment)
        : m_segment(segment)
    {
    }

    TypeId GetInstanceTypeId() const override
    {
        return TcpHeader::GetTypeId();
    }

    uint32_t GetSerializedSize() const override
    {
        return m_segment.HeaderSize();
    }

    void Serialize(Buffer::Iterator start) const override
    {
        start.Write(m_segment.bytes, m_segment.HeaderSize());
    }

    uint32_t Deserialize(Buffer::Iterator) override
    {
        NS_FATAL_ERROR("read this header as a TcpHeader");
    }

    void Print(std::ostream& stream) const override
    {
        stream << "TCP header from NSC";
    }

  private:
    const nsc::Segment& m_segment;
};

class NscSocketFactory : public TcpSocketFactory
{
  public:
    static TypeId GetTypeId()
    {
        static TypeId tid =
            TypeId("ns3::NscSocketFactory").SetParent<TcpSocketFactory>().SetGroupName("Fairaqm");
        return tid;
    }

    Ptr<Socket> CreateSocket() override
    {
        Ptr<NscSocket> socket = CreateObject<NscSocket>();
        socket->Attach(GetObject<NscTcp>());
        return socket;
    }
};

/// ns-3 cannot take its own factory off a node, but of two it finds the one that is asked for more.
void
PreferFactory(Ptr<Node> node, Ptr<SocketFactory> factory)
{
    node->AggregateObject(factory);
    for (uint32_t asks = 1;
         node->GetObject<SocketFactory>(TcpSocketFactory::GetTypeId()) != factory;
         asks *= 2)
    {
        NS_ABORT_MSG_IF(asks > 1 << 20, "this ns-3 does not let NSC replace a node's TCP");
        for (uint32_t ask = 0; ask < asks; ++ask)
        {
            node->GetObject<SocketFactory>(factory->GetInstanceTypeId());
        }
    }
}

template <typename Ip>
void
ReplaceProtocol(Ptr<Ip> ip, Ptr<IpL4Protocol> protocol)
{
    if (Ptr<IpL4Protocol> former = ip->GetProtocol(TCP_PROTOCOL))
    {
        ip->Remove(former);
    }
    ip->Insert(protocol);
}

} // namespace

NS_OBJECT_ENSURE_REGISTERED(NscTcp);

TypeId
NscTcp::GetTypeId()
{
    constexpr uint32_t AT_CONSTRUCTION = TypeId::ATTR_GET | TypeId::ATTR_CONSTRUCT;
    static TypeId tid =
        TypeId("ns3::NscTcp")
            .SetParent<IpL4Protocol>()
            .SetGroupName("Fairaqm")
            .AddConstructor<NscTcp>()
            .AddAttribute("Sysctls",
                          "Such as \"net.ipv4.tcp_ecn=1; net.ipv4.tcp_congestion_control=reno\"",
                          AT_CONSTRUCTION,
                          StringValue(""),
                          MakeStringAccessor(&NscTcp::m_sysctlText),
                          MakeStringChecker())
            .AddAttribute("BufferLimit",
                          "The bytes of payload that Linux may grow each socket's buffers to hold. "
                          "0 keeps its own limits",
                          AT_CONSTRUCTION,
                          UintegerValue(0),
                          MakeUintegerAccessor(&NscTcp::m_bufferLimit),
                          MakeUintegerChecker<uint32_t>())
            .AddAttribute("SocketList",
                          "The sockets that have not ended, numbered as they were made",
                          ObjectMapValue(),
                          MakeObjectMapAccessor(&NscTcp::m_sockets),
                          MakeObjectMapChecker<NscSocket>());
    return tid;
}

NscTcp::NscTcp() = default;

NscTcp::~NscTcp() = default;

void
NscTcp::TakeOver(Ptr<Node> node, const nsc::Sysctls& moreSysctls)
{
    NS_ABORT_MSG_IF(node->GetObject<NscTcp>(), "node " << node->GetId() << " has NSC already");
    m_sysctls = CallNsc([this] { return nsc::ParseSysctls(m_sysctlText); });
    m_sysctls.insert(m_sysctls.end(), moreSysctls.begin(), moreSysctls.end());
    if (const std::string error = nsc::Check(m_sysctls).error; !error.empty())
    {
        NS_FATAL_ERROR(error);
    }
    m_node = node;
    m_ipv4 = node->GetObject<Ipv4>();
    m_downTarget = MakeCallback(&Ipv4::Send, m_ipv4);
    node->AggregateObject(this);
    nativetcp::Silence(node);
    ReplaceProtocol(m_ipv4, this);
    if (Ptr<Ipv6> ipv6 = node->GetObject<Ipv6>())
    {
        ReplaceProtocol(ipv6, this);
    }
    PreferFactory(node, CreateObject<NscSocketFactory>());
}

void
NscTcp::DoDispose()
{
    m_wake.Cancel();
    m_stack.reset();
    for (const auto& [number, socket] : std::exchange(m_sockets, {}))
    {
        socket->Dispose();
    }
    m_downTarget.Nullify();
    m_downTarget6.Nullify();
    m_ipv4 = nullptr;
    m_node = nullptr;
    IpL4Protocol::DoDispose();
}

Ptr<Node>
NscTcp::GetNode() const
{
    return m_node;
}

uint32_t
NscTcp::SmallestMtu() const
{
    uint32_t mtu = UINT16_MAX;
    for (uint32_t interface = 0; interface < m_ipv4->GetNInterfaces(); ++interface)
    {
        mtu = std::min<uint32_t>(mtu, m_ipv4->GetMtu(interface));
    }
    return mtu;
}

// The first interface is the loopback.
bool
NscTcp::HasAddress() const
{
    return m_ipv4->GetNInterfaces() > 1;
}

std::string
NscTcp::ChooseCongestionControl() const
{
    const std::string chosen = nativetcp::AdoptSettings(m_node);
    const auto sysctl = std::find_if(m_sysctls.rbegin(), m_sysctls.rend(), [](const auto& one) {
        return one.first == "net.ipv4.tcp_congestion_control";
    });
    if (chosen.empty() || sysctl == m_sysctls.rend() || sysctl->second == chosen)
    {
        return chosen;
    }
    FairaqmWarn("nodes with NSC ignore their SocketType where " + sysctl->first + " is set");
    return "";
}

std::optional<nsc::Endpoint>
NscTcp::Claim(nsc::Endpoint local)
{
    if (local.port == 0 && HasAddress())
    {
        local.port = CallNsc([this] { return GetStack().FindFreePort(); });
    }
    const bool isFree = local.port == 0 || m_claimed.emplace(local.address, local.port).second;
    return isFree ? std::optional(local) : std::nullopt;
}

void
NscTcp::Release(nsc::Endpoint local)
{
    m_claimed.erase({local.address, local.port});
}

nsc::Stack&
NscTcp::GetStack()
{
    if (!m_stack)
    {
        NS_ABORT_MSG_UNLESS(HasAddress(),
                            "node " << m_node->GetId()
                                    << " needs an IPv4 address before it uses NSC");
        nativetcp::WarnOfDefaults();
        nsc::Host& host = *this;
        const nsc::StackSettings settings{SmallestMtu(), m_bufferLimit, m_sysctls};
        m_stack = CallNsc([&] { return std::make_unique<nsc::Stack>(host, settings); });
    }
    return *m_stack;
}

Ptr<Ipv4Route>
NscTcp::FindRoute(Ipv4Address source, Ipv4Address destination, Ptr<Packet> packet) const
{
    Ipv4Header header;
    header.SetSource(source);
    header.SetDestination(destination);
    header.SetProtocol(TCP_PROTOCOL);
    Socket::SocketErrno error;
    Ptr<Ipv4RoutingProtocol> routing = m_ipv4->GetRoutingProtocol();
    return routing ? routing->RouteOutput(packet, header, nullptr, error) : nullptr;
}

uint64_t
NscTcp::Keep(Ptr<NscSocket> socket)
{
    m_sockets.emplace(m_socketsMade, socket);
    return m_socketsMade++;
}

void
NscTcp::Forget(uint64_t number)
{
    m_sockets.erase(number);
}

int
NscTcp::GetProtocolNumber() const
{
    return TCP_PROTOCOL;
}

IpL4Protocol::RxStatus
NscTcp::Receive(Ptr<Packet> packet, const Ipv4Header& header, Ptr<Ipv4Interface>)
{
    m_segment.resize(packet->GetSize());
    packet->CopyData(m_segment.data(), m_segment.size());
    if (m_segment.size() > FLAGS_OFFSET && m_segment[FLAGS_OFFSET] & TcpHeader::SYN)
    {
        nativetcp::WarnOfSockets(m_node);
    }
    CallNsc([&] {
        GetStack().Receive({header.GetSource().Get(),
                            header.GetDestination().Get(),
                            header.GetTos(),
                            header.GetTtl(),
                            m_segment.data(),
                            m_segment.size()});
    });
    return RX_OK;
}

IpL4Protocol::RxStatus
NscTcp::Receive(Ptr<Packet>, const Ipv6Header&, Ptr<Ipv6Interface>)
{
    NS_FATAL_ERROR("node " << m_node->GetId() << " was sent TCP over IPv6. " << nsc::NO_IPV6);
}

int64_t
NscTcp::Now() const
{
    return Simulator::Now().GetNanoSeconds();
}

void
NscTcp::Transmit(const nsc::Segment& segment)
{
    const uint8_t* payload = segment.bytes + segment.HeaderSize();
    Ptr<Packet> packet = MakeNscPacket(payload, segment.size - segment.HeaderSize());
    packet->AddHeader(VerbatimTcpHeader(segment));
    if (segment.tos)
    {
        SocketIpTosTag tos;
        tos.SetTos(segment.tos);
        packet->AddPacketTag(tos);
    }
    const auto* sender = static_cast<const NscSocket*>(segment.sender);
    if (const uint8_t band = sender ? sender->GetPriority() : Socket::IpTos2Priority(segment.tos))
    {
        SocketPriorityTag priority;
        priority.SetPriority(band);
        packet->AddPacketTag(priority);
    }
    if (segment.ttl != DEFAULT_TTL)
    {
        SocketIpTtlTag ttl;
        ttl.SetTtl(segment.ttl);
        packet->AddPacketTag(ttl);
    }
    const Ipv4Address source(segment.source);
    const Ipv4Address destination(segment.destination);
    m_downTarget(packet, source, destination, TCP_PROTOCOL, FindRoute(source, destination, packet));
}

void
NscTcp::WakeAt(int64_t time)
{
    m_wake.Cancel();
    m_wake = Simulator::Schedule(NanoSeconds(time - Now()), &NscTcp::Wake, this);
}

void
NscTcp::Wake()
{
    CallNsc([this] { m_stack->Wake(); });
}

void
NscTcp::SetDownTarget(DownTargetCallback target)
{
    m_downTarget = target;
}

void
NscTcp::SetDownTarget6(DownTargetCallback6 target)
{
    m_downTarget6 = target;
}

IpL4Protocol::DownTargetCallback
NscTcp::GetDownTarget() const
{
    return m_downTarget;
}

IpL4Protocol::DownTargetCallback6
NscTcp::GetDownTarget6() const
{
    return m_downTarget6;
}

} // namespace ns3
