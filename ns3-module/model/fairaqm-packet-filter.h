// SPDX-License-Identifier: MIT

#ifndef FAIRAQM_PACKET_FILTER_H
#define FAIRAQM_PACKET_FILTER_H

#include "fairaqm-metering.h"

#include "ns3/packet-filter.h"

namespace ns3
{

/**
 * @ingroup fairaqm
 *
 * The library's classifier for ns-3's own queue discs. Each active class gets its own small
 * number, so FqCoDelQueueDisc becomes fair per user, without hash collisions while it has more
 * queues than there are classes. Packets that are not IP get number 0. Its attributes are
 * fixed from the first packet on.
 */
class FairaqmPacketFilter : public PacketFilter, public FairaqmMetering
{
  public:
    /// @return The object TypeId.
    static TypeId GetTypeId();

    FairaqmPacketFilter();

  private:
    void NotifyConstructionCompleted() override;
    bool CheckProtocol(Ptr<QueueDiscItem> item) const override;
    int32_t DoClassify(Ptr<QueueDiscItem> item) const override;
};

} // namespace ns3

#endif
