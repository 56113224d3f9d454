// SPDX-License-Identifier: MIT

#include "NscTcp.h"

#include "NscSettings.h"
#include "Segments.h"
#include "Settings.h"

#include "inet/common/IProtocolRegistrationListener.h"
#include "inet/common/ModuleAccess.h"
#include "inet/common/ProtocolTag_m.h"
#include "inet/common/socket/SocketTag_m.h"
#include "inet/networklayer/common/L3AddressTag_m.h"
#include "inet/networklayer/common/TosTag_m.h"
#include "inet/networklayer/contract/IInterfaceTable.h"
#include "inet/networklayer/ipv4/IIpv4RoutingTable.h"

namespace fairaqm {

Define_Module(NscTcp);

NscTcp::~NscTcp()
{
    powerOff();
}

void NscTcp::powerOff()
{
    stack.reset(); // First, so that the sockets send nothing as they go.
    sockets.clear();
    payloads.clear();
    cancelEvent(&timer);
}

void NscTcp::initialize(int stage)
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

nsc::Stack &NscTcp::getStack()
{
    if (!stack) {
        nsc::StackSettings settings = stackSettings;
        const auto interfaces = getModuleFromPar<IInterfaceTable>(par("interfaceTableModule"), this);
        for (int index = 0; index < interfaces->getNumInterfaces(); index++)
            if (const int mtu = interfaces->getInterface(index)->getMtu(); mtu > 0)
                settings.mtu = std::min<uint32_t>(settings.mtu, mtu);
        stack = std::make_unique<nsc::Stack>(static_cast<nsc::Host &>(*this), settings);
    }
    return *stack;
}

uint32_t NscTcp::findSourceFor(uint32_t destination)
{
    const auto routes = getModuleFromPar<IIpv4RoutingTable>(par("routingTableModule"), this);
    if (const NetworkInterface *interface = routes->getInterfaceForDestAddr(Ipv4Address(destination)))
        return interface->getIpv4Address().getInt();
    // A routing protocol may find a route before Linux gives up.
    const auto interfaces = getModuleFromPar<IInterfaceTable>(par("interfaceTableModule"), this);
    for (int index = 0; index < interfaces->getNumInterfaces(); index++) {
        const NetworkInterface *interface = interfaces->getInterface(index);
        if (!interface->isLoopback() && !interface->getIpv4Address().isUnspecified())
            return interface->getIpv4Address().getInt();
    }
    throw cRuntimeError("Cannot connect to %s: this node has no IPv4 address",
                        Ipv4Address(destination).str().c_str());
}

NscSocket &NscTcp::addSocket(int id, const nsc::SocketOptions &options)
{
    return *(sockets[id] = std::make_unique<NscSocket>(*this, id, options));
}

void NscTcp::handleUpperCommand(cMessage *command)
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

void NscTcp::handleLowerPacket(Packet *packet)
{
    const std::unique_ptr<Packet> owner(packet);
    // Up to INET 4.6, ICMP errors come as packets.
    if (packet->getTag<PacketProtocolTag>()->getProtocol() != &Protocol::tcp)
        return;
    const auto &addresses = packet->getTag<L3AddressInd>();
    if (addresses->getSrcAddress().getType() != L3Address::IPv4)
        throw cRuntimeError("%s", nsc::NO_IPV6);
    if (!isIntact(packet)) {
        PacketDropDetails details;
        details.setReason(INCORRECTLY_RECEIVED);
        return emit(packetDroppedSignal, packet, &details);
    }
    const uint32_t source = addresses->getSrcAddress().toIpv4().getInt();
    const uint32_t destination = addresses->getDestAddress().toIpv4().getInt();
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
    getStack().Receive({source, destination, uint8_t(packet->getTag<TosInd>()->getTos()), ANY_TTL,
                        bytes.data(), bytes.size()});
}

void NscTcp::Transmit(const nsc::Segment &segment)
{
    const auto header = decodeHeader(segment);
    const Connection connection{segment.source, header->getSrcPort(), segment.destination,
                                header->getDestPort()};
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

Payload *NscTcp::findPayload(const Connection &connection, bool isSyn)
{
    auto found = payloads.find(connection);
    if (found == payloads.end() && isSyn)
        found = payloads.emplace(connection, std::make_shared<Payload>()).first;
    return found == payloads.end() ? nullptr : found->second.get();
}

std::shared_ptr<Payload> NscTcp::claimPayload(const Connection &connection)
{
    findPayload(connection, true);
    return payloads.at(connection);
}

void NscTcp::removeSocket(int id)
{
    const auto connection = sockets.at(id)->getConnection();
    sockets.erase(id);
    if (connection)
        payloads.erase(*connection);
}

int64_t NscTcp::Now() const
{
    return nowInNanoseconds();
}

void NscTcp::WakeAt(int64_t time)
{
    rescheduleAt(std::max(simTime(), SimTime(time, SIMTIME_NS)), &timer);
}

} // namespace fairaqm
