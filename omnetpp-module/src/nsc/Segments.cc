// SPDX-License-Identifier: MIT

#include "Segments.h"

#include "inet/common/ProtocolTag_m.h"
#include "inet/networklayer/common/HopLimitTag_m.h"
#include "inet/networklayer/common/L3AddressTag_m.h"
#include "inet/networklayer/common/TosTag_m.h"
#include "inet/transportlayer/common/L4Tools.h"
#if INET_VERSION >= 0x0406
#include "inet/transportlayer/tcp_common/TcpChecksumInsertionHook.h"
#else
#include "inet/transportlayer/tcp_common/TcpCrcInsertionHook.h"
#endif

namespace fairaqm {

using tcp::TcpHeader;

namespace {

#if INET_VERSION >= 0x0406
constexpr auto DECLARED = CHECKSUM_DECLARED_CORRECT, COMPUTED = CHECKSUM_COMPUTED;
constexpr auto getMode = &TcpHeader::getChecksumMode;
constexpr auto setMode = &TcpHeader::setChecksumMode;
constexpr auto insertChecksum = tcp::TcpChecksumInsertionHook::insertChecksum;
constexpr auto computeChecksum = tcp::TcpChecksumInsertionHook::computeChecksum;
#else
constexpr auto DECLARED = CRC_DECLARED_CORRECT, COMPUTED = CRC_COMPUTED;
constexpr auto getMode = &TcpHeader::getCrcMode;
constexpr auto setMode = &TcpHeader::setCrcMode;
constexpr auto insertChecksum = tcp::TcpCrcInsertionHook::insertCrc;
constexpr auto computeChecksum = tcp::TcpCrcInsertionHook::computeCrc;
#endif

} // namespace

Ptr<TcpHeader> decodeHeader(const nsc::Segment &segment)
{
    MemoryInputStream stream(segment.bytes, B(segment.HeaderSize()));
    return staticPtrCast<TcpHeader>(Chunk::deserialize(stream, typeid(TcpHeader)));
}

std::vector<uint8_t> encodeSegment(const TcpHeader &header, b length)
{
    // INET serializes no declared checksum, and Linux is told not to check it.
    const auto copy = makeShared<TcpHeader>(header);
    (*copy.*setMode)(COMPUTED);
    MemoryOutputStream stream;
    Chunk::serialize(stream, copy);
    std::vector<uint8_t> bytes(bytesOf(length));
    std::copy(stream.getData().begin(), stream.getData().end(), bytes.begin());
    return bytes;
}

void prepareForIp(Packet *payload, const Ptr<TcpHeader> &header, const nsc::Segment &segment,
                  bool computesChecksum)
{
    const Ipv4Address source(segment.source), destination(segment.destination);
    (*header.*setMode)(computesChecksum ? COMPUTED : DECLARED);
    insertChecksum(&Protocol::ipv4, source, destination, header, payload);
    insertTransportProtocolHeader(payload, Protocol::tcp, header);
    payload->addTag<DispatchProtocolReq>()->setProtocol(&Protocol::ipv4);
    payload->addTag<TosReq>()->setTos(segment.tos);
    payload->addTag<HopLimitReq>()->setHopLimit(segment.ttl);
    const auto &addresses = payload->addTag<L3AddressReq>();
    addresses->setSrcAddress(source);
    addresses->setDestAddress(destination);
}

bool isIntact(const Packet *segment)
{
    const auto &header = segment->peekAtFront<TcpHeader>();
    if (segment->hasBitError() || (*header.*getMode)() != COMPUTED)
        return !segment->hasBitError() && (*header.*getMode)() == DECLARED;
    const auto &addresses = segment->getTag<L3AddressInd>();
    const b start = header->getChunkLength();
    const auto &data = segment->peekDataAt(start, segment->getDataLength() - start, Chunk::PF_ALLOW_EMPTY);
    return computeChecksum(&Protocol::ipv4, addresses->getSrcAddress(), addresses->getDestAddress(), header,
                           data) == 0;
}

} // namespace fairaqm
