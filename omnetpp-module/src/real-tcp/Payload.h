// SPDX-License-Identifier: MIT

#ifndef FAIRAQM_REALTCP_PAYLOAD_H
#define FAIRAQM_REALTCP_PAYLOAD_H

#include "Compatibility.h"

#include "inet/common/packet/ChunkQueue.h"
#include "inet/common/packet/Packet.h"
#include "inet/common/packet/ReorderBuffer.h"

namespace fairaqm {

/// The chunks of one connection, in both directions. Linux is given zeros and decides which bytes
/// go when; the segments carry these chunks in their place, so tags and fields need no serializer.
class Payload
{
  public:
    /// The sequence numbers of the two SYNs.
    void setOwnSyn(uint32_t sequence) { firstSent = sequence + 1; }
    void setPeerSyn(uint32_t sequence) { firstReceived = isEstablished ? firstReceived : sequence + 1; }
    /// Later SYNs are those of a peer that has restarted, and Linux does not accept them.
    void establish() { isEstablished = true; }

    void append(const Ptr<const Chunk> &chunk);
    /// All bytes that the application has sent, and those of them that the peer has acknowledged.
    int64_t getAppended() const { return acknowledged + bytesOf(unacknowledged.getLength()); }
    int64_t getAcknowledged() const { return acknowledged; }
    void acknowledge(int64_t total);
    /// Adds a segment's payload to the packet.
    void fill(Packet *segment, uint32_t sequence, int64_t size) const;

    void store(uint32_t sequence, const Ptr<const Chunk> &chunk);
    /// The next bytes in order. Linux must have accepted as many.
    Ptr<const Chunk> take(int64_t size);

  private:
    uint32_t firstSent = 0;
    uint32_t firstReceived = 0;
    bool isEstablished = false;
    int64_t acknowledged = 0;
    ChunkQueue unacknowledged;
    ReorderBuffer received{b(0)};
};

} // namespace fairaqm

#endif
