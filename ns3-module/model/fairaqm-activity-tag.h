// SPDX-License-Identifier: MIT

#ifndef FAIRAQM_ACTIVITY_TAG_H
#define FAIRAQM_ACTIVITY_TAG_H

#include "ns3/tag.h"

namespace ns3
{

/**
 * @ingroup fairaqm
 *
 * Carries ABC's activity from an edge meter to the queues. It stands for a header field, and
 * adds nothing to the packet's size.
 */
class ActivityTag : public Tag
{
  public:
    /// @return The object TypeId.
    static TypeId GetTypeId();

    /**
     * @param activity log2 of the user's rate over the reference rate, or 0.
     * @param meteredBytes The size of the datagram that was metered, or 0.
     */
    explicit ActivityTag(double activity = 0, uint32_t meteredBytes = 0);

    /// @return The activity.
    double GetActivity() const;

    /**
     * @param bytes The size of the datagram that carries the tag now.
     * @return Whether the metered one has been wrapped in it, as by a tunnel.
     */
    bool IsWrappedIn(uint32_t bytes) const;

    TypeId GetInstanceTypeId() const override;
    uint32_t GetSerializedSize() const override;
    void Serialize(TagBuffer buffer) const override;
    void Deserialize(TagBuffer buffer) override;
    void Print(std::ostream& os) const override;

  private:
    double m_activity;       //!< The activity
    uint32_t m_meteredBytes; //!< The size of the datagram that was metered, or 0
};

} // namespace ns3

#endif
