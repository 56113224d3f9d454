// SPDX-License-Identifier: MIT
// The attributes of an NSC socket, and how they reach Linux.

#include "fairaqm-nsc-socket.h"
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

} // namespace

NS_OBJECT_ENSURE_REGISTERED(NscSocket);

TypeId
NscSocket::GetTypeId()
{
    static TypeId tid =
        TypeId("ns3::NscSocket")
            .SetParent<Socket>()
            .SetGroupName("Fairaqm")
            .AddAttribute("CongestionControl",
                          "Linux's name for it. Empty takes the node's",
                          StringValue(""),
                          MakeStringAccessor(&NscSocket::m_congestionControl),
                          MakeStringChecker())
            .AddAttribute(
                "SegmentSize",
                "The payload of a full segment. 0 fills the MTU, and reads as that size",
                UintegerValue(0),
                MakeUintegerAccessor(&NscSocket::SetSegmentSize, &NscSocket::GetSegmentSize),
                MakeUintegerChecker<uint32_t>())
            .AddAttribute("ReceiveWindow",
                          "The most bytes that the socket advertises. 0 lets Linux tune it",
                          UintegerValue(0),
                          MakeUintegerAccessor(&NscSocket::m_receiveWindow),
                          MakeUintegerChecker<uint32_t>())
            .AddAttribute("TcpNoDelay",
                          "Turns Nagle's algorithm off",
                          BooleanValue(false),
                          MakeBooleanAccessor(&NscSocket::m_noDelay),
                          MakeBooleanChecker())
            .AddAttribute("AbortOnClose",
                          "Close discards what is unsent, and resets the connection",
                          BooleanValue(false),
                          MakeBooleanAccessor(&NscSocket::m_abortsOnClose),
                          MakeBooleanChecker())
            .AddAttribute(
                "MaxSegLifetime",
                "In seconds, for ns-3's web client. Linux's is fixed, so another value "
                "gets a warning",
                DoubleValue(SEGMENT_LIFETIME),
                MakeDoubleAccessor(&NscSocket::SetSegmentLifetime, &NscSocket::GetSegmentLifetime),
                MakeDoubleChecker<double>(0))
            .AddTraceSource("CongestionWindow",
                            "In bytes",
                            MakeTraceSourceAccessor(&NscSocket::m_windowTrace),
                            "ns3::TracedValueCallback::Uint32")
            .AddTraceSource("SlowStartThreshold",
                            "In bytes",
                            MakeTraceSourceAccessor(&NscSocket::m_thresholdTrace),
                            "ns3::TracedValueCallback::Uint32")
            .AddTraceSource("RTT",
                            "The smoothed round trip, to Linux's tick of 1 ms",
                            MakeTraceSourceAccessor(&NscSocket::m_rttTrace),
                            "ns3::TracedValueCallback::Time");
    return tid;
}

void
NscSocket::SetSegmentSize(uint32_t bytes)
{
    m_segmentSize = bytes;
}

uint32_t
NscSocket::GetSegmentSize() const
{
    if (!m_tcp || !m_tcp->HasAddress())
    {
        return m_segmentSize;
    }
    const uint32_t largest = m_tcp->GetStack().LargestSegment();
    return m_segmentSize ? std::min(m_segmentSize, largest) : largest;
}

void
NscSocket::SetSegmentLifetime(double seconds)
{
    if (seconds != SEGMENT_LIFETIME)
    {
        FairaqmWarn(
            "sockets of NSC ignore MaxSegLifetime: Linux keeps a closed connection for 60 s");
    }
}

double
NscSocket::GetSegmentLifetime() const
{
    return SEGMENT_LIFETIME;
}

void
NscSocket::Configure()
{
    if (const uint32_t fitting = m_segmentSize ? GetSegmentSize() : 0; fitting < m_segmentSize)
    {
        FairaqmWarn("a SegmentSize of " + std::to_string(m_segmentSize) +
                    " does not fit the MTU with TCP's options, so NSC sends segments of " +
                    std::to_string(fitting));
        m_segmentSize = fitting;
    }
    const std::string& control = m_congestionControl.empty() ? m_nodesControl : m_congestionControl;
    const uint8_t ttl = IsManualIpTtl() ? GetIpTtl() : 0;
    CallNsc([&] {
        m_socket->Configure({control, m_segmentSize, m_receiveWindow, GetIpTos(), ttl, m_noDelay});
    });
}

} // namespace ns3
