// SPDX-License-Identifier: MIT
// From NscTcp's NED parameters to the adapter's settings.

#ifndef FAIRAQM_NSC_NSCSETTINGS_H
#define FAIRAQM_NSC_NSCSETTINGS_H

#include "Compatibility.h"
#include "fairaqm-nsc.h"

namespace fairaqm {

/// Refuses a missing library and what Linux does not accept, and warns of what it cannot turn off.
nsc::StackSettings readStackSettings(const cModule *tcp);

nsc::SocketOptions readSocketOptions(const cModule *tcp, const nsc::StackSettings &stack);

/// Linux's name for a `tcpAlgorithmClass`, which may be Linux's name already.
std::string congestionControlOf(const std::string &algorithmClass);

} // namespace fairaqm

#endif
