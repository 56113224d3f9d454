// SPDX-License-Identifier: MIT

#include "Warnings.h"

#include "Settings.h"

namespace fairaqm {

namespace {

void forward(uint32_t level, const char *message)
{
    EV_STATICCONTEXT;
    if (level == FAIRAQM_LOG_WARN)
        warn(message);
    else
        EV_DEBUG << message << EV_ENDL;
}

std::string cureFor(uint32_t code, const Link &link)
{
    switch (code) {
    case FAIRAQM_ADVICE_NEEDS_CLASSES:
        return ". A `classifierClass` supplies them";
    case FAIRAQM_ADVICE_BACKLOG_BELOW:
        // INET's queue of one packet does not wake its producer, which leaves the link idle.
        return ". They wait in " + link.findFullestLater()->getFullPath() +
               ". Put the scheme there, or give that queue a `packetCapacity` of 10 and no `dropperClass`";
    case FAIRAQM_ADVICE_IDLE_LINK:
        return ". INET's `Tcp` has SACK only with `sackSupport`";
    default:
        return "";
    }
}

} // namespace

void forwardLibraryLog()
{
    [[maybe_unused]] static const auto status = fairaqm_set_log_callback(forward, FAIRAQM_LOG_DEBUG);
}

void warn(const std::string &text)
{
    EV_STATICCONTEXT;
    const std::string spelled = Respell(text, Spelling::LowerCamel, CAPACITY_NAME);
    const cComponent *context = getSimulation()->getContext();
    if (getEnvir()->isLoggingEnabled())
        EV_WARN << spelled << EV_ENDL;
    else // Express mode hides EV, but a warning matters as much there.
        std::cerr << "fairaqm: warning: " << (context ? context->getFullPath() + ": " : "") << spelled
                  << std::endl;
}

void advise(void *link, uint32_t code, const char *text)
{
    warn(text + cureFor(code, *static_cast<const Link *>(link)));
}

} // namespace fairaqm
