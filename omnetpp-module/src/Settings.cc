// SPDX-License-Identifier: MIT

#include "Settings.h"

namespace fairaqm {

namespace {

void forwardLog(uint32_t level, const char *message)
{
    EV_STATICCONTEXT;
    if (level != FAIRAQM_LOG_WARN)
        EV_DEBUG << message << EV_ENDL;
    else if (getEnvir()->isLoggingEnabled())
        EV_WARN << message << EV_ENDL;
    else // Express mode hides EV, but a warning matters as much there.
        std::cerr << "fairaqm: warning: " << message << std::endl;
}

double numberOf(const cPar &parameter)
{
    switch (parameter.getType()) {
    case cPar::BOOL:
        return parameter.boolValue();
    case cPar::INT:
        return parameter.intValue();
    default:
        return parameter.doubleValue();
    }
}

} // namespace

const char *schemeOf(const cModule *module)
{
    const cProperty *property = module->getProperties()->get("scheme");
    const char *scheme = property ? property->getValue(cProperty::DEFAULTKEY) : nullptr;
    if (!scheme)
        throw cRuntimeError("The NED type names no @scheme; use one such as AbcQueue");
    return scheme;
}

Handle<FairaqmConfig> readConfig(const cModule *module)
{
    [[maybe_unused]] static const auto status = fairaqm_set_log_callback(forwardLog, FAIRAQM_LOG_DEBUG);
    FairaqmConfig *config = nullptr;
    require(fairaqm_config_new(schemeOf(module), &config));
    Handle<FairaqmConfig> owned(config);
    for (const auto &info : Params(schemeOf(module))) {
        const cPar &parameter = module->par(Spell(info.name, Spelling::LowerCamel).c_str());
        require(parameter.getType() == cPar::STRING
                    ? fairaqm_config_set(config, info.name, parameter.stringValue())
                    : fairaqm_config_set_number(config, info.name, numberOf(parameter)));
    }
    return owned;
}

} // namespace fairaqm
