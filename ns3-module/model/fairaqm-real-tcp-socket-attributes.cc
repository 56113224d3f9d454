// SPDX-License-Identifier: MIT
// The attributes of a socket of a real TCP, and how they reach Linux.

#include "fairaqm-real-tcp-socket.h"
#include "fairaqm-warning.h"

#include "ns3/boolean.h"
#include "ns3/double.h"
#include "ns3/string.h"
#include "ns3/uinteger.h"

namespace ns3
{

namespace
{

/// Half of Linux's TIME-WAIT, in seconds.
constexpr double SEGMENT_LIFETIME = 30;

const TypeId g_socketTypes[] = {RealTcpSocket::GetTypeIdOf(fairaqm::real::Kind::LINUX),
                                RealTcpSocket::GetTypeIdOf(fairaqm::real::Kind::NSC)};

} // namespace

TypeId
RealTcpSocket::GetTypeId()
{
    static TypeId tid = TypeId("ns3::RealTcpSocket").SetParent<Socket>().SetGroupName("Fairaqm");
    return tid;
}

TypeId
RealTcpSocket::GetTypeIdOf(fairaqm::real::Kind kind)
{
    const auto describe = [](const char* name) {
        return TypeId(name)
            .SetParent<RealTcpSocket>()
            .SetGroupName("Fairaqm")
            .AddConstructor<RealTcpSocket>()
            .AddAttribute("CongestionControl",
                          "Linux's name for it. Empty takes the node's",
                          StringValue(""),
                          MakeStringAccessor(&RealTcpSocket::m_congestionControl),
                          MakeStringChecker())
            .AddAttribute("SegmentSize",
                          "The payload of a full segment. 0 fills the MTU, and reads as that size",
                          UintegerValue(0),
                          MakeUintegerAccessor(&RealTcpSocket::SetSegmentSize,
                                               &RealTcpSocket::GetSegmentSize),
                          MakeUintegerChecker<uint32_t>())
            .AddAttribute("ReceiveWindow",
                          "The most bytes that the socket advertises. 0 lets Linux tune it",
                          UintegerValue(0),
                          MakeUintegerAccessor(&RealTcpSocket::m_receiveWindow),
                          MakeUintegerChecker<uint32_t>())
            .AddAttribute("TcpNoDelay",
                          "Turns Nagle's algorithm off",
                          BooleanValue(false),
                          MakeBooleanAccessor(&RealTcpSocket::m_noDelay),
                          MakeBooleanChecker())
            .AddAttribute("AbortOnClose",
                          "Close discards what is unsent, and resets the connection",
                          BooleanValue(false),
                          MakeBooleanAccessor(&RealTcpSocket::m_abortsOnClose),
                          MakeBooleanChecker())
            .AddAttribute("MaxSegLifetime",
                          "In seconds, for ns-3's web client. Linux's is fixed, so another value "
                          "gets a warning",
                          DoubleValue(SEGMENT_LIFETIME),
                          MakeDoubleAccessor(&RealTcpSocket::SetSegmentLifetime,
                                             &RealTcpSocket::GetSegmentLifetime),
                          MakeDoubleChecker<double>(0))
            .AddTraceSource("CongestionWindow",
                            "In bytes",
                            MakeTraceSourceAccessor(&RealTcpSocket::m_windowTrace),
                            "ns3::TracedValueCallback::Uint32")
            .AddTraceSource("SlowStartThreshold",
                            "In bytes",
                            MakeTraceSourceAccessor(&RealTcpSocket::m_thresholdTrace),
                            "ns3::TracedValueCallback::Uint32")
            .AddTraceSource("RTT",
                            "The smoothed round trip",
                            MakeTraceSourceAccessor(&RealTcpSocket::m_rttTrace),
                            "ns3::TracedValueCallback::Time");
    };
    static const TypeId nscSocket = describe("ns3::NscSocket");
    static const TypeId linuxSocket = describe("ns3::LinuxTcpSocket");
    return kind == fairaqm::real::Kind::NSC ? nscSocket : linuxSocket;
}

void
RealTcpSocket::SetSegmentSize(uint32_t bytes)
{
    m_segmentSize = bytes;
}

uint32_t
RealTcpSocket::GetSegmentSize() const
{
    if (!m_tcp || !m_tcp->HasAddress())
    {
        return m_segmentSize;
    }
    const uint32_t largest = m_tcp->GetStack().LargestSegment(m_local.address.version == 6);
    return m_segmentSize ? std::min(m_segmentSize, largest) : largest;
}

void
RealTcpSocket::SetSegmentLifetime(double seconds)
{
    if (seconds != SEGMENT_LIFETIME)
    {
        FairaqmWarn("sockets of a real TCP ignore MaxSegLifetime: Linux keeps a closed connection "
                    "for 60 s");
    }
}

double
RealTcpSocket::GetSegmentLifetime() const
{
    return SEGMENT_LIFETIME;
}

void
RealTcpSocket::Configure()
{
    if (const uint32_t fitting = m_segmentSize ? GetSegmentSize() : 0; fitting < m_segmentSize)
    {
        FairaqmWarn("a SegmentSize of " + std::to_string(m_segmentSize) +
                    " does not fit the MTU with TCP's options, so Linux sends segments of " +
                    std::to_string(fitting));
        m_segmentSize = fitting;
    }
    const std::string& control = m_congestionControl.empty() ? m_nodesControl : m_congestionControl;
    const bool isIpv6 = m_local.address.version == 6;
    const uint8_t tos = isIpv6 ? (IsManualIpv6Tclass() ? GetIpv6Tclass() : 0) : GetIpTos();
    const uint8_t ttl = isIpv6 ? (IsManualIpv6HopLimit() ? GetIpv6HopLimit() : 0)
                               : (IsManualIpTtl() ? GetIpTtl() : 0);
    CallStack([&] {
        m_socket->Configure({control, m_segmentSize, m_receiveWindow, tos, ttl, m_noDelay});
    });
}

} // namespace ns3
