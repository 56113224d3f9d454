// SPDX-License-Identifier: MIT
// Reading and changing a frame whose end has not arrived, or whose check sequence is already set.

#ifndef FAIRAQM_FRAME_H
#define FAIRAQM_FRAME_H

#include "Compatibility.h"

#include "inet/common/packet/Packet.h"

namespace fairaqm {

/// For a frame that a switch is cutting through, a copy that can be read to its end. Otherwise null.
std::unique_ptr<Packet> completeCopy(const Packet *packet);

/// Lets `change` work on the whole packet, cut through or not. It must keep the length.
void changeWhole(Packet *packet, const std::function<void()> &change);

/// Lets `change` alter bytes, and keeps an Ethernet frame's computed FCS as right or wrong as it was.
void changeUnderFcs(Packet *packet, const std::function<void()> &change);

} // namespace fairaqm

#endif
