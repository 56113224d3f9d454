// SPDX-License-Identifier: MIT
// The IP header that a kernel wants around a segment, and the fields of TCP's that are read.

#ifndef FAIRAQM_TCP_DATAGRAM_H
#define FAIRAQM_TCP_DATAGRAM_H

#include "fairaqm-real-tcp.h"

namespace fairaqm::real
{

constexpr size_t IPV4_HEADER_BYTES = 20;
constexpr size_t IPV6_HEADER_BYTES = 40;
constexpr size_t TCP_HEADER_BYTES = 20;
constexpr size_t MAX_DATAGRAM_BYTES = 65535;

/// Overwrites `datagram`.
void Wrap(const Segment& segment, std::vector<uint8_t>& datagram);
Segment Unwrap(const uint8_t* datagram);
size_t DatagramSize(const uint8_t* datagram);
/// Whether it is TCP over IPv4.
bool CarriesTcp(const uint8_t* datagram);

Endpoint SourceOf(const Segment& segment);
Endpoint DestinationOf(const Segment& segment);
uint32_t SequenceOf(const Segment& segment);

} // namespace fairaqm::real

#endif
