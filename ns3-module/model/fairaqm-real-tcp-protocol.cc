// SPDX-License-Identifier: MIT

#include "fairaqm-real-tcp-protocol.h"

#include "fairaqm-real-tcp-native.h"
#include "fairaqm-real-tcp-socket.h"
#include "fairaqm-warning.h"

#include "ns3/ipv4-route.h"
#include "ns3/ipv4-routing-protocol.h"
#include "ns3/ipv6-route.h"
#include "ns3/ipv6-routing-protocol.h"
#include "ns3/object-factory.h"
#include "ns3/object-map.h"
#include "ns3/rng-seed-manager.h"
#include "ns3/simulator.h"
#include "ns3/string.h"
#include "ns3/tcp-header.h"
#include "ns3/tcp-socket-factory.h"
#include "ns3/uinteger.h"

#include <algorithm>

namespace real = fairaqm::real;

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
    explicit VerbatimTcpHeader(const real::Segment& segment)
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
        stream << "TCP header of a real stack";
    }

  private:
    const real::Segment& m_segment;
};

class RealTcpSocketFactory : public TcpSocketFactory
{
  public:
    static TypeId GetTypeId()
    {
        static TypeId tid = TypeId("ns3::RealTcpSocketFactory")
                                .SetParent<TcpSocketFactory>()
                                .SetGroupName("Fairaqm");
        return tid;
    }

