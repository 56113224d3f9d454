// SPDX-License-Identifier: MIT

// Private to the module: what it has to tell the user.

#ifndef FAIRAQM_WARNING_H
#define FAIRAQM_WARNING_H

#include <cstdint>
#include <string>

namespace ns3
{

class FairaqmLink;

/**
 * Prints a warning to std::clog, in optimized builds too, once per simulation.
 * @param text The cause and the cure.
 */
void FairaqmWarn(const std::string& text);

/**
 * Warns of the library's advice to a disc, with ns-3's cure, once per simulation for each type.
 * @param type The name of the disc's type.
 * @param link Its link, or null.
 * @param code A FAIRAQM_ADVICE_ number.
 * @param text The library's text.
 */
void FairaqmAdvise(const std::string& type,
                   const FairaqmLink* link,
                   uint32_t code,
                   const char* text);

/// Sends the library's warnings to FairaqmWarn, and its other messages to the log component.
void FairaqmForwardLog();

} // namespace ns3

#endif
