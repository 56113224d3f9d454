// SPDX-License-Identifier: MIT

#ifndef FAIRAQM_FAIRQUEUE_H
#define FAIRAQM_FAIRQUEUE_H

#include "Datagram.h"
#include "Settings.h"

#include "inet/queueing/contract/IPacketClassifierFunction.h"
#include "inet/queueing/queue/PacketQueue.h"

#include <unordered_map>

namespace fairaqm {

/// Every scheme's queue: a FIFO whose decisions are left to the library. See FairQueue.ned.
class FairQueue : public queueing::PacketQueue
{
  public:
    void finalizeParameters() override;

    bool canPushSomePacket(QueueingGate *) const override { return true; }
    bool canPushPacket(Packet *, QueueingGate *) const override { return true; }
    void pushPacket(Packet *packet, QueueingGate *gate) override;
    Packet *pullPacket(QueueingGate *gate) override;
    void removePacket(Packet *packet) override;
    void removeAllPackets() override;

    /// The scheme's state, in the order of its signals; empty until it has started.
    std::vector<double> getState() const;

  protected:
    void initialize(int stage) override;

  private:
    struct Gauge {
        simsignal_t signal;
        double emitted;
    };

    struct ReasonSignals {
        simsignal_t dropped;
        simsignal_t marked;
    };

    void checkInheritedParameters();
    void registerSignals();
    double interfaceDatarate() const;
    void startScheme();
    Datagram describe(Packet *packet) const;
    void discard(Packet *packet, uint32_t reason);
    void emitClass(Packet *packet);
    void emitState();

    Handle<FairaqmConfig> config;
    Handle<FairaqmQueue> core;
    uint32_t reads = 0;
    std::unique_ptr<queueing::IPacketClassifierFunction> classifier;
    std::vector<Gauge> gauges;
    std::vector<ReasonSignals> reasonSignals;
    simsignal_t packetMarkedSignal = registerSignal("packetMarked");
    simsignal_t classPulledSignal = registerSignal("classPulled");
    size_t maxRecordedClasses = 0;
    std::unordered_map<std::string, cNamedObject> classLabels;
};

} // namespace fairaqm

#endif
