// SPDX-License-Identifier: MIT
// What differs between the versions of INET.

#ifndef FAIRAQM_COMPATIBILITY_H
#define FAIRAQM_COMPATIBILITY_H

#include "inet/common/INETDefs.h"
#include "inet/common/Units.h"

#if INET_VERSION < 0x0405
#error "fairaqm needs INET 4.5 or later"
#elif INET_VERSION >= 0x0406
#include "inet/common/checksum/Checksum.h"
#else
#include "inet/common/checksum/EthernetCRC.h"
#endif

namespace fairaqm {

using namespace inet;
using namespace inet::units::values;

#if INET_VERSION >= 0x0406
using QueueingGate = const cGate;
#else
using QueueingGate = cGate;
#endif

inline int64_t bytesOf(b length)
{
#if INET_VERSION >= 0x0406
    return length.get<b>() / 8;
#else
    return length.get() / 8;
#endif
}

inline uint32_t ethernetFcsOf(const std::vector<uint8_t> &frame)
{
#if INET_VERSION >= 0x0406
    return ethernetFcs(frame.data(), frame.size());
#else
    return ethernetCRC(frame.data(), frame.size());
#endif
}

/// Tells what is behind a queue's gate that it can pull a packet.
template <typename Collector>
void announcePacket(Collector &collector, [[maybe_unused]] cGate *gate)
{
#if INET_VERSION >= 0x0406
    collector.handleCanPullPacketChanged();
#else
    collector->handleCanPullPacketChanged(gate->getPathEndGate());
#endif
}

template <typename Header>
void updateChecksum(Header &header)
{
#if INET_VERSION >= 0x0406
    header.updateChecksum();
#else
    header.updateCrc();
#endif
}

} // namespace fairaqm

#endif
