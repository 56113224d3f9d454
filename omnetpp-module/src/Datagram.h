// SPDX-License-Identifier: MIT

#ifndef FAIRAQM_DATAGRAM_H
#define FAIRAQM_DATAGRAM_H

#include "Framing.h"
#include "LabelField.h"

namespace fairaqm {

/// The IP datagram in a packet, behind any headers that readFraming() knows.
class Datagram
{
  public:
    /// `reads` holds the FAIRAQM_READS_ bits of the facts that are worth their cost. A label
    /// is read only from `field`.
    Datagram(const Packet *packet, uint32_t reads, const LabelField *field = nullptr);

    /// `bytes` is the length of the whole packet.
    FairaqmPacket facts;
    Framing framing;
    /// The length that the IP header gives.
    uint32_t ipBytes = 0;

    bool isIp() const { return framing.content == Content::Ipv4 || framing.content == Content::Ipv6; }

    void markCongestion(Packet *packet) const;
    void setLabel(Packet *packet, const LabelField &written, double label) const;

  private:
    void read(const Packet *packet, uint32_t reads);
    void readBehindHeader(const Packet *packet, const Chunk &header, bool isFragment, uint32_t reads);
    template <typename Change>
    void updateHeader(Packet *packet, Change change) const;

    const LabelField *field;
};

} // namespace fairaqm

#endif
