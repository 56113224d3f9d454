// SPDX-License-Identifier: MIT

#include "Datagram.h"

#include "Frame.h"
#include "fairaqm.hpp"

#include "inet/networklayer/common/EcnTag_m.h"
#include "inet/networklayer/common/IpProtocolId_m.h"
#include "inet/networklayer/common/L3Tools.h"
#include "inet/networklayer/ipv4/Ipv4Header_m.h"
#include "inet/transportlayer/contract/TransportHeaderBase_m.h"
#ifdef INET_WITH_IPv6
#include "inet/networklayer/ipv6/Ipv6Header.h"
#endif

namespace fairaqm {

namespace {

const B PORTS_LENGTH(4);

void writeWords(uint8_t *bytes, const uint32_t *words, int count)
{
    for (int index = 0; index < 4 * count; index++)
        bytes[index] = words[index / 4] >> (24 - 8 * (index % 4));
}

void writeAddress(uint8_t *bytes, Ipv4Address address)
{
    const uint32_t word = address.getInt();
    writeWords(bytes, &word, 1);
}

} // namespace

Datagram::Datagram(const Packet *packet, uint32_t reads, const LabelField *field)
    : facts(Sized<FairaqmPacket>()), field(field)
{
    facts.bytes = std::max<int64_t>(packet->getByteLength(), 1);
    const auto complete = completeCopy(packet);
    read(complete ? complete.get() : packet, reads);
}

void Datagram::read(const Packet *packet, uint32_t reads)
{
    framing = readFraming(packet);
    const b offset = framing.offset;
    if (framing.content == Content::Data)
        facts.ip_version = FAIRAQM_IP_NONE_DATA;
    else if (framing.content == Content::Ipv4) {
        const auto &header = packet->peekDataAt<Ipv4Header>(offset);
        facts.ip_version = 4;
        writeAddress(facts.source, header->getSrcAddress());
        writeAddress(facts.destination, header->getDestAddress());
        facts.protocol = header->getProtocolId();
        facts.traffic_class = header->getTypeOfService();
        ipBytes = bytesOf(header->getTotalLengthField());
        readBehindHeader(packet, *header, header->isFragment(), reads);
    }
#ifdef INET_WITH_IPv6
    else if (framing.content == Content::Ipv6) {
        const auto &header = packet->peekDataAt<Ipv6Header>(offset);
        facts.ip_version = 6;
        writeWords(facts.source, header->getSrcAddress().words(), 4);
        writeWords(facts.destination, header->getDestAddress().words(), 4);
        facts.protocol = header->getProtocolId();
        facts.traffic_class = header->getTrafficClass();
        // INET gives each fragment the payload length of the whole datagram.
        ipBytes = bytesOf(
            std::min<b>(IPv6_HEADER_BYTES + header->getPayloadLength(), packet->getDataLength() - offset));
        readBehindHeader(packet, *header, header->isFragment(), reads);
    }
#endif
}

void Datagram::readBehindHeader(const Packet *packet, const Chunk &header, bool isFragment, uint32_t reads)
{
    if (field && header.getNumTags() > 0) {
        field->read(header, facts);
        facts.label_kind = field->kind;
    }
    const b start = framing.offset + header.getChunkLength();
    const bool hasPorts =
        facts.protocol == IP_PROT_TCP || facts.protocol == IP_PROT_UDP || facts.protocol == IP_PROT_SCTP;
    if (!(reads & FAIRAQM_READS_PAYLOAD) || !hasPorts || isFragment ||
        packet->getDataLength() < start + PORTS_LENGTH)
        return;
    const auto &payload = packet->peekDataAt(start);
    if (auto transport = dynamic_cast<const TransportHeaderBase *>(payload.get())) {
        facts.source_port = transport->getSourcePort();
        facts.destination_port = transport->getDestinationPort();
    }
    else if (payload->getChunkType() == Chunk::CT_BYTES || payload->getChunkType() == Chunk::CT_SLICE) {
        const auto &bytes = packet->peekDataAt<BytesChunk>(start, PORTS_LENGTH);
        fairaqm_packet_read_payload(&facts, bytes->getBytes().data(), bytes->getBytes().size());
    }
}

template <typename Change>
void Datagram::updateHeader(Packet *packet, Change change) const
{
    // Packet::updateDataAt() would lose the change where the header was decoded from raw bytes.
    auto update = [&](const auto &old, const Protocol &protocol) {
        const auto header = makeShared<std::decay_t<decltype(*old)>>(*old);
        change(*header);
        packet->replaceDataAt<Chunk>(header, framing.offset, header->getChunkLength());
        // The tag would otherwise point at the header as it was.
        if (auto indication = packet->findTagForUpdate<NetworkProtocolInd>())
            if (indication->getProtocol() == &protocol)
                indication->setNetworkProtocolHeader(header);
    };
    if (framing.content == Content::Ipv4)
        update(packet->peekDataAt<Ipv4Header>(framing.offset), Protocol::ipv4);
#ifdef INET_WITH_IPv6
    else if (framing.content == Content::Ipv6)
        update(packet->peekDataAt<Ipv6Header>(framing.offset), Protocol::ipv6);
#endif
}

void Datagram::markCongestion(Packet *packet) const
{
    const auto mark = [](auto &header) {
        header.setEcn(IP_ECN_CE);
        if constexpr (std::is_same_v<decltype(header), Ipv4Header &>)
            updateChecksum(header);
    };
    changeWhole(packet, [&] { changeUnderFcs(packet, [&] { updateHeader(packet, mark); }); });
}

void Datagram::setLabel(Packet *packet, const LabelField &written, double label) const
{
    const auto tag = [&](Chunk &header) { written.write(header, label); };
    changeWhole(packet, [&] { updateHeader(packet, tag); });
}

} // namespace fairaqm
