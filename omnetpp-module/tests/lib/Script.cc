// SPDX-License-Identifier: MIT

#include "Compatibility.h"

#include "inet/common/ProtocolTag_m.h"
#include "inet/common/Simsignals.h"
#include "inet/common/packet/chunk/ByteCountChunk.h"
#include "inet/linklayer/common/EtherType_m.h"
#include "inet/linklayer/ethernet/common/EthernetMacHeader_m.h"
#include "inet/linklayer/ieee8021q/Ieee8021qTagHeader_m.h"
#include "inet/networklayer/ipv4/Ipv4Header_m.h"
#include "inet/networklayer/ipv6/Ipv6Header.h"
#include "inet/queueing/contract/IPacketQueue.h"
#include "inet/transportlayer/udp/UdpHeader_m.h"

#include <ctime>
#include <fstream>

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
        ip->setCrcMode(CRC_DECLARED_CORRECT);
        packet->insertAtFront(ip);
    }
    packet->addTag<PacketProtocolTag>()->setProtocol(isIpv6 ? &Protocol::ipv6 : &Protocol::ipv4);
}

void addEthernetFraming(Packet *packet, const std::string &framing)
{
    auto mac = makeShared<EthernetMacHeader>();
    mac->setTypeOrLength(framing == "vlan"  ? ETHERTYPE_8021Q_TAG
                         : framing == "arp" ? ETHERTYPE_ARP
                                            : ETHERTYPE_IPv4);
    if (framing == "vlan") {
        auto vlan = makeShared<Ieee8021qTagEpdHeader>();
        vlan->setTypeOrLength(ETHERTYPE_IPv4);
        packet->insertAtFront(vlan);
    }
    packet->insertAtFront(mac);
    packet->insertAtBack(makeShared<EthernetFcs>());
    packet->getTagForUpdate<PacketProtocolTag>()->setProtocol(&Protocol::ethernetMac);
}

/// `bytes` is the length of the IP datagram.
Packet *makePacket(uint32_t user, int port, int bytes, int ecn, const std::string &framing)
{
    const bool isIpv6 = framing == "ipv6";
    auto packet = new Packet("packet", makeShared<ByteCountChunk>(B(bytes - (isIpv6 ? 48 : 28))));
    auto udp = makeShared<UdpHeader>();
    udp->setSourcePort(port);
    udp->setDestinationPort(80);
    packet->insertAtFront(udp);
    addIpHeader(packet, user, ecn, isIpv6);
    if (framing.compare(0, 3, "ipv") != 0)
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

} // namespace

class Script : public cSimpleModule, public cListener
{
  public:
    ~Script() override { cancelEvent(&timer); }

  protected:
    void initialize() override
    {
        queueModule = getParentModule()->getSubmodule("queue");
        queue = check_and_cast<queueing::IPacketQueue *>(queueModule);
        queueModule->subscribe(packetDroppedSignal, this);
        script.open(par("file").stringValue());
        scheduleNextLine();
    }

    void handleMessage(cMessage *) override
    {
        if (batchesLeft > 0)
            return offerBatch();
        std::string command, framing;
        script >> command;
        if (command == "push") {
            int user, port, bytes, ecn;
            script >> user >> port >> bytes >> ecn >> framing;
            push(makePacket(user, port, bytes, ecn, framing));
        }
        else if (command == "pull" && !queue->isEmpty()) {
            std::unique_ptr<Packet> packet(queue->dequeuePacket());
            std::cout << "sent " << packet->getTimestamp() << " ecn " << ecnOf(packet.get()) << "\n";
        }
        else if (int position; command == "remove" && script >> position) {
            std::unique_ptr<Packet> packet(queue->getPacket(position));
            queue->removePacket(packet.get());
        }
        else if (command == "clear")
            queue->removeAllPackets();
        else if (command == "length")
            std::cout << "length " << queue->getNumPackets() << "\n";
        else if (command == "bench")
            return startBench();
        scheduleNextLine();
    }

    using cListener::receiveSignal;

    void receiveSignal(cComponent *, simsignal_t, cObject *packet, cObject *) override
    {
        std::cout << "dropped " << static_cast<Packet *>(packet)->getTimestamp() << "\n";
    }

    using cListener::finish;
    using cSimpleModule::finish;

  private:
    static constexpr int FLOWS = 1000;
    static constexpr int BATCH = 21;

    void scheduleNextLine()
    {
        if (int64_t nanoseconds; script >> nanoseconds)
            scheduleAt(SimTime(nanoseconds, SIMTIME_NS), &timer);
    }

    void push(Packet *packet)
    {
        packet->setTimestamp(pushed++); // Its number, in a field that queues leave alone.
        packet->setArrival(queueModule->getId(), queueModule->findGate("in"), simTime());
        queue->enqueuePacket(packet);
    }

    void startBench()
    {
        script >> batchesLeft;
        queueModule->unsubscribe(packetDroppedSignal, this);
        for (int flow = 0; flow < FLOWS; flow++)
            flows.emplace_back(makePacket(flow, 4000, 1500, 0, "ipv4"));
        benchStart = std::clock();
        offerBatch();
    }

    /// 1.05 times the rate of a 1 Gb/s link.
    void offerBatch()
    {
        for (int nth = 0; nth < BATCH; nth++) {
            push(flows[intrand(FLOWS)]->dup());
            if (nth > 0 && !queue->isEmpty())
                delete queue->dequeuePacket();
        }
        if (--batchesLeft > 0)
            scheduleAfter(SimTime(240, SIMTIME_US), &timer);
        else
            std::cout << "ns per packet: " << 1e9 * (std::clock() - benchStart) / CLOCKS_PER_SEC / pushed
                      << "\n";
    }

    cModule *queueModule = nullptr;
    queueing::IPacketQueue *queue = nullptr;
    std::ifstream script;
    cMessage timer;
    int pushed = 0;
    int batchesLeft = 0;
    std::clock_t benchStart = 0;
    std::vector<std::unique_ptr<Packet>> flows;
};

Define_Module(Script);

} // namespace fairaqm
