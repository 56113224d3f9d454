// SPDX-License-Identifier: MIT

#include "Framing.h"

#include "inet/common/ProtocolGroup.h"
#include "inet/common/ProtocolTag_m.h"
#include "inet/linklayer/common/EtherType_m.h"
#include "inet/networklayer/ipv4/Ipv4Header_m.h"
#ifdef INET_WITH_ETHERNET
#include "inet/linklayer/ethernet/common/EthernetMacHeader_m.h"
#endif
#ifdef INET_WITH_IEEE80211
#include "inet/linklayer/ieee802/Ieee802EpdHeader_m.h"
#include "inet/linklayer/ieee80211/mac/Ieee80211Frame_m.h"
#endif
#ifdef INET_WITH_IEEE8021Q
#include "inet/linklayer/ieee8021q/Ieee8021qTagHeader_m.h"
#endif
#ifdef INET_WITH_IEEE8021R
#include "inet/linklayer/ieee8021r/Ieee8021rTagHeader_m.h"
#endif
#ifdef INET_WITH_IEEE8022
#include "inet/linklayer/ieee8022/Ieee8022SnapHeader_m.h"
#endif
#ifdef INET_WITH_MPLS
#include "inet/networklayer/mpls/MplsPacket_m.h"
#endif

namespace fairaqm {

namespace {

Framing readEtherType(const Packet *packet, b offset, int type);

/// For a header that ends in an EtherType, or in the length of an LLC frame.
template <typename Header>
Framing readBehind(const Packet *packet, b offset)
{
    const auto &header = packet->peekDataAt<Header>(offset);
    return readEtherType(packet, offset + header->getChunkLength(), header->getTypeOrLength());
}

#ifdef INET_WITH_IEEE8022
Framing readLlc(const Packet *packet, b offset)
{
    constexpr int SPANNING_TREE_SAP = 0x42;
    const auto &llc = packet->peekDataAt<Ieee8022LlcHeader>(offset);
    offset += llc->getChunkLength();
    auto snap = dynamic_cast<const Ieee8022LlcSnapHeader *>(llc.get());
    if (snap && snap->getOui() == 0 && isEth2Type(snap->getProtocolId()))
        return readEtherType(packet, offset, snap->getProtocolId());
    return {llc->getDsap() == SPANNING_TREE_SAP ? Content::Control : Content::Data, offset};
}
#endif

#ifdef INET_WITH_MPLS
/// No label names what lies below it. INET's MPLS carries IPv4 alone.
Framing readMpls(const Packet *packet, b offset)
{
    const auto &label = packet->peekDataAt<MplsHeader>(offset);
    offset += label->getChunkLength();
    if (!label->getS())
        return readMpls(packet, offset);
    const auto &below = packet->peekDataAt(offset);
    const bool isIpv4 = below->getChunkType() == Chunk::CT_BYTES
                            ? staticPtrCast<const BytesChunk>(below)->getByte(0) >> 4 == 4
                            : dynamic_cast<const Ipv4Header *>(below.get()) != nullptr;
    return {isIpv4 ? Content::Ipv4 : Content::Data, offset};
}
#endif

#ifdef INET_WITH_IEEE80211
Framing readWifi(const Packet *packet, const ieee80211::Ieee80211MacHeader &header)
{
    const b offset = header.getChunkLength();
    if (!dynamic_cast<const ieee80211::Ieee80211DataHeader *>(&header))
        return {Content::Management, offset};
    if (auto epd = dynamicPtrCast<const Ieee802EpdHeader>(packet->peekDataAt(offset)))
        return readEtherType(packet, offset + epd->getChunkLength(), epd->getEtherType());
    return readLlc(packet, offset);
}
#endif

Framing readEtherType([[maybe_unused]] const Packet *packet, b offset, int type)
{
    switch (type) {
    case ETHERTYPE_IPv4:
        return {Content::Ipv4, offset};
    case ETHERTYPE_IPv6:
        return {Content::Ipv6, offset};
    case ETHERTYPE_FLOW_CONTROL:
        return {Content::Pause, offset};
    case ETHERTYPE_ARP:
    case ETHERTYPE_RARP:
    case ETHERTYPE_GPTP:
    case ETHERTYPE_LLDP:
    case ETHERTYPE_L2_ISIS:
    case ETHERTYPE_SRP:
        return {Content::Control, offset};
#ifdef INET_WITH_IEEE8021Q
    case ETHERTYPE_8021Q_TAG:
    case ETHERTYPE_8021ad_S_TAG:
        return readBehind<Ieee8021qTagEpdHeader>(packet, offset);
#endif
#ifdef INET_WITH_IEEE8021R
    case ETHERTYPE_IEEE8021_R_TAG:
        return readBehind<Ieee8021rTagEpdHeader>(packet, offset);
#endif
#ifdef INET_WITH_MPLS
    case ETHERTYPE_MPLS_UNICAST:
    case ETHERTYPE_MPLS_MULTICAST:
        return readMpls(packet, offset);
#endif
    default:
#ifdef INET_WITH_IEEE8022
        if (isIeee8023Length(type))
            return readLlc(packet, offset);
#endif
        return {Content::Data, offset};
    }
}

} // namespace

Framing readFraming(const Packet *packet)
{
    const b start(0);
    const auto &tag = packet->findTag<PacketProtocolTag>();
    const Protocol *protocol = tag ? tag->getProtocol() : nullptr;
    if (protocol == &Protocol::ipv4)
        return {Content::Ipv4, start};
    if (packet->getDataLength() == b(0))
        return {Content::Data, start};
#ifdef INET_WITH_ETHERNET
    if (protocol == &Protocol::ethernetMac)
        return readBehind<EthernetMacHeader>(packet, start);
#endif
#ifdef INET_WITH_IEEE80211
    // Management frames and relayed frames do not say in their tag that they have this header.
    if (auto header = dynamicPtrCast<const ieee80211::Ieee80211MacHeader>(
            packet->peekAtFront(b(-1), Chunk::PF_ALLOW_ALL)))
        return readWifi(packet, *header);
#endif
#ifdef INET_WITH_IEEE8022
    if (protocol == &Protocol::ieee8022llc)
        return readLlc(packet, start);
#endif
    return readEtherType(packet, start,
                         protocol ? ProtocolGroup::getEthertypeProtocolGroup()->findProtocolNumber(protocol)
                                  : -1);
}

} // namespace fairaqm
