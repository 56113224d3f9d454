// SPDX-License-Identifier: MIT

#include "Payload.h"

#include "inet/common/packet/chunk/ByteCountChunk.h"

namespace fairaqm {

namespace {

/// How far a sequence number lies past a position in the stream, through any wrap.
int64_t distance(uint32_t sequence, uint32_t first, int64_t position)
{
    return int32_t(sequence - first - uint32_t(position));
}

} // namespace

void Payload::append(const Ptr<const Chunk> &chunk)
{
    unacknowledged.push(chunk);
}

void Payload::acknowledge(int64_t total)
{
    if (total > acknowledged) {
        unacknowledged.pop(B(total - acknowledged));
        acknowledged = total;
    }
}

void Payload::fill(Packet *segment, uint32_t sequence, int64_t size) const
{
    const int64_t start = distance(sequence, firstSent, acknowledged);
    // The peer has these bytes, and will discard them.
    const int64_t stale = std::clamp<int64_t>(-start, 0, size);
    if (stale > 0)
        segment->insertAtBack(makeShared<ByteCountChunk>(B(stale)));
    if (stale < size)
        segment->insertAtBack(unacknowledged.peekAt(B(start + stale), B(size - stale)));
}

void Payload::store(uint32_t sequence, const Ptr<const Chunk> &chunk)
{
    const b expected = received.getExpectedOffset();
    const b start = B(distance(sequence, firstReceived, bytesOf(expected)));
    if (start >= b(0))
        received.replace(expected + start, chunk);
    else if (const b fresh = chunk->getChunkLength() + start; fresh > b(0))
        received.replace(expected, chunk->peek(Chunk::ForwardIterator(b(0) - start), fresh));
}

Ptr<const Chunk> Payload::take(int64_t size)
{
    if (received.getAvailableDataLength() < B(size))
        throw cRuntimeError("Linux delivered bytes that no segment has brought");
    return received.popAvailableData(B(size));
}

} // namespace fairaqm