    Ptr<Socket> CreateSocket() override
    {
        const Ptr<RealTcp> tcp = GetObject<RealTcp>();
        ObjectFactory factory;
        factory.SetTypeId(RealTcpSocket::GetTypeIdOf(tcp->GetKind()));
        const auto socket = factory.Create<RealTcpSocket>();
        socket->Attach(tcp);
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
        NS_ABORT_MSG_IF(asks > 1 << 20, "this ns-3 does not let a node's TCP be replaced");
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

/// The smallest MTU of a node's interfaces.
template <typename Ip>
uint32_t
SmallestMtuOf(Ptr<Ip> ip)
{
    uint32_t mtu = UINT16_MAX;
    for (uint32_t interface = 0; ip && interface < ip->GetNInterfaces(); ++interface)
    {
        mtu = std::min<uint32_t>(mtu, ip->GetNetDevice(interface)->GetMtu());
    }
    return mtu;
}

template <typename Tag>
void
AddTag(Ptr<Packet> packet, void (Tag::*set)(uint8_t), uint8_t value, uint8_t usual)
{
    if (value != usual)
    {
        Tag tag;
        (tag.*set)(value);
        packet->AddPacketTag(tag);
    }
}

const TypeId g_stackTypes[] = {RealTcp::GetTypeIdOf(real::Kind::LINUX),
                               RealTcp::GetTypeIdOf(real::Kind::NSC)};

} // namespace

TypeId
RealTcp::GetTypeId()
{
    static TypeId tid = TypeId("ns3::RealTcp").SetParent<IpL4Protocol>().SetGroupName("Fairaqm");
    return tid;
}

// Each stack has the attributes itself, as Config::SetDefault does not look at a type's parent.
TypeId
RealTcp::GetTypeIdOf(real::Kind kind)
{
    constexpr uint32_t AT_CONSTRUCTION = TypeId::ATTR_GET | TypeId::ATTR_CONSTRUCT;
    const auto describe = [](const char* name) {
        return TypeId(name)
            .SetParent<RealTcp>()
            .SetGroupName("Fairaqm")
            .AddConstructor<RealTcp>()
            .AddAttribute("Sysctls",
                          "Such as \"net.ipv4.tcp_ecn=1; net.ipv4.tcp_congestion_control=reno\"",
                          AT_CONSTRUCTION,
                          StringValue(""),
                          MakeStringAccessor(&RealTcp::m_sysctlText),
                          MakeStringChecker())
            .AddAttribute("BufferLimit",
                          "The bytes of payload that Linux may grow each socket's buffers to hold. "
                          "0 keeps its own limits",
                          AT_CONSTRUCTION,
                          UintegerValue(0),
                          MakeUintegerAccessor(&RealTcp::m_bufferLimit),
                          MakeUintegerChecker<uint32_t>())
            .AddAttribute("SocketList",
                          "The sockets that have not ended, numbered as they were made",
                          ObjectMapValue(),
                          MakeObjectMapAccessor(&RealTcp::m_sockets),
                          MakeObjectMapChecker<RealTcpSocket>());
    };
    static const TypeId nscTcp = describe("ns3::NscTcp");
    static const TypeId linuxTcp =
        describe("ns3::LinuxTcp")
            .AddAttribute(
                "InitialWindow",
                "The segments that a connection may send before its first acknowledgement",
                AT_CONSTRUCTION,
                UintegerValue(10),
                MakeUintegerAccessor(&RealTcp::m_initialWindow),
                MakeUintegerChecker<uint32_t>(1));
    return kind == real::Kind::NSC ? nscTcp : linuxTcp;
}

real::Kind
RealTcp::GetKind() const
{
    return GetInstanceTypeId() == GetTypeIdOf(real::Kind::NSC) ? real::Kind::NSC
                                                               : real::Kind::LINUX;
}

RealTcp::RealTcp() = default;

RealTcp::~RealTcp() = default;

void
RealTcp::TakeOver(Ptr<Node> node, const real::Sysctls& moreSysctls)
{
    NS_ABORT_MSG_IF(node->GetObject<RealTcp>(),
                    "node " << node->GetId() << " has a real TCP already");
    m_sysctls = CallStack([this] { return real::ParseSysctls(m_sysctlText); });
    m_sysctls.insert(m_sysctls.end(), moreSysctls.begin(), moreSysctls.end());
    CallStack([this] { real::Check(GetKind(), m_sysctls); });
    m_node = node;
    node->AggregateObject(this);
    nativetcp::Silence(node);
    if ((m_ipv4 = node->GetObject<Ipv4>()))
    {
        m_downTarget = MakeCallback(&Ipv4::Send, m_ipv4);
        ReplaceProtocol(m_ipv4, this);
    }
    if ((m_ipv6 = node->GetObject<Ipv6>()))
    {
        m_downTarget6 = MakeCallback(&Ipv6::Send, m_ipv6);
        ReplaceProtocol(m_ipv6, this);
    }
    PreferFactory(node, CreateObject<RealTcpSocketFactory>());
}

void
RealTcp::DoDispose()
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
    m_ipv6 = nullptr;
    m_node = nullptr;
    IpL4Protocol::DoDispose();
}

Ptr<Node>
RealTcp::GetNode() const
{
    return m_node;
}

uint32_t
RealTcp::SmallestMtu() const
{
    return std::min(SmallestMtuOf(m_ipv4), SmallestMtuOf(m_ipv6));
}

// The first interface is the loopback.
bool
RealTcp::HasAddress() const
{
    return (m_ipv4 && m_ipv4->GetNInterfaces() > 1) || (m_ipv6 && m_ipv6->GetNInterfaces() > 1);
}

std::string
RealTcp::ChooseCongestionControl() const
{
    const std::string chosen = nativetcp::AdoptSettings(m_node, GetKind());
    const auto sysctl = std::find_if(m_sysctls.rbegin(), m_sysctls.rend(), [](const auto& one) {
        return one.first == "net.ipv4.tcp_congestion_control";
    });
    if (chosen.empty() || sysctl == m_sysctls.rend() || sysctl->second == chosen)
    {
        return chosen;
    }
    FairaqmWarn("nodes with a real TCP ignore their SocketType where " + sysctl->first + " is set");
    return "";
}

std::optional<real::Endpoint>
RealTcp::Claim(real::Endpoint local)
{
    if (local.port == 0 && HasAddress())
    {
        local.port = CallStack([this] { return GetStack().FindFreePort(); });
    }
    const bool isFree =
        local.port == 0 || m_claimed.emplace(local.port, local.address.bytes).second;
    return isFree ? std::optional(local) : std::nullopt;
}

