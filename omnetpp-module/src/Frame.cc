// SPDX-License-Identifier: MIT

#include "Frame.h"

#include "inet/common/ProtocolTag_m.h"
#include "inet/common/packet/chunk/StreamBufferChunk.h"
#ifdef INET_WITH_PROTOCOLELEMENT
#include "inet/protocolelement/cutthrough/CutthroughTag_m.h"
#endif
#ifdef INET_WITH_ETHERNET
#include "inet/linklayer/ethernet/common/EthernetMacHeader_m.h"
#endif

namespace fairaqm {

namespace {

/// The part of a cut-through frame that stands for bytes still on the wire.
struct Stream {
    Ptr<const StreamBufferChunk> chunk;
    b offset = b(0);

    void replaceIn(Packet *packet, const Ptr<const Chunk> &other) const
    {
        packet->replaceAt<Chunk>(other, offset, other->getChunkLength(), Chunk::PF_ALLOW_ALL);
    }
};

Stream findStream([[maybe_unused]] const Packet *packet)
{
    Stream stream;
#ifdef INET_WITH_PROTOCOLELEMENT
    if (!packet->findTag<CutthroughTag>())
        return stream;
    if (auto parts = dynamicPtrCast<const SequenceChunk>(packet->peekAll(Chunk::PF_ALLOW_ALL))) {
        for (const auto &part : parts->getChunks()) {
            if ((stream.chunk = dynamicPtrCast<const StreamBufferChunk>(part)))
                break;
            stream.offset += part->getChunkLength();
        }
    }
#endif
    return stream;
}

} // namespace

std::unique_ptr<Packet> completeCopy(const Packet *packet)
{
    const Stream stream = findStream(packet);
    if (!stream.chunk)
        return nullptr;
    std::unique_ptr<Packet> copy(packet->dup());
    stream.replaceIn(copy.get(), stream.chunk->getStreamData());
    return copy;
}

void changeWhole(Packet *packet, const std::function<void()> &change)
{
    const Stream stream = findStream(packet);
    if (!stream.chunk)
        return change();
    stream.replaceIn(packet, stream.chunk->getStreamData());
    change();
    // The transmitter expects a stream there. The old one is the receiver's, and other ports share it.
    const auto &changed =
        packet->peekAt(stream.offset, stream.chunk->getChunkLength(), Chunk::PF_ALLOW_ALL)->dupShared();
    changed->markImmutable();
    stream.replaceIn(packet, makeShared<StreamBufferChunk>(changed, stream.chunk->getStartTime(),
                                                           stream.chunk->getDatarate()));
}

void changeUnderFcs([[maybe_unused]] Packet *packet, const std::function<void()> &change)
{
#ifdef INET_WITH_ETHERNET
    const auto &tag = packet->findTag<PacketProtocolTag>();
    if (tag && tag->getProtocol() == &Protocol::ethernetMac) {
        const B fcsLength(4);
        const b covered = packet->getDataLength() - fcsLength;
        const auto old = packet->peekDataAt<EthernetFcs>(covered, fcsLength);
        // It is still 0 where the MAC computes it after the queue.
        if (old->getFcsMode() == FCS_COMPUTED && old->getFcs() != 0) {
            const auto compute = [&] {
                return ethernetFcsOf(packet->peekDataAt<BytesChunk>(b(0), covered)->getBytes());
            };
            const uint32_t error = old->getFcs() ^ compute();
            change();
            const auto fcs = staticPtrCast<EthernetFcs>(old->dupShared());
            fcs->setFcs(compute() ^ error);
            packet->replaceDataAt<Chunk>(fcs, covered, fcsLength);
            return;
        }
    }
#endif
    change();
}

} // namespace fairaqm
