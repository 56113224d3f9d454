// SPDX-License-Identifier: MIT

// Private to the module: what it has to tell the user.

#ifndef FAIRAQM_WARNING_H
#define FAIRAQM_WARNING_H

#include <string>

namespace ns3
{

/**
 * Prints a warning to std::clog, in optimized builds too. Texts that differ only in their numbers
 * are printed once per simulation.
 * @param text The cause and the cure.
 */
void FairaqmWarn(const std::string& text);

/// Sends the library's warnings to FairaqmWarn, and its other messages to the log component.
void FairaqmForwardLog();

} // namespace ns3

#endif