void
RealTcp::Release(real::Endpoint local)
{
    m_claimed.erase({local.port, local.address.bytes});
}

real::Stack&
RealTcp::GetStack()
{
    if (!m_stack)
    {
        NS_ABORT_MSG_UNLESS(HasAddress(),
                            "node " << m_node->GetId()
                                    << " needs an IP address before it uses its TCP");
        nativetcp::WarnOfDefaults();
        real::Host& host = *this;
        const uint64_t seed = uint64_t(RngSeedManager::GetSeed()) << 32 ^ RngSeedManager::GetRun();
        const real::StackSettings settings{GetKind(),
                                           SmallestMtu(),
                                           m_bufferLimit,
                                           m_sysctls,
                                           m_initialWindow,
                                           seed};
        m_stack = CallStack([&] { return std::make_unique<real::Stack>(host, settings); });
    }
    return *m_stack;
}

Ptr<Ipv4Route>
RealTcp::FindRoute(Ipv4Address source, Ipv4Address destination, Ptr<Packet> packet) const
{
    Ipv4Header header;
    header.SetSource(source);
    header.SetDestination(destination);
    header.SetProtocol(TCP_PROTOCOL);
    Socket::SocketErrno error;
    Ptr<Ipv4RoutingProtocol> routing = m_ipv4 ? m_ipv4->GetRoutingProtocol() : nullptr;
    return routing ? routing->RouteOutput(packet, header, nullptr, error) : nullptr;
}

Ptr<Ipv6Route>
RealTcp::FindRoute(Ipv6Address source, Ipv6Address destination, Ptr<Packet> packet) const
{
    Ipv6Header header;
    header.SetSource(source);
    header.SetDestination(destination);
    header.SetNextHeader(TCP_PROTOCOL);
    Socket::SocketErrno error;
    Ptr<Ipv6RoutingProtocol> routing = m_ipv6 ? m_ipv6->GetRoutingProtocol() : nullptr;
    return routing ? routing->RouteOutput(packet, header, nullptr, error) : nullptr;
}

std::optional<real::Address>
RealTcp::FindSourceFor(real::Address peer) const
{
    if (peer.version == 6)
    {
        const auto route = FindRoute(Ipv6Address::GetAny(), ToIpv6Address(peer), nullptr);
        return route ? std::optional(ToRealAddress(route->GetSource())) : std::nullopt;
    }
    const Ipv4Address address(peer.ToIpv4());
    const auto route = FindRoute(Ipv4Address::GetAny(), address, nullptr);
    NS_ABORT_MSG_IF(route && m_ipv4->GetInterfaceForAddress(address) >= 0,
                    "a real TCP cannot connect a node to itself, at " << address);
    return route ? std::optional<real::Address>(route->GetSource().Get()) : std::nullopt;
}

uint64_t
RealTcp::Keep(Ptr<RealTcpSocket> socket)
{
    m_sockets.emplace(m_socketsMade, socket);
    return m_socketsMade++;
}

void
RealTcp::Forget(uint64_t number)
{
    m_sockets.erase(number);
}

int
RealTcp::GetProtocolNumber() const
{
    return TCP_PROTOCOL;
}

IpL4Protocol::RxStatus
RealTcp::Receive(Ptr<Packet> packet, const Ipv4Header& header, Ptr<Ipv4Interface>)
{
    Deliver(packet,
            {header.GetSource().Get(),
             header.GetDestination().Get(),
             header.GetTos(),
             header.GetTtl(),
             nullptr,
             0});
    return RX_OK;
}

IpL4Protocol::RxStatus
RealTcp::Receive(Ptr<Packet> packet, const Ipv6Header& header, Ptr<Ipv6Interface>)
{
    Deliver(packet,
            {ToRealAddress(header.GetSource()),
             ToRealAddress(header.GetDestination()),
             header.GetTrafficClass(),
             header.GetHopLimit(),
             nullptr,
             0});
    return RX_OK;
}

