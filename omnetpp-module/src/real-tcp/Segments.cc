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

const Protocol *networkProtocolOf(const L3Address &address)
{
    return address.getType() == L3Address::IPv6 ? &Protocol::ipv6 : &Protocol::ipv4;
}

} // namespace

real::Address toRealAddress(const L3Address &address)
{
    if (address.isUnspecified())
        return {};
    if (address.getType() == L3Address::IPv4)
        return address.toIpv4().getInt();
    if (address.getType() != L3Address::IPv6)
        throw cRuntimeError("A real TCP runs over IPv4 and IPv6, and %s is of neither",
                            address.str().c_str());
    const Ipv6Address ipv6 = address.toIpv6();
    uint8_t bytes[16];
    for (int at = 0; at < 16; at++)
        bytes[at] = ipv6.words()[at / 4] >> (24 - at % 4 * 8);
    return real::Address::FromIpv6(bytes);
}

L3Address toL3Address(const real::Address &address)
{
    if (address.version != 6)
        return Ipv4Address(address.ToIpv4());
    uint32_t words[4]{};
    for (int at = 0; at < 16; at++)
        words[at / 4] = words[at / 4] << 8 | address.bytes[at];
    return Ipv6Address(words[0], words[1], words[2], words[3]);
}

Ptr<TcpHeader> decodeHeader(const real::Segment &segment)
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

void prepareForIp(Packet *payload, const Ptr<TcpHeader> &header, const real::Segment &segment,
                  bool computesChecksum)
{
    const L3Address source = toL3Address(segment.source), destination = toL3Address(segment.destination);
    (*header.*setMode)(computesChecksum ? COMPUTED : DECLARED);
    insertChecksum(networkProtocolOf(source), source, destination, header, payload);
    insertTransportProtocolHeader(payload, Protocol::tcp, header);
    payload->addTag<DispatchProtocolReq>()->setProtocol(networkProtocolOf(source));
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
    return computeChecksum(networkProtocolOf(addresses->getSrcAddress()), addresses->getSrcAddress(),
                           addresses->getDestAddress(), header, data) == 0;
}

} // namespace fairaqm
