// SPDX-License-Identifier: MIT
// What the TCP of the papers' time did differently from ns-3's.

#include "parts.h"

#include "ns3/tcp-congestion-ops.h"
#include "ns3/tcp-recovery-ops.h"
#include "ns3/tcp-socket-base.h"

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

    void EnterRecovery(Ptr<TcpSocketState> tcb, uint32_t, uint32_t, uint32_t delivered) override
    {
        m_acks = 0;
        DoRecovery(tcb, delivered);
    }

    // Which of these two overrides depends on the version of ns-3.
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

void
MakeEverySegmentEct(Ptr<Socket> socket, TypeId variant)
{
    auto tcp = DynamicCast<TcpSocketBase>(socket);
    tcp->SetCongestionControlAlgorithm(CreateObject<AlwaysEct>());
    tcp->SetCongestionControlAlgorithm(ObjectFactory(variant.GetName()).Create<TcpCongestionOps>());
}

} // namespace fairaqm