void
RealTcp::Deliver(Ptr<Packet> packet, real::Segment segment)
{
    m_segment.resize(packet->GetSize());
    segment.bytes = m_segment.data();
    segment.size = packet->CopyData(m_segment.data(), m_segment.size());
    if (m_segment.size() > FLAGS_OFFSET && m_segment[FLAGS_OFFSET] & TcpHeader::SYN)
    {
        nativetcp::WarnOfSockets(m_node);
    }
    CallStack([&] { GetStack().Receive(segment); });
}

int64_t
RealTcp::Now() const
{
    return Simulator::Now().GetNanoSeconds();
}

void
RealTcp::Transmit(const real::Segment& segment)
{
    const uint8_t* payload = segment.bytes + segment.HeaderSize();
    Ptr<Packet> packet = MakePayload(payload, segment.size - segment.HeaderSize());
    packet->AddHeader(VerbatimTcpHeader(segment));
    const auto* sender = static_cast<const RealTcpSocket*>(segment.sender);
    const uint8_t band = sender ? sender->GetPriority() : Socket::IpTos2Priority(segment.tos);
    AddTag(packet, &SocketPriorityTag::SetPriority, band, 0);
    segment.source.version == 6 ? TransmitOverIpv6(packet, segment)
                                : TransmitOverIpv4(packet, segment);
}

void
RealTcp::TransmitOverIpv4(Ptr<Packet> packet, const real::Segment& segment)
{
    AddTag(packet, &SocketIpTosTag::SetTos, segment.tos, 0);
    AddTag(packet, &SocketIpTtlTag::SetTtl, segment.ttl, DEFAULT_TTL);
    const Ipv4Address source(segment.source.ToIpv4());
    const Ipv4Address destination(segment.destination.ToIpv4());
    m_downTarget(packet, source, destination, TCP_PROTOCOL, FindRoute(source, destination, packet));
}

void
RealTcp::TransmitOverIpv6(Ptr<Packet> packet, const real::Segment& segment)
{
    AddTag(packet, &SocketIpv6TclassTag::SetTclass, segment.tos, 0);
    AddTag(packet, &SocketIpv6HopLimitTag::SetHopLimit, segment.ttl, DEFAULT_TTL);
    const Ipv6Address source = ToIpv6Address(segment.source);
    const Ipv6Address destination = ToIpv6Address(segment.destination);
    m_downTarget6(packet,
                  source,
                  destination,
                  TCP_PROTOCOL,
                  FindRoute(source, destination, packet));
}

void
RealTcp::WakeAt(int64_t time)
{
    m_wake.Cancel();
    if (time <= Now() && Simulator::GetContext() != m_node->GetId())
    {
        // Another node has run this one's timer. Such an event cannot be cancelled, and need not
        // be.
        return Simulator::ScheduleWithContext(m_node->GetId(),
                                              Time(),
                                              &RealTcp::Wake,
                                              Ptr<RealTcp>(this));
    }
    m_wake =
        Simulator::Schedule(NanoSeconds(std::max<int64_t>(time - Now(), 0)), &RealTcp::Wake, this);
}

void
RealTcp::Wake()
{
    if (m_stack)
    {
        CallStack([this] { m_stack->Wake(); });
    }
}

void
RealTcp::SetDownTarget(DownTargetCallback target)
{
    m_downTarget = target;
}

void
RealTcp::SetDownTarget6(DownTargetCallback6 target)
{
    m_downTarget6 = target;
}

IpL4Protocol::DownTargetCallback
RealTcp::GetDownTarget() const
{
    return m_downTarget;
}

IpL4Protocol::DownTargetCallback6
RealTcp::GetDownTarget6() const
{
    return m_downTarget6;
}

} // namespace ns3
