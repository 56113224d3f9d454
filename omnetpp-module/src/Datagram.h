// SPDX-License-Identifier: MIT

#ifndef FAIRAQM_DATAGRAM_H
#define FAIRAQM_DATAGRAM_H

#include "Compatibility.h"
#include "fairaqm.h"

#include "inet/common/Protocol.h"
#include "inet/common/packet/Packet.h"

namespace fairaqm {

/// The IP datagram in a packet: bare, as on PPP, or inside an Ethernet frame with any VLAN tags.
class Datagram
{
  public:
    /// `reads` holds the FAIRAQM_READS_ bits of the facts that are worth their cost.
    Datagram(const Packet *packet, uint32_t reads);

    /// `bytes` is the length of the whole packet. `ip_version` is 0 where it holds no datagram.
    FairaqmPacket facts;
    /// The length that the IP header gives.
    uint32_t ipBytes = 0;

    void markCongestion(Packet *packet) const;
    /// Replaces any earlier activity.
    void setActivity(Packet *packet, double activity) const;

  private:
    const Protocol *skipLinkHeaders(const Packet *packet);
    void readBehindHeader(const Packet *packet, const Chunk &header, bool isFragment, uint32_t reads);
    template <typename Change>
    void updateHeader(Packet *packet, Change change) const;

    b offset = b(0);
};

} // namespace fairaqm

#endif
