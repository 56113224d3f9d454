// SPDX-License-Identifier: MIT

#ifndef FAIRAQM_STALLWATCH_H
#define FAIRAQM_STALLWATCH_H

#include "Compatibility.h"

#include <utility>

namespace fairaqm {

/// Notices a link that falls idle after a burst of drops. INET's TCP recovers from several losses
/// in a window only by a timeout, of a second or more, unless it has SACK.
class StallWatch
{
  public:
    void noteDrop()
    {
        if (drops++ == 0) {
            start = simTime();
            sentBits = 0;
        }
    }

    void noteSent(int64_t bits) { sentBits += bits; }

    /// Whether the second after a drop is over. Then call judge(), before noting anything more.
    bool isDue() const { return drops > 0 && simTime() >= start + SPAN; }

    /// The warning for that second, or an empty text. There is one at most.
    std::string judge(double linkRate)
    {
        const int lost = std::exchange(drops, 0);
        const double used = sentBits / (linkRate * SPAN);
        if (lost < BURST || !(used < LEAST_USE) || std::exchange(hasWarned, true))
            return "";
        return opp_stringf("%d ECN-capable packets were dropped from t=%.3fs on, as marks did not slow their "
                           "senders in time, and the link was only %.0f%% used in that second. Without SACK, "
                           "INET's TCP waits out a timeout after such a burst. Set the hosts' `sackSupport`, "
                           "or an `advertisedWindow` that the path can hold",
                           lost, start.dbl(), 100 * used);
    }

  private:
    static constexpr double SPAN = 1;
    static constexpr int BURST = 3;
    static constexpr double LEAST_USE = 0.9;

    simtime_t start;
    int drops = 0;
    int64_t sentBits = 0;
    bool hasWarned = false;
};

} // namespace fairaqm

#endif
