// SPDX-License-Identifier: MIT

#include "Packets.h"

#include "inet/common/Simsignals.h"
#include "inet/queueing/contract/IPacketQueue.h"

#include <ctime>
#include <fstream>

namespace fairaqm {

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
            take(packet.get());
        }
        else if (command == "clear")
            queue->removeAllPackets();
        else if (command == "length")
            std::cout << "length " << queue->getNumPackets() << "\n";
        else if (std::string name, value; command == "set" && script >> name >> value)
            set(queueModule->par(name.c_str()), value);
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

    static void set(cPar &parameter, const std::string &value)
    {
        try {
            parameter.parse(value.c_str());
        }
        catch (const cRuntimeError &error) {
            std::cout << "refused " << error.what() << "\n";
        }
        std::cout << parameter.getName() << " is " << parameter.str() << "\n";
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
