// SPDX-License-Identifier: MIT
// The rule of `access.timing_noise`, for the drivers of both simulators.

#ifndef FAIRAQM_NOISY_CONNECTION_H
#define FAIRAQM_NOISY_CONNECTION_H

#include <algorithm>
#include <cstdint>
#include <optional>

namespace fairaqm
{

/// The phase effect lies in who loses packets, so a connection keeps its exact timing until it
/// first resends data. Times are in the simulator's ticks.
class NoisyConnection
{
  public:
    /// When a segment is to leave, in order. `draw` gives a random delay.
    template <typename Draw>
    int64_t Departure(int64_t now, uint32_t sequence, uint32_t payloadBytes, Draw draw)
    {
        if (payloadBytes > 0)
        {
            m_hasResent |= m_next && static_cast<int32_t>(sequence - *m_next) < 0;
            m_next = sequence + payloadBytes;
        }
        return m_last = m_hasResent ? std::max<int64_t>(m_last, now + draw()) : now;
    }

    bool HasResent() const
    {
        return m_hasResent;
    }

  private:
    std::optional<uint32_t> m_next;
    bool m_hasResent = false;
    int64_t m_last = 0;
};

} // namespace fairaqm

#endif
