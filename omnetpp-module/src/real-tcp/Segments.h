// SPDX-License-Identifier: MIT
// Between INET's TCP headers and Linux's bytes.

#ifndef FAIRAQM_REALTCP_SEGMENTS_H
#define FAIRAQM_REALTCP_SEGMENTS_H

#include "Compatibility.h"
#include "fairaqm-real-tcp.h"

#include "inet/common/packet/Packet.h"
#include "inet/networklayer/common/L3Address.h"
#include "inet/transportlayer/tcp_common/TcpHeader.h"

namespace fairaqm {

/// An unspecified address stands for any of either version.
real::Address toRealAddress(const L3Address &address);
L3Address toL3Address(const real::Address &address);

Ptr<tcp::TcpHeader> decodeHeader(const real::Segment &segment);

/// The header's bytes, followed by zeros up to the length of the segment.
std::vector<uint8_t> encodeSegment(const tcp::TcpHeader &header, b length);

/// Puts the header before the payload, with the tags that IP needs to send it as Linux would.
void prepareForIp(Packet *payload, const Ptr<tcp::TcpHeader> &header, const real::Segment &segment,
                  bool computesChecksum);

/// Whether a segment from IP passes its checksum.
bool isIntact(const Packet *segment);

} // namespace fairaqm

#endif
