// SPDX-License-Identifier: MIT

#ifndef FAIRAQM_FAIRQUEUE_H
#define FAIRAQM_FAIRQUEUE_H

#include "Datagram.h"
#include "Link.h"
#include "Settings.h"

#include "inet/queueing/contract/IPacketClassifierFunction.h"
#include "inet/queueing/queue/PacketQueue.h"

#include <unordered_map>

namespace fairaqm {

/// A FIFO whose decisions are left to the library. See FairQueue.ned.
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
    void handleParameterChange(const char *name) override;
    void finish() override;

    /// Takes an arriving packet, and reads it.
    Datagram takeIn(Packet *packet);
    Datagram describe(Packet *packet) const;
    /// Drops an arriving packet.
    void refuse(Packet *packet, uint32_t reason);
    void discard(Packet *packet, uint32_t reason);
    void mark(Packet *packet, const Datagram &datagram, uint32_t reason);
    /// Does the bookkeeping around `tellCore` for a packet that leaves for the link.
    template <typename Call>
    void noteSent(Packet *packet, Call tellCore)
    {
        followLink();
        require(tellCore());
        emitState();
        emitClass(classPulledSignal, packet);
    }
    void emitState();

    Link link;
    Handle<FairaqmQueue> core;

  private:
    struct Gauge {
        simsignal_t signal;
        /// As of the last event that anybody could see.
        double value;
    };

    struct ReasonSignals {
        simsignal_t dropped;
        simsignal_t marked;
    };

    void checkInheritedParameters();
    void registerSignals();
    void startScheme();
    void reconfigure();
    Handle<FairaqmConfig> readConfig() const;
    /// The packets and the bytes that the user allows, as the library takes them.
    std::pair<uint32_t, uint32_t> readCapacity() const;
    void changeCapacity();
    void followCapacity();
    void followLink();
    void checkControlFrame(Content content);
    void reportSent(Packet *packet);
    void reportRemoved(int position);
    void emitClass(simsignal_t signal, Packet *packet);
    void recordEffectiveValues();

    Settings settings{this};
    /// Whether control frames need no warning: one was given, or they have a line of their own.
    bool ignoresControlFrames = false;
    uint32_t reads = 0;
    const LabelField *labelField = nullptr;
    std::unique_ptr<queueing::IPacketClassifierFunction> classifier;
    std::vector<Gauge> gauges;
    std::vector<ReasonSignals> reasonSignals;
    simsignal_t packetMarkedSignal = registerSignal("packetMarked");
    simsignal_t classPulledSignal = registerSignal("classPulled");
    simsignal_t classDroppedSignal = registerSignal("classDropped");
    simsignal_t classMarkedSignal = registerSignal("classMarked");
    size_t maxRecordedClasses = 0;
    std::unordered_map<std::string, cNamedObject> classLabels;
};

} // namespace fairaqm

#endif
