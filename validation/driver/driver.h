// SPDX-License-Identifier: MIT
// Carries out a plan in ns-3.

#ifndef FAIRAQM_DRIVER_H
#define FAIRAQM_DRIVER_H

#include <cstdint>

namespace fairaqm
{

struct Plan;
struct Ns3Setup;
struct Observer;

/// Returns the time at which the simulation ended, in nanoseconds.
uint64_t Simulate(const Plan& plan, const Ns3Setup& setup, Observer& observer);

} // namespace fairaqm

#endif
