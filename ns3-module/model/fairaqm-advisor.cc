// SPDX-License-Identifier: MIT

#include "fairaqm-advisor.h"

#include "fairaqm-packet-facts.h"
#include "fairaqm-warning.h"
#include "fairaqm.hpp"

namespace ns3
{

namespace
{

constexpr uint64_t CHECK_INTERVAL_NS = 1'000'000'000;
/// A tunnel that matters is among the first packets that are dropped or marked.
constexpr uint32_t TUNNEL_CHECKS = 100;

bool
ClassifiesByAddress(const FairaqmQueue* core)
{
    char text[32] = "";
    // A scheme without classes has no such parameter.
    fairaqm_queue_get(core, "classify", text, sizeof(text));
    const std::string key = text;
    return key == "flow" || key == "source" || key == "destination";
}

/// The well-known tunnel that a packet belongs to, or null.
const char*
NameTunnel(const FairaqmPacket& facts)
{
    switch (facts.protocol)
    {
    case 4:
    case 41:
        return "IP-in-IP";
    case 47:
        return "GRE";
    case 17:
        return facts.destination_port == 2152   ? "GTP-U"
               : facts.destination_port == 4789 ? "VXLAN"
                                                : nullptr;
    default:
        return nullptr;
    }
}

} // namespace

FairaqmAdvisor::FairaqmAdvisor(std::string type, const FairaqmQueue* core, const FairaqmLink* link)
    : m_type(std::move(type)),
      m_core(core),
      m_link(link),
      m_tunnelChecksLeft(ClassifiesByAddress(core) ? TUNNEL_CHECKS : 0)
{
    CheckLink();
    CheckSettings();
}

void
FairaqmAdvisor::CheckLink() const
{
    for (const std::string& fault : m_link ? m_link->GetFaults() : std::vector<std::string>())
    {
        FairaqmWarn(m_type + " " + fault);
    }
}

void
FairaqmAdvisor::CheckSettings()
{
    m_isRateEstimated = fairaqm::Get(m_core, "estimate_link_rate") == "true";
    for (const std::string& advice : fairaqm::Advice(m_core))
    {
        FairaqmWarn(m_type + ": " +
                    fairaqm::Respell(advice, fairaqm::Spelling::UpperCamel, "MaxSize"));
    }
}

void
FairaqmAdvisor::Watch(uint64_t now, bool hasRateChanged)
{
    m_isLinkUnchecked |= hasRateChanged;
    if (now >= m_nextCheck && (m_isLinkUnchecked || m_isRateEstimated))
    {
        m_nextCheck = now + CHECK_INTERVAL_NS;
        m_isLinkUnchecked = false;
        CheckLink();
        CheckSettings();
    }
}

void
FairaqmAdvisor::CheckSignal(const QueueDiscItem& item)
{
    if (m_tunnelChecksLeft == 0)
    {
        return;
    }
    --m_tunnelChecksLeft;
    if (const char* tunnel = NameTunnel(FairaqmDescribe(item, item.GetSize(), true)))
    {
        m_tunnelChecksLeft = 0;
        FairaqmWarn(m_type + " sees only the outer header of " + tunnel +
                    " packets, so it takes all users of a tunnel for one. Use AbcQueueDisc with an "
                    "ActivityMeterHelper where the tunnel begins, or a packet filter with "
                    "Classify = given.");
    }
}

} // namespace ns3
