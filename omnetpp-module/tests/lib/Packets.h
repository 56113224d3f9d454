// SPDX-License-Identifier: MIT

#ifndef FAIRAQM_TEST_PACKETS_H
#define FAIRAQM_TEST_PACKETS_H

#include "Compatibility.h"

#include "inet/common/packet/Packet.h"

namespace fairaqm {

/// A UDP datagram of `bytes`, in one of the framings that Rig.ned lists.
Packet *makePacket(uint32_t user, int port, int bytes, int ecn, const std::string &framing);

/// The ECN field of the first IP header, or -1.
int ecnOf(const Packet *packet);

} // namespace fairaqm

#endif
