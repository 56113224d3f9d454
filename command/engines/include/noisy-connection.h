// SPDX-License-Identifier: MIT
// The rule of `access.timing_noise`, for the drivers of both simulators.

#ifndef FAIRAQM_NOISY_CONNECTION_H
#define FAIRAQM_NOISY_CONNECTION_H

#include <algorithm>
#include <cstdint>
#include <optional>

namespace fairaqm
{

struct NoisySegment
{
    uint32_t sequence;
    uint32_t payloadBytes;
    /// ECN's flag that the window was reduced.
    bool hasCwr;
};

/// The phase effect lies in whose packets are dropped or marked, so a connection keeps its exact
/// timing until it first answers either. Times are in the simulator's ticks.
class NoisyConnection
{
  public:
    /// When a segment is to leave, in order. `draw` gives a random delay.
    template <typename Draw>
    int64_t Departure(int64_t now, NoisySegment segment, Draw draw)
    {
        if (segment.payloadBytes > 0)
        {
            const bool isResent = m_next && static_cast<int32_t>(segment.sequence - *m_next) < 0;
            m_isNoisy |= isResent || segment.hasCwr;
            m_next = segment.sequence + segment.payloadBytes;
        }
        return m_last = m_isNoisy ? std::max<int64_t>(m_last, now + draw()) : now;
    }

    bool IsNoisy() const
    {
        return m_isNoisy;
    }

  private:
    std::optional<uint32_t> m_next;
    bool m_isNoisy = false;
    int64_t m_last = 0;
};

} // namespace fairaqm

#endif
