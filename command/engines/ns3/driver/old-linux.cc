// SPDX-License-Identifier: MIT
// What the TCP of the papers' time did differently from ns-3's.

#include "parts.h"

#include "ns3/tcp-congestion-ops.h"
#include "ns3/tcp-header.h"
#include "ns3/tcp-linux-reno.h"
#include "ns3/tcp-recovery-ops.h"
#include "ns3/tcp-rx-buffer.h"
#include "ns3/tcp-socket-base.h"
#include "ns3/uinteger.h"

using namespace ns3;

namespace fairaqm
{

namespace
{

/// Linux before 3.2 gave up a segment of window per two ACKs, and never held more than one
/// segment beyond the flight. Unlike PRR, it can end far below ssthresh, at one segment.
class RateHalving : public TcpRecoveryOps
{
  public:
    static TypeId GetTypeId()
    {
        static TypeId tid = TypeId("fairaqm::RateHalving")
                                .SetParent<TcpRecoveryOps>()
                                .AddConstructor<RateHalving>();
        return tid;
    }

    std::string GetName() const override
    {
        return "RateHalving";
    }

    // Which of each pair overrides depends on the version of ns-3.
    void EnterRecovery(Ptr<TcpSocketState> tcb, uint32_t, uint32_t, uint32_t delivered)
    {
        m_acks = 0;
        DoRecovery(tcb, delivered);
    }

    void EnterRecovery(Ptr<TcpSocketState> tcb, uint32_t, uint32_t, uint32_t delivered, uint32_t)
    {
        EnterRecovery(tcb, 0, 0, delivered);
    }

    void DoRecovery(Ptr<TcpSocketState> tcb, uint32_t)
    {
        const uint32_t segment = tcb->m_segmentSize;
        m_window = tcb->m_cWnd;
        if (++m_acks % 2 == 0 && m_window > std::max(tcb->m_ssThresh.Get() / 2, segment))
        {
            m_window -= segment;
        }
        m_window = std::clamp(m_window, segment, tcb->m_bytesInFlight.Get() + segment);
        tcb->m_cWndInfl = tcb->m_cWnd = m_window;
    }

    void DoRecovery(Ptr<TcpSocketState> tcb, uint32_t delivered, bool)
    {
        DoRecovery(tcb, delivered);
    }

    void ExitRecovery(Ptr<TcpSocketState> tcb) override
    {
        tcb->m_cWndInfl = tcb->m_cWnd = std::min(m_window, tcb->m_ssThresh.Get());
    }

    Ptr<TcpRecoveryOps> Fork() override
    {
        return CopyObject<RateHalving>(this);
    }

  private:
    uint32_t m_acks{0};
    uint32_t m_window{0};
};

NS_OBJECT_ENSURE_REGISTERED(RateHalving);

/// Linux 2.6 counted ACKs, not the segments that they cover, so delayed ACKs halved its growth.
class AckCountingReno : public TcpLinuxReno
{
  public:
    static TypeId GetTypeId()
    {
        static TypeId tid = TypeId("fairaqm::AckCountingReno")
                                .SetParent<TcpLinuxReno>()
                                .AddConstructor<AckCountingReno>();
        return tid;
    }

    void IncreaseWindow(Ptr<TcpSocketState> tcb, uint32_t segmentsAcked) override
    {
        TcpLinuxReno::IncreaseWindow(tcb, std::min(segmentsAcked, 1U));
    }

    Ptr<TcpCongestionOps> Fork() override
    {
        return CopyObject<AckCountingReno>(this);
    }
};

NS_OBJECT_ENSURE_REGISTERED(AckCountingReno);

/// Its receivers made up for that: they delayed none of the first ACKs, nor of those after a loss.
class QuickAcks : public SimpleRefCount<QuickAcks>
{
  public:
    explicit QuickAcks(uint32_t count)
        : m_count(count),
          m_left(count)
    {
    }

    void Notice(Ptr<const Packet> data, const TcpHeader& header, Ptr<const TcpSocketBase> socket)
    {
        if (data->GetSize() == 0)
        {
            return;
        }
        if (header.GetSequenceNumber() != socket->GetRxBuffer()->NextRxSequence())
        {
            m_left = m_count;
        }
        if (m_isQuick != (m_left > 0))
        {
            m_isQuick = m_left > 0;
            ConstCast<TcpSocketBase>(socket)->SetAttribute("DelAckCount",
                                                           UintegerValue(m_isQuick ? 1 : 2));
        }
        m_left -= m_isQuick;
    }

  private:
    const uint32_t m_count;
    uint32_t m_left;
    bool m_isQuick{false};
};

/// Only a congestion control can reach a socket's ECN mode.
class AlwaysEct : public TcpNewReno
{
    void Init(Ptr<TcpSocketState> tcb) override
    {
        tcb->m_ecnMode = TcpSocketState::DctcpEcn;
    }
};

} // namespace

TypeId
RecoveryType(const std::string& name)
{
    return name == "rate-halving"
               ? RateHalving::GetTypeId()
               : TypeId::LookupByName(name == "classic" ? "ns3::TcpClassicRecovery"
                                                        : "ns3::TcpPrrRecovery");
}

TypeId
AckCountingRenoType()
{
    return AckCountingReno::GetTypeId();
}

void
SendQuickAcks(Ptr<Socket> receiver, uint32_t count)
{
    receiver->TraceConnectWithoutContext(
        "Rx",
        MakeCallback(&QuickAcks::Notice, Create<QuickAcks>(count)));
}

void
MakeEverySegmentEct(Ptr<Socket> socket)
{
    DynamicCast<TcpSocketBase>(socket)->SetCongestionControlAlgorithm(CreateObject<AlwaysEct>());
}

} // namespace fairaqm
