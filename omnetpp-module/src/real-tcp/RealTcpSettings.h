// SPDX-License-Identifier: MIT
// From RealTcp's NED parameters to the stack's settings.

#ifndef FAIRAQM_REALTCPSETTINGS_H
#define FAIRAQM_REALTCPSETTINGS_H

#include "Compatibility.h"
#include "fairaqm-real-tcp.h"

namespace fairaqm {

/// Refuses a missing stack and what Linux does not accept, and warns of what it cannot turn off.
real::StackSettings readStackSettings(const cModule *tcp);

real::SocketOptions readSocketOptions(const cModule *tcp, const real::StackSettings &stack);

/// Linux's name for a `tcpAlgorithmClass`, which may be Linux's name already.
std::string congestionControlOf(const std::string &algorithmClass);

} // namespace fairaqm

#endif
