// SPDX-License-Identifier: MIT

#include "Datagram.h"

#include "ActivityTag_m.h"
#include "fairaqm.hpp"

#include "inet/common/ProtocolTag_m.h"
#include "inet/linklayer/common/EtherType_m.h"
#include "inet/networklayer/common/EcnTag_m.h"
#include "inet/networklayer/common/IpProtocolId_m.h"
#include "inet/networklayer/common/L3Tools.h"
#include "inet/networklayer/ipv4/Ipv4Header_m.h"
#include "inet/transportlayer/contract/TransportHeaderBase_m.h"
#ifdef INET_WITH_IPv6
#include "inet/networklayer/ipv6/Ipv6Header.h"
#endif
#ifdef INET_WITH_ETHERNET
#include "inet/linklayer/ethernet/common/EthernetMacHeader_m.h"
#endif
#ifdef INET_WITH_IEEE8021Q
#include "inet/linklayer/ieee8021q/Ieee8021qTagHeader_m.h"
#endif

namespace fairaqm {

namespace {

const B PORTS_LENGTH(4);
/// The part of the IP header that carries the ActivityTag.
const B TAGGED_LENGTH(1);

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

Datagram::Datagram(const Packet *packet, uint32_t reads) : facts(Sized<FairaqmPacket>())
{
    facts.bytes = std::max<int64_t>(packet->getByteLength(), 1);
    const Protocol *protocol = skipLinkHeaders(packet);
    if (protocol == &Protocol::ipv4) {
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
    else if (protocol == &Protocol::ipv6) {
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

const Protocol *Datagram::skipLinkHeaders(const Packet *packet)
{
    const auto &tag = packet->findTag<PacketProtocolTag>();
    const Protocol *protocol = tag ? tag->getProtocol() : nullptr;
#ifdef INET_WITH_ETHERNET
    if (protocol == &Protocol::ethernetMac) {
        const auto &mac = packet->peekAtFront<EthernetMacHeader>();
        offset = mac->getChunkLength();
        int type = mac->getTypeOrLength();
#ifdef INET_WITH_IEEE8021Q
        while (type == ETHERTYPE_8021Q_TAG || type == ETHERTYPE_8021ad_S_TAG) {
            const auto &vlan = packet->peekDataAt<Ieee8021qTagEpdHeader>(offset);
            offset += vlan->getChunkLength();
            type = vlan->getTypeOrLength();
        }
#endif
        return type == ETHERTYPE_IPv4 ? &Protocol::ipv4 : type == ETHERTYPE_IPv6 ? &Protocol::ipv6 : nullptr;
    }
#endif
    return protocol;
}

void Datagram::readBehindHeader(const Packet *packet, const Chunk &header, bool isFragment, uint32_t reads)
{
    if ((reads & FAIRAQM_READS_ACTIVITY) && header.getNumTags() > 0) {
        if (const auto &tag = header.findTag<ActivityTag>(b(0), TAGGED_LENGTH)) {
            facts.has_activity = 1;
            facts.activity = tag->getActivity();
        }
    }
    const b start = offset + header.getChunkLength();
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
    auto update = [&](auto header, const Protocol &protocol) {
        change(*header);
        // The tag would otherwise point at the header as it was.
        if (auto indication = packet->findTagForUpdate<NetworkProtocolInd>())
            if (indication->getProtocol() == &protocol)
                indication->setNetworkProtocolHeader(header);
    };
    if (facts.ip_version == 4)
        packet->updateDataAt<Ipv4Header>(
            [&](const Ptr<Ipv4Header> &header) { update(header, Protocol::ipv4); }, offset);
#ifdef INET_WITH_IPv6
    else if (facts.ip_version == 6)
        packet->updateDataAt<Ipv6Header>(
            [&](const Ptr<Ipv6Header> &header) { update(header, Protocol::ipv6); }, offset);
#endif
}

void Datagram::markCongestion(Packet *packet) const
{
    updateHeader(packet, [](auto &header) {
        header.setEcn(IP_ECN_CE);
        if constexpr (std::is_same_v<decltype(header), Ipv4Header &>)
            updateChecksum(header);
    });
}

void Datagram::setActivity(Packet *packet, double activity) const
{
    updateHeader(packet, [=](Chunk &header) {
        // Updating a tag that another copy of the header shares would change that copy instead.
        header.removeTagIfPresent<ActivityTag>(b(0), TAGGED_LENGTH);
        header.addTag<ActivityTag>(b(0), TAGGED_LENGTH)->setActivity(activity);
    });
}

} // namespace fairaqm
