// SPDX-License-Identifier: MIT
// From a module's NED parameters to the library's configuration.

#ifndef FAIRAQM_SETTINGS_H
#define FAIRAQM_SETTINGS_H

#include "Compatibility.h"
#include "fairaqm.hpp"

#include <functional>
#include <map>

namespace fairaqm {

/// NED's name for what the library's texts call `capacity`.
inline constexpr const char *CAPACITY_NAME = "packetCapacity";

/// Throws the library's message, with NED's spelling of the parameter, where a call failed.
inline void require(FairaqmStatus status, const char *capacityName = CAPACITY_NAME)
{
    if (status != FAIRAQM_OK)
        throw cRuntimeError("%s", LastError(Spelling::LowerCamel, capacityName).c_str());
}

/// The library's name for a module's scheme, from the NED property `@scheme`.
const char *schemeOf(const cModule *module);

/// The value of a parameter that is no string, in its unit.
double numberOf(const cPar &parameter);

/// A module's parameters. It knows which of them the user chose, as those win over the tuning.
class Settings : private cListener
{
  public:
    explicit Settings(cModule *module) : module(module) {}

    /// Takes the place of the module's inherited finalizeParameters().
    void finalize();

    /// Whether the user gave a value: in an ini file, in NED, or during the run.
    bool isChosen(const std::string &name) const;
    /// Whether the value is a default that one of INET's own NED files gives.
    bool isDefaultOfInet(const std::string &name) const;

    /// A configuration with the chosen parameters alone.
    Handle<FairaqmConfig> read() const;

    /// For handleParameterChange(). Where `apply` throws, the parameter gets its old value back.
    void change(const char *name, const std::function<void()> &apply);

    /// Makes an inherited parameter mutable. In NED that would affect INET's own modules too.
    void allowChanges(const char *name);

    /// Sets a value that the user did not choose.
    void overrule(const char *name, const cValue &value);

  private:
    using cListener::receiveSignal;
    void receiveSignal(cComponent *, simsignal_t, cObject *notification, cObject *) override;
    /// Whether the value is a default that the NED file of this type gives.
    bool isDefaultOf(const std::string &name, const char *nedType) const;

    cModule *const module;
    /// For the parameters that still have a default value: the NED file that gave it.
    std::map<std::string, std::string> defaultFiles;
    std::map<std::string, cValue> accepted;
    bool isOverruling = false;
};

inline uint64_t nowInNanoseconds()
{
    return simTime().inUnit(SIMTIME_NS);
}

} // namespace fairaqm

#endif
