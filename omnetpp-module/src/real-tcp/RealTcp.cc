// SPDX-License-Identifier: MIT

#include "RealTcp.h"

#include "RealTcpSettings.h"
#include "Segments.h"
#include "Settings.h"

#include "inet/common/IProtocolRegistrationListener.h"
#include "inet/common/ModuleAccess.h"
#include "inet/common/ProtocolTag_m.h"
#include "inet/common/socket/SocketTag_m.h"
#include "inet/networklayer/common/L3AddressResolver.h"
#include "inet/networklayer/common/L3AddressTag_m.h"
#include "inet/networklayer/common/TosTag_m.h"
#include "inet/networklayer/contract/IInterfaceTable.h"
#include "inet/networklayer/contract/IRoutingTable.h"

namespace fairaqm {

Define_Module(RealTcp);

RealTcp::~RealTcp()
{
    powerOff();
}

void RealTcp::powerOff()
{
    stack.reset(); // First, so that the sockets send nothing as they go.
    sockets.clear();
    payloads.clear();
    cancelEvent(&timer);
}

void RealTcp::initialize(int stage)
{
    TransportProtocolBase::initialize(stage);
    if (stage == INITSTAGE_LOCAL) {
        stackSettings = readStackSettings(this);
        socketOptions = readSocketOptions(this, stackSettings);
        computesChecksums = par("checksumMode").stdstringValue() == "computed";
    }
    else if (stage == INITSTAGE_TRANSPORT_LAYER) {
        registerService(Protocol::tcp, gate("appIn"), gate("appOut"));
        registerProtocol(Protocol::tcp, gate("ipOut"), gate("ipIn"));
    }
}

real::Stack &RealTcp::getStack()
{
    if (!stack) {
        real::StackSettings settings = stackSettings;
        const auto interfaces = getModuleFromPar<IInterfaceTable>(par("interfaceTableModule"), this);
        for (int index = 0; index < interfaces->getNumInterfaces(); index++) {
            const auto way = interfaces->getInterface(index);
            if (!way->isLoopback() && way->getMtu() > 0)
                settings.mtu = std::min<uint32_t>(settings.mtu, way->getMtu());
        }
        stack = std::make_unique<real::Stack>(static_cast<real::Host &>(*this), settings);
    }
    return *stack;
}

L3Address RealTcp::findSourceFor(const L3Address &destination)
{
    const bool isIpv6 = destination.getType() == L3Address::IPv6;
    const auto addressOf = [&](const NetworkInterface *interface) {
        return L3AddressResolver().getAddressFrom(const_cast<NetworkInterface *>(interface),
                                                  isIpv6 ? L3AddressResolver::ADDR_IPv6
                                                         : L3AddressResolver::ADDR_IPv4);
    };
    const auto routes =
        getModuleFromPar<IRoutingTable>(par(isIpv6 ? "ipv6RoutingTableModule" : "routingTableModule"), this);
    if (const NetworkInterface *interface = routes->getOutputInterfaceForDestination(destination))
        return addressOf(interface);
    // A routing protocol may find a route before Linux gives up.
    const auto interfaces = getModuleFromPar<IInterfaceTable>(par("interfaceTableModule"), this);
    for (int index = 0; index < interfaces->getNumInterfaces(); index++) {
        const NetworkInterface *interface = interfaces->getInterface(index);
        if (!interface->isLoopback() && !addressOf(interface).isUnspecified())
            return addressOf(interface);
    }
    throw cRuntimeError("Cannot connect to %s: this node has no such address", destination.str().c_str());
}

RealTcpSocket &RealTcp::addSocket(int id, const real::SocketOptions &options)
{
    return *(sockets[id] = std::make_unique<RealTcpSocket>(*this, id, options));
}

void RealTcp::handleUpperCommand(cMessage *command)
{
    const std::unique_ptr<cMessage> owner(command);
    const int id = check_and_cast<ITaggedObject *>(command)->getTags().getTag<SocketReq>()->getSocketId();
    const int kind = command->getKind();
    if (const auto found = sockets.find(id); found != sockets.end())
        found->second->handleCommand(command);
    else if (kind == TCP_C_OPEN_ACTIVE || kind == TCP_C_OPEN_PASSIVE || kind == TCP_C_SETOPTION)
        addSocket(id, socketOptions).handleCommand(command);
    else
        EV_WARN << "Ignoring " << command->getName() << ", as its connection has ended" << EV_ENDL;
}

void RealTcp::handleLowerPacket(Packet *packet)
{
    const std::unique_ptr<Packet> owner(packet);
    // Up to INET 4.6, ICMP errors come as packets.
    if (packet->getTag<PacketProtocolTag>()->getProtocol() != &Protocol::tcp)
        return;
    const auto &addresses = packet->getTag<L3AddressInd>();
    if (!isIntact(packet)) {
        PacketDropDetails details;
        details.setReason(INCORRECTLY_RECEIVED);
        return emit(packetDroppedSignal, packet, &details);
    }
    const L3Address source = addresses->getSrcAddress(), destination = addresses->getDestAddress();
    const b length = packet->getDataLength();
    const auto header = packet->popAtFront<tcp::TcpHeader>();
    const bool isSyn = header->getSynBit();
    if (Payload *payload =
            findPayload({destination, header->getDestPort(), source, header->getSrcPort()}, isSyn)) {
        if (isSyn)
            payload->setPeerSyn(header->getSequenceNo());
        if (packet->getDataLength() > b(0))
            payload->store(header->getSequenceNo() + isSyn, packet->peekData());
    }
    const std::vector<uint8_t> bytes = encodeSegment(*header, length);
    constexpr uint8_t ANY_TTL = 64;
    getStack().Receive({toRealAddress(source), toRealAddress(destination),
                        uint8_t(packet->getTag<TosInd>()->getTos()), ANY_TTL, bytes.data(), bytes.size()});
}

void RealTcp::Transmit(const real::Segment &segment)
{
    const auto header = decodeHeader(segment);
    const Connection connection{toL3Address(segment.source), header->getSrcPort(),
                                toL3Address(segment.destination), header->getDestPort()};
    const int64_t size = segment.size - segment.HeaderSize();
    auto packet = new Packet(header->getRstBit()   ? "RST"
                             : header->getSynBit() ? (header->getAckBit() ? "SYN+ACK" : "SYN")
                             : size > 0            ? "tcpseg"
                             : header->getFinBit() ? "FIN"
                                                   : "TcpAck");
    Payload *payload = findPayload(connection, header->getSynBit());
    if (payload && header->getSynBit())
        payload->setOwnSyn(header->getSequenceNo());
    if (size > 0 && !payload)
        throw cRuntimeError("Linux sent data on a connection that has ended");
    if (size > 0)
        payload->fill(packet, header->getSequenceNo(), size);
    if (header->getRstBit() && payload && payloads.at(connection).use_count() == 1)
        payloads.erase(connection);
    prepareForIp(packet, header, segment, computesChecksums);
    send(packet, "ipOut");
}

Payload *RealTcp::findPayload(const Connection &connection, bool isSyn)
{
    auto found = payloads.find(connection);
    if (found == payloads.end() && isSyn)
        found = payloads.emplace(connection, std::make_shared<Payload>()).first;
    return found == payloads.end() ? nullptr : found->second.get();
}

std::shared_ptr<Payload> RealTcp::claimPayload(const Connection &connection)
{
    findPayload(connection, true);
    return payloads.at(connection);
}

void RealTcp::removeSocket(int id)
{
    const auto connection = sockets.at(id)->getConnection();
    sockets.erase(id);
    if (connection)
        payloads.erase(*connection);
}

int64_t RealTcp::Now() const
{
    return nowInNanoseconds();
}

void RealTcp::WakeAt(int64_t time)
{
    Enter_Method_Silent();
    rescheduleAt(std::max(simTime(), SimTime(time, SIMTIME_NS)), &timer);
}

} // namespace fairaqm
