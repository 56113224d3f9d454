// SPDX-License-Identifier: MIT
// The IPv4 header that the kernel wants around a segment, and the fields of TCP's that are read.

#ifndef FAIRAQM_NSC_DATAGRAM_H
#define FAIRAQM_NSC_DATAGRAM_H

#include "fairaqm-nsc.h"

namespace fairaqm::nsc
{

constexpr size_t IP_HEADER_BYTES = 20;
constexpr size_t TCP_HEADER_BYTES = 20;
constexpr size_t MAX_DATAGRAM_BYTES = 65535;

/// Overwrites `datagram`.
void Wrap(const Segment& segment, std::vector<uint8_t>& datagram);
Segment Unwrap(const uint8_t* datagram);
size_t DatagramSize(const uint8_t* datagram);
bool CarriesTcp(const uint8_t* datagram);

Endpoint SourceOf(const Segment& segment);
Endpoint DestinationOf(const Segment& segment);
uint32_t SequenceOf(const Segment& segment);

} // namespace fairaqm::nsc

#endif
