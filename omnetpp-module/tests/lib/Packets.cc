// SPDX-License-Identifier: MIT

#include "Packets.h"

#include "inet/common/ProtocolTag_m.h"
#include "inet/common/packet/chunk/ByteCountChunk.h"
#include "inet/linklayer/common/EtherType_m.h"
#include "inet/linklayer/ethernet/common/EthernetMacHeader_m.h"
#include "inet/linklayer/ieee802/Ieee802EpdHeader_m.h"
#include "inet/linklayer/ieee80211/mac/Ieee80211Frame_m.h"
#include "inet/linklayer/ieee8021q/Ieee8021qTagHeader_m.h"
#include "inet/linklayer/ieee8021r/Ieee8021rTagHeader_m.h"
#include "inet/linklayer/ieee8022/Ieee8022SnapHeader_m.h"
#include "inet/networklayer/ipv4/Ipv4Header_m.h"
#include "inet/networklayer/ipv6/Ipv6Header.h"
#include "inet/networklayer/mpls/MplsPacket_m.h"
#include "inet/transportlayer/udp/UdpHeader_m.h"

namespace fairaqm {

namespace {

void addIpHeader(Packet *packet, uint32_t user, int ecn, bool isIpv6)
{
    if (isIpv6) {
        auto ip = makeShared<Ipv6Header>();
        ip->setSrcAddress(Ipv6Address(0x20010db8, 0, 0, user));
        ip->setDestAddress(Ipv6Address("2001:db8:1::1"));
        ip->setProtocolId(IP_PROT_UDP);
        ip->setPayloadLength(packet->getDataLength());
        ip->setEcn(ecn);
        packet->insertAtFront(ip);
    }
    else {
        auto ip = makeShared<Ipv4Header>();
        ip->setSrcAddress(Ipv4Address(0x0a000000 + user));
        ip->setDestAddress(Ipv4Address("192.0.2.1"));
        ip->setProtocolId(IP_PROT_UDP);
        ip->setTotalLengthField(packet->getDataLength() + ip->getChunkLength());
        ip->setEcn(ecn);
#if INET_VERSION >= 0x0406
        ip->setChecksumMode(CHECKSUM_DECLARED_CORRECT);
#else
        ip->setCrcMode(CRC_DECLARED_CORRECT);
#endif
        packet->insertAtFront(ip);
    }
    packet->addTag<PacketProtocolTag>()->setProtocol(isIpv6 ? &Protocol::ipv6 : &Protocol::ipv4);
}

void addSnap(Packet *packet)
{
    auto snap = makeShared<Ieee8022LlcSnapHeader>();
    snap->setOui(0);
    snap->setProtocolId(ETHERTYPE_IPv4);
    packet->insertAtFront(snap);
}

template <typename Header>
void addWithType(Packet *packet, int typeOrLength)
{
    auto header = makeShared<Header>();
    header->setTypeOrLength(typeOrLength);
    packet->insertAtFront(header);
}

/// Returns the type or length for the MAC header.
int addBelowEthernet(Packet *packet, const std::string &framing)
{
    if (framing == "vlan") {
        addWithType<Ieee8021qTagEpdHeader>(packet, ETHERTYPE_IPv4);
        return ETHERTYPE_8021Q_TAG;
    }
    if (framing == "frer") {
        addWithType<Ieee8021rTagEpdHeader>(packet, ETHERTYPE_IPv4);
        addWithType<Ieee8021qTagEpdHeader>(packet, ETHERTYPE_IEEE8021_R_TAG);
        return ETHERTYPE_8021Q_TAG;
    }
    if (framing == "snap") {
        addSnap(packet);
        return packet->getByteLength();
    }
    if (framing == "mpls") {
        for (bool isBottom : {true, false}) {
            auto label = makeShared<MplsHeader>();
            label->setS(isBottom);
            packet->insertAtFront(label);
        }
        return ETHERTYPE_MPLS_UNICAST;
    }
    return std::map<std::string, int>{{"eth", ETHERTYPE_IPv4},
                                      {"arp", ETHERTYPE_ARP},
                                      {"pause", ETHERTYPE_FLOW_CONTROL},
                                      {"other", ETHERTYPE_UNKNOWN}}
        .at(framing);
}

void addEthernetFraming(Packet *packet, const std::string &framing)
{
    addWithType<EthernetMacHeader>(packet, addBelowEthernet(packet, framing));
    packet->insertAtBack(makeShared<EthernetFcs>());
    packet->getTagForUpdate<PacketProtocolTag>()->setProtocol(&Protocol::ethernetMac);
}

void addWifiFraming(Packet *packet, bool usesEpd)
{
    if (usesEpd) {
        auto epd = makeShared<Ieee802EpdHeader>();
        epd->setEtherType(ETHERTYPE_IPv4);
        packet->insertAtFront(epd);
    }
    else
        addSnap(packet);
    packet->insertAtFront(makeShared<ieee80211::Ieee80211DataHeader>());
    packet->insertAtBack(makeShared<ieee80211::Ieee80211MacTrailer>());
    packet->getTagForUpdate<PacketProtocolTag>()->setProtocol(&Protocol::ieee80211Mac);
}

} // namespace

Packet *makePacket(uint32_t user, int port, int bytes, int ecn, const std::string &framing)
{
    const bool isIpv6 = framing == "ipv6";
    auto packet = new Packet("packet", makeShared<ByteCountChunk>(B(bytes - (isIpv6 ? 48 : 28))));
    auto udp = makeShared<UdpHeader>();
    udp->setSourcePort(port);
    udp->setDestinationPort(80);
    packet->insertAtFront(udp);
    addIpHeader(packet, user, ecn, isIpv6);
    if (framing == "wifi" || framing == "epd")
        addWifiFraming(packet, framing == "epd");
    else if (framing.compare(0, 3, "ipv") != 0)
        addEthernetFraming(packet, framing);
    return packet;
}

int ecnOf(const Packet *packet)
{
    for (b offset(0); offset < packet->getDataLength();) {
        const auto &chunk = packet->peekDataAt(offset);
        if (auto ipv4 = dynamicPtrCast<const Ipv4Header>(chunk))
            return ipv4->getEcn();
        if (auto ipv6 = dynamicPtrCast<const Ipv6Header>(chunk))
            return ipv6->getEcn();
        offset += chunk->getChunkLength();
    }
    return -1;
}

} // namespace fairaqm
