// SPDX-License-Identifier: MIT

#include "Settings.h"

#include "Warnings.h"

namespace fairaqm {

namespace {

std::string fileOf(const char *nedType)
{
    const cModuleType *type = cModuleType::find(nedType);
    return type ? opp_nulltoempty(type->getSourceFileName()) : "";
}

} // namespace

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

const char *schemeOf(const cModule *module)
{
    const cProperty *property = module->getProperties()->get("scheme");
    const char *scheme = property ? property->getValue(cProperty::DEFAULTKEY) : nullptr;
    if (!scheme)
        throw cRuntimeError("The NED type names no @scheme; use one such as AbcQueue");
    return scheme;
}

// A default's origin shows only just before it is accepted. Earlier, the assignments of the parents
// are missing; later, OMNeT++ shares one object between all equal values.
void Settings::finalize()
{
    forwardLibraryLog();
    module->subscribe(PRE_MODEL_CHANGE, this);
    module->cModule::finalizeParameters();
    module->unsubscribe(PRE_MODEL_CHANGE, this);
    for (int index = 0; index < module->getNumParams(); index++)
        if (const cPar &parameter = module->par(index); !parameter.isVolatile())
            accepted[parameter.getName()] = parameter.getValue();
}

void Settings::receiveSignal(cComponent *, simsignal_t, cObject *notification, cObject *)
{
    auto change = dynamic_cast<cPreParameterChangeNotification *>(notification);
    if (!change || change->par->isSet())
        return;
    const char *name = change->par->getName();
    const char *configured = getEnvir()->getConfigEx()->getParameterValue(module->getFullPath().c_str(), name,
                                                                          change->par->containsValue());
    if (!opp_isempty(configured) && strcmp(configured, "default") != 0)
        return;
    const std::string location = change->par->getSourceLocation();
    defaultFiles[name] = location.substr(0, location.rfind(':'));
}

bool Settings::isDefaultOf(const std::string &name, const char *nedType) const
{
    const auto found = defaultFiles.find(name);
    return found != defaultFiles.end() && !found->second.empty() && found->second == fileOf(nedType);
}

// INET renames and moves its interfaces. The type that ours extend tells where its files are.
bool Settings::isDefaultOfInet(const std::string &name) const
{
    const std::string base = fileOf("inet.queueing.queue.PacketQueue");
    const std::string root = base.substr(0, base.rfind("queueing"));
    const auto found = defaultFiles.find(name);
    return found != defaultFiles.end() && found->second.rfind(root, 0) == 0;
}

bool Settings::isChosen(const std::string &name) const
{
    const std::string stem = "fairaqm." + Spell(schemeOf(module), Spelling::UpperCamel);
    return !isDefaultOf(name, (stem + "Queue").c_str()) && !isDefaultOf(name, (stem + "Meter").c_str());
}

Handle<FairaqmConfig> Settings::read() const
{
    FairaqmConfig *config = nullptr;
    require(fairaqm_config_new(schemeOf(module), &config));
    Handle<FairaqmConfig> owned(config);
    for (const auto &info : Params(schemeOf(module))) {
        const cPar &parameter = module->par(Spell(info.name, Spelling::LowerCamel).c_str());
        if (isChosen(parameter.getName()))
            require(parameter.getType() == cPar::STRING
                        ? fairaqm_config_set(config, info.name, parameter.stringValue())
                        : fairaqm_config_set_number(config, info.name, numberOf(parameter)));
    }
    if (module->hasPar("useEcn") && isChosen("useEcn")) {
        const bool useEcn = module->par("useEcn");
        if (isChosen("ecn") && module->par("ecn").boolValue() != useEcn)
            throw cRuntimeError(
                "useEcn is a second name for ecn, which is set to another value; use one of them");
        require(fairaqm_config_set_number(config, "ecn", useEcn));
    }
    return owned;
}

void Settings::change(const char *name, const std::function<void()> &apply)
{
    if (isOverruling || !accepted.count(name))
        return;
    auto origin = defaultFiles.extract(name);
    try {
        apply();
    }
    catch (...) {
        defaultFiles.insert(std::move(origin));
        overrule(name, accepted.at(name));
        throw;
    }
    accepted[name] = module->par(name).getValue();
}

void Settings::allowChanges(const char *name)
{
    module->par(name).copyIfShared()->setIsMutable(true);
}

void Settings::overrule(const char *name, const cValue &value)
{
    allowChanges(name);
    isOverruling = true;
    module->par(name).setValue(value);
    isOverruling = false;
    accepted[name] = value;
}

} // namespace fairaqm
