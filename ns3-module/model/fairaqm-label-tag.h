// SPDX-License-Identifier: MIT

#ifndef FAIRAQM_LABEL_TAG_H
#define FAIRAQM_LABEL_TAG_H

#include "ns3/tag.h"

namespace ns3
{

/**
 * @ingroup fairaqm
 *
 * Carries a reading from an edge meter to the queues. It stands for a header field, and adds
 * nothing to the packet's size. Each kind of meter has a type of its own, such as ActivityTag, so
 * that no queue reads another kind's label.
 */
class FairaqmLabelTag : public Tag
{
  public:
    /**
     * @param meter The library's name for an edge meter.
     * @return The type of its tags.
     */
    static TypeId GetTypeOf(const char* meter);

    /**
     * @param type The type of the tags of one kind of meter.
     * @param label The meter's reading.
     * @param meteredBytes The size of the datagram that was metered, or 0.
     */
    explicit FairaqmLabelTag(TypeId type, double label = 0, uint32_t meteredBytes = 0);

    /// @return The meter's reading.
    double GetLabel() const;

    /// @param label The reading with which a queue passes the packet on.
    void SetLabel(double label);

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
    TypeId m_type;           //!< Tells the kind of meter
    double m_label;          //!< The meter's reading
    uint32_t m_meteredBytes; //!< The size of the datagram that was metered, or 0
};

} // namespace ns3

#endif
