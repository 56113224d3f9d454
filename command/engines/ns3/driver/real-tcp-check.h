// SPDX-License-Identifier: MIT
// Lets the command try a real stack before any simulation starts.

#ifndef FAIRAQM_DRIVER_REAL_TCP_CHECK_H
#define FAIRAQM_DRIVER_REAL_TCP_CHECK_H

#include "fairaqm-engines/simulation/src/plan/types.rs.h"
#include "fairaqm-real-tcp.h"
#include "rust/cxx.h"

namespace fairaqm
{

inline real::Kind
KindOf(Hosts hosts)
{
    return hosts == Hosts::Nsc ? real::Kind::NSC : real::Kind::LINUX;
}

inline rust::String
FindRealTcp(Hosts hosts)
{
    return rust::String::lossy(real::FindVersion(KindOf(hosts)));
}

inline void
CheckRealTcp(Hosts hosts, rust::Slice<const Setting> settings)
{
    real::Sysctls sysctls;
    for (const Setting& setting : settings)
    {
        sysctls.emplace_back(setting.name, setting.value);
    }
    real::Check(KindOf(hosts), sysctls);
}

} // namespace fairaqm

#endif
