// SPDX-License-Identifier: MIT

#include "fairaqm-warning.h"

#include "fairaqm.hpp"

#include "ns3/log.h"
#include "ns3/simulator.h"

#include <algorithm>
#include <iostream>
#include <iterator>
#include <set>

namespace ns3
{

NS_LOG_COMPONENT_DEFINE("Fairaqm");

namespace
{

std::set<std::string>&
SaidWarnings()
{
    static std::set<std::string> said;
    return said;
}

void
ForgetWarnings()
{
    SaidWarnings().clear();
}

void
Log(uint32_t level, const char* message)
{
    if (level == FAIRAQM_LOG_WARN)
    {
        // A disc asks for its advice, and so can say whose it is.
        if (!fairaqm::IsAdvice(message))
        {
            FairaqmWarn(fairaqm::Respell(message, fairaqm::Spelling::UpperCamel, "MaxSize"));
        }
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
    if (SaidWarnings().empty())
    {
        Simulator::ScheduleDestroy(&ForgetWarnings);
    }
    std::string words;
    std::copy_if(text.begin(), text.end(), std::back_inserter(words), [](unsigned char letter) {
        return std::isalpha(letter);
    });
    if (SaidWarnings().insert(words).second)
    {
        std::clog << "fairaqm: warning: " << text << std::endl;
    }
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
