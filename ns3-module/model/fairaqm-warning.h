// SPDX-License-Identifier: MIT

// Private to the module: what it has to tell the user.

#ifndef FAIRAQM_WARNING_H
#define FAIRAQM_WARNING_H

#include <cstdint>
#include <string>

namespace ns3
{

class FairaqmLink;
class LogComponent;

/// While it lives, the library's log is about the disc on this link, and its warnings say so.
class FairaqmSpeaker
{
  public:
    /// @param link A disc's link, or null.
    explicit FairaqmSpeaker(const FairaqmLink* link)
    {
        s_link = link;
    }

    ~FairaqmSpeaker()
    {
        s_link = nullptr;
    }

    /// @return Where the library is at work, as the start of a warning; empty where unknown.
    static std::string Prefix();

  private:
    static inline const FairaqmLink* s_link{nullptr}; //!< That of the living speaker
};

/// @return The log component of the whole module.
const LogComponent& FairaqmLog();

/**
 * Prints a warning to std::clog, in optimized builds too, once per simulation.
 * @param text The cause and the cure.
 */
void FairaqmWarn(const std::string& text);

/**
 * Warns of the library's advice to a disc, with its place and ns-3's cure. Where further discs
 * of the type get the very same text, only the first prints it.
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
