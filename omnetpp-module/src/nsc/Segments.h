// SPDX-License-Identifier: MIT
// Between INET's TCP headers and Linux's bytes.

#ifndef FAIRAQM_NSC_SEGMENTS_H
#define FAIRAQM_NSC_SEGMENTS_H

#include "Compatibility.h"
#include "fairaqm-nsc.h"

#include "inet/common/packet/Packet.h"
#include "inet/transportlayer/tcp_common/TcpHeader.h"

namespace fairaqm {

Ptr<tcp::TcpHeader> decodeHeader(const nsc::Segment &segment);

/// The header's bytes, followed by zeros up to the length of the segment.
std::vector<uint8_t> encodeSegment(const tcp::TcpHeader &header, b length);

/// Puts the header before the payload, with the tags that IPv4 needs to send it as Linux would.
void prepareForIp(Packet *payload, const Ptr<tcp::TcpHeader> &header, const nsc::Segment &segment,
                  bool computesChecksum);

/// Whether a segment from IPv4 passes its checksum.
bool isIntact(const Packet *segment);

} // namespace fairaqm

#endif
