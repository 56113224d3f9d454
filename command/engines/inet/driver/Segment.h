// SPDX-License-Identifier: MIT

#ifndef FAIRAQM_SEGMENT_H
#define FAIRAQM_SEGMENT_H

#include "FairQueue.h"

#include "inet/networklayer/common/IpProtocolId_m.h"
#include "inet/transportlayer/tcp_common/TcpHeader.h"

#include <optional>

namespace fairaqm {

struct Segment {
    int port;
    uint32_t sequence;
    uint32_t payloadBytes;
    bool hasCwr;
};

/// The TCP segment in a user's datagram, where it has one.
inline std::optional<Segment> segmentIn(const Packet *packet, const Datagram &datagram)
{
    if (datagram.facts.protocol != IP_PROT_TCP) {
        return std::nullopt;
    }
    const B ipHeader(datagram.facts.ip_version == 6 ? 40 : 20);
    const auto header = packet->peekDataAt<tcp::TcpHeader>(ipHeader);
    const uint32_t payloadBytes = datagram.ipBytes - bytesOf(ipHeader + header->getHeaderLength());
    return Segment{header->getSrcPort(), header->getSequenceNo(), payloadBytes, header->getCwrBit()};
}

} // namespace fairaqm

#endif
