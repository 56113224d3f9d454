// SPDX-License-Identifier: MIT
// The headers that lie before an IP datagram.

#ifndef FAIRAQM_FRAMING_H
#define FAIRAQM_FRAMING_H

#include "Compatibility.h"

#include "inet/common/packet/Packet.h"

namespace fairaqm {

enum class Content {
    Ipv4,
    Ipv6,
    Data,       ///< Of any other protocol, or of none.
    Control,    ///< ARP, spanning tree, time synchronization and the like.
    Pause,      ///< Ethernet's flow control.
    Management, ///< Of 802.11.
};

struct Framing {
    Content content;
    /// Where the content starts in the packet's data.
    b offset;
};

/// Looks behind Ethernet, 802.11, LLC/SNAP, MPLS, and the tags of 802.1Q and 802.1CB.
Framing readFraming(const Packet *packet);

} // namespace fairaqm

#endif
