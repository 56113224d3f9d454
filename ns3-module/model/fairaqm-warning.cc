// SPDX-License-Identifier: MIT

#include "fairaqm-warning.h"

#include "fairaqm-link.h"
#include "fairaqm.hpp"

#include "ns3/log.h"
#include "ns3/simulator.h"

#include <iostream>
#include <set>

namespace ns3
{

NS_LOG_COMPONENT_DEFINE("Fairaqm");

namespace
{

void
WarnOnce(const std::string& topic, const std::string& text)
{
    static std::set<std::string> said;
    if (said.empty())
    {
        Simulator::ScheduleDestroy(+[] { said.clear(); });
    }
    if (said.insert(topic).second)
    {
        std::clog << "fairaqm: warning: " << text << std::endl;
    }
}

std::string
InNs3Terms(const char* text)
{
    return fairaqm::Respell(text, fairaqm::Spelling::UpperCamel, "MaxSize");
}

std::string
Cure(uint32_t code, const FairaqmLink* link)
{
    switch (code)
    {
    case FAIRAQM_ADVICE_NEEDS_CLASSES:
        return ". A packet filter supplies them.";
    case FAIRAQM_ADVICE_NO_FLOW_CONTROL:
        return ". Turn that on, or make the disc the child of a TbfQueueDisc whose Rate is below "
               "the link's.";
    case FAIRAQM_ADVICE_MANY_QUEUES_BELOW:
        return ". Install it with FairaqmHelper, or as the children of an MqQueueDisc.";
    case FAIRAQM_ADVICE_LONG_QUEUE_BELOW:
        return ". Leave its size to the disc, or " + link->NameShortQueue() + ".";
    case FAIRAQM_ADVICE_TUNNEL:
        return ". Use AbcQueueDisc with an ActivityMeterHelper where the tunnel begins, or a "
               "packet filter.";
    default:
        return "";
    }
}

void
Log(uint32_t level, const char* message)
{
    if (level == FAIRAQM_LOG_WARN)
    {
        FairaqmWarn(FairaqmSpeaker::Prefix() + InNs3Terms(message));
    }
    else if (level == FAIRAQM_LOG_DEBUG)
    {
        NS_LOG_DEBUG(message);
    }
    else
    {
        NS_LOG_LOGIC(message);
    }
}

} // namespace

void
FairaqmWarn(const std::string& text)
{
    WarnOnce(text, text);
}

void
FairaqmAdvise(const std::string& type, const FairaqmLink* link, uint32_t code, const char* text)
{
    const std::string advice = type + ": " + InNs3Terms(text) + Cure(code, link);
    WarnOnce(advice, (link ? link->Name() + ", " : "") + advice);
}

std::string
FairaqmSpeaker::Prefix()
{
    const uint32_t node = Simulator::GetContext();
    return s_link                          ? s_link->Name() + ": "
           : node != Simulator::NO_CONTEXT ? "node " + std::to_string(node) + ": "
                                           : "";
}

const LogComponent&
FairaqmLog()
{
    return g_log;
}

void
FairaqmForwardLog()
{
    [[maybe_unused]] static const auto status =
        fairaqm_set_log_callback(Log,
                                 g_log.IsEnabled(LOG_LOGIC)   ? FAIRAQM_LOG_TRACE
                                 : g_log.IsEnabled(LOG_DEBUG) ? FAIRAQM_LOG_DEBUG
                                                              : FAIRAQM_LOG_WARN);
}

} // namespace ns3
