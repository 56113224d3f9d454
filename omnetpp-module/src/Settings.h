// SPDX-License-Identifier: MIT
// From a module's NED parameters to the library's configuration.

#ifndef FAIRAQM_SETTINGS_H
#define FAIRAQM_SETTINGS_H

#include "Compatibility.h"
#include "fairaqm.hpp"

namespace fairaqm {

/// Throws the library's message, with NED's spelling of the parameter, where a call failed.
inline void require(FairaqmStatus status)
{
    if (status != FAIRAQM_OK)
        throw cRuntimeError("%s", LastError(Spelling::LowerCamel).c_str());
}

/// The library's name for a module's scheme, from the NED property `@scheme`.
const char *schemeOf(const cModule *module);

Handle<FairaqmConfig> readConfig(const cModule *module);

inline uint64_t nowInNanoseconds()
{
    return simTime().inUnit(SIMTIME_NS);
}

} // namespace fairaqm

#endif
