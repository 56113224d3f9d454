// SPDX-License-Identifier: MIT
// Lets the command try NSC before any simulation starts.

#ifndef FAIRAQM_DRIVER_NSC_CHECK_H
#define FAIRAQM_DRIVER_NSC_CHECK_H

#include "fairaqm-engines/simulation/src/plan/types.rs.h"
#include "fairaqm-nsc.h"
#include "rust/cxx.h"

#include <stdexcept>

namespace fairaqm
{

inline rust::String
CheckNsc(rust::Slice<const Setting> settings)
{
    nsc::Sysctls sysctls;
    for (const Setting& setting : settings)
    {
        sysctls.emplace_back(setting.name, setting.value);
    }
    const nsc::Verdict verdict = nsc::Check(sysctls);
    if (!verdict.error.empty())
    {
        throw std::runtime_error(verdict.error);
    }
    return verdict.stack;
}

} // namespace fairaqm

#endif
