// SPDX-License-Identifier: MIT
// What the command asks of ns-3. The Rust side of the bridge describes each call.

#ifndef FAIRAQM_DRIVER_H
#define FAIRAQM_DRIVER_H

#include "rust/cxx.h"

#include <cstdint>

namespace fairaqm
{

struct AttributeFacts;
struct Plan;
struct Setting;
struct Ns3Setup;
struct Observer;

uint64_t Simulate(const Plan& plan, const Ns3Setup& setup, Observer& observer);

void LoadLibrary(rust::Str path);
rust::Vec<rust::String> Subtypes(rust::Str base);
rust::Vec<rust::String> AllTypes();
rust::Vec<AttributeFacts> Attributes(rust::Str typeId);
bool Accepts(rust::Str typeId, const Setting& setting);

} // namespace fairaqm

#endif
