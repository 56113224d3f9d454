// SPDX-License-Identifier: MIT

// Private to the module: watches one queue disc for what keeps it from doing its job.

#ifndef FAIRAQM_ADVISOR_H
#define FAIRAQM_ADVISOR_H

#include "fairaqm-link.h"
#include "fairaqm.h"

#include <string>

namespace ns3
{

/// Warns of a disc's settings, link and traffic, without a cost for each packet.
class FairaqmAdvisor
{
  public:
    /**
     * Checks a disc as it starts. The arguments must outlive the advisor.
     * @param type The name of the disc's type.
     * @param core Its scheme.
     * @param link Its link, or null.
     */
    FairaqmAdvisor(std::string type, const FairaqmQueue* core, const FairaqmLink* link);

    /// Checks the settings, which the user has changed.
    void CheckSettings();

    /**
     * Checks all again, at most once a second, while the link's rate changes or is estimated.
     * @param now The time in nanoseconds.
     * @param hasRateChanged Whether the rate has changed since the last call.
     */
    void Watch(uint64_t now, bool hasRateChanged);

    /**
     * Warns where the scheme signals to a tunnel, whose users it cannot tell apart.
     * @param item A packet without an activity that is dropped or marked.
     */
    void CheckSignal(const QueueDiscItem& item);

  private:
    /// Checks the device and the parents.
    void CheckLink() const;

    std::string m_type;             //!< Whose warnings these are
    const FairaqmQueue* m_core;     //!< The scheme
    const FairaqmLink* m_link;      //!< Null for a disc on no device
    bool m_isRateEstimated{false};  //!< Whether the scheme finds the rate itself
    bool m_isLinkUnchecked{false};  //!< Whether the rate has changed since the last check
    uint64_t m_nextCheck{0};        //!< In nanoseconds
    uint32_t m_tunnelChecksLeft{0}; //!< How many more signals to check
};

} // namespace ns3

#endif
