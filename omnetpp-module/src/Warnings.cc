// SPDX-License-Identifier: MIT

#include "Warnings.h"

#include "Settings.h"

namespace fairaqm {

namespace {

void warn(const std::string &text)
{
    EV_STATICCONTEXT;
    const cComponent *context = getSimulation()->getContext();
    if (getEnvir()->isLoggingEnabled())
        EV_WARN << text << EV_ENDL;
    else // Express mode hides EV, but a warning matters as much there.
        std::cerr << "fairaqm: warning: " << (context ? context->getFullPath() + ": " : "") << text
                  << std::endl;
}

void forward(uint32_t level, const char *message)
{
    EV_STATICCONTEXT;
    if (level != FAIRAQM_LOG_WARN) {
        EV_DEBUG << message << EV_ENDL;
        return;
    }
    const bool asksForClasses = strstr(message, "`classify` = given");
    warn(Respell(message, Spelling::LowerCamel, CAPACITY_NAME) +
         (asksForClasses ? " with `classifierClass`" : ""));
}

} // namespace

void forwardLibraryLog()
{
    [[maybe_unused]] static const auto status = fairaqm_set_log_callback(forward, FAIRAQM_LOG_DEBUG);
}

void Warnings::sayOnce(const std::string &text)
{
    std::string words;
    std::copy_if(text.begin(), text.end(), std::back_inserter(words),
                 [](unsigned char letter) { return std::isalpha(letter); });
    if (said.insert(words).second)
        warn(text);
}

} // namespace fairaqm
