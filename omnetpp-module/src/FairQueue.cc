// SPDX-License-Identifier: MIT

#include "FairQueue.h"

#include "inet/networklayer/common/NetworkInterface.h"

namespace fairaqm {

Define_Module(FairQueue);

// INET's interfaces replace the default capacity with 10000 or 1000 packets. The schemes size their
// thresholds and buckets from it, and would all but never act.
void FairQueue::finalizeParameters()
{
    cPar &capacity = par("packetCapacity");
    const char *configured =
        getEnvir()->getConfigEx()->getParameterValue(getFullPath().c_str(), capacity.getName(), true);
    const bool isInterfaceDefault =
        !capacity.isSet() && capacity.getSourceLocation().find("Interface.ned:") != std::string::npos &&
        (!configured || !strcmp(configured, "default"));
    if (isInterfaceDefault) {
        capacity.setEvaluationContext(this);
        capacity.parse(
            opp_stringf("this.dataCapacity < 0b ? %u : -1", Describe(schemeOf(this)).default_packets)
                .c_str());
    }
    PacketQueue::finalizeParameters();
}

void FairQueue::initialize(int stage)
{
    if (stage == INITSTAGE_LOCAL)
        checkInheritedParameters();
    PacketQueue::initialize(stage);
    if (stage == INITSTAGE_LOCAL) {
        config = readConfig(this);
        const char *classifierClass = par("classifierClass");
        if (*classifierClass)
            classifier.reset(
                check_and_cast<queueing::IPacketClassifierFunction *>(createOne(classifierClass)));
        if (bool(classifier) != (hasPar("classify") && par("classify").stdstringValue() == "given"))
            throw cRuntimeError("classifierClass and classify = \"given\" go together");
        maxRecordedClasses = par("maxRecordedClasses").intValue();
        registerSignals();
    }
    else if (stage == INITSTAGE_LAST && !core) {
        // An interface without a cable learns its rate later, if ever.
        auto interface = findContainingNicModule(this);
        if (!interface || interface->hasCarrier())
            startScheme();
    }
}

void FairQueue::checkInheritedParameters()
{
    const intval_t packets = par("packetCapacity");
    const intval_t bits = par("dataCapacity");
    if (packets != -1 && (packets < 1 || packets > INT32_MAX))
        throw cRuntimeError("packetCapacity: %" PRId64
                            " is not allowed; the range is 1 to %d, or -1 for no limit",
                            packets, INT32_MAX);
    if (bits != -1 && (bits < 8 || bits / 8 > UINT32_MAX))
        throw cRuntimeError("dataCapacity: %" PRId64
                            "b is not allowed; the range is 1B to %uB, or -1b for no limit",
                            bits, UINT32_MAX);
    if (packets == -1 && bits == -1)
        throw cRuntimeError("packetCapacity: the scheme needs a limit; set it or dataCapacity");
    if (par("maxRecordedClasses").intValue() < 0)
        throw cRuntimeError("maxRecordedClasses: the range is 0 or more");
    for (const char *name : {"dropperClass", "comparatorClass", "bufferModule"}) {
        const std::string value = par(name);
        if (!value.empty() && value != "inet::queueing::PacketAtCollectionEndDropper")
            throw cRuntimeError("%s: must be empty, as the scheme drops from a FIFO of its own", name);
    }
}

void FairQueue::registerSignals()
{
    for (const auto &gauge : Gauges(schemeOf(this)))
        gauges.push_back({registerSignal(Spell(gauge.name, Spelling::LowerCamel).c_str()), NAN});
    for (const char *reason : ReasonNames()) {
        const std::string name = Spell(reason, Spelling::UpperCamel);
        reasonSignals.push_back(
            {registerSignal(("dropped" + name).c_str()), registerSignal(("marked" + name).c_str())});
    }
}

double FairQueue::interfaceDatarate() const
{
    auto interface = findContainingNicModule(this);
    return interface && interface->getDatarate() > 0 ? interface->getDatarate() : 0;
}

void FairQueue::startScheme()
{
    if (par("linkRate").doubleValue() == 0)
        require(fairaqm_config_set_number(config.get(), "link_rate", interfaceDatarate()));
    uint64_t seed = par("seed").intValue();
    if (seed == 0) {
        seed = uint64_t(getRNG(0)->intRand()) << 32;
        seed |= getRNG(0)->intRand();
    }
    FairaqmQueue *created = nullptr;
    require(
        fairaqm_queue_new(config.get(), std::max(packetCapacity, 0), bytesOf(dataCapacity), seed, &created));
    core.reset(created);
    require(fairaqm_queue_reads(created, &reads));
}

Datagram FairQueue::describe(Packet *packet) const
{
    Datagram datagram(packet, reads);
    if (classifier)
        datagram.facts.class_id = classifier->classifyPacket(packet);
    return datagram;
}

void FairQueue::pushPacket(Packet *packet, QueueingGate *gate)
{
    Enter_Method("pushPacket");
    take(packet);
    if (!core)
        startScheme();
    const Datagram datagram = describe(packet);
    auto verdict = Sized<FairaqmVerdict>();
    require(fairaqm_queue_enqueue(core.get(), nowInNanoseconds(), &datagram.facts, &verdict));
    emitState();

    if (verdict.evict >= 0) {
        Packet *victim = getPacket(verdict.evict);
        queue.remove(victim);
        discard(victim, FAIRAQM_REASON_MATCHED);
    }
    if (verdict.action == FAIRAQM_ACTION_DROP) {
        // The stock statistics count arrivals less drops, so a dropped packet must arrive too.
        cNamedObject started("atomicOperationStarted"), ended("atomicOperationEnded");
        emit(packetPushStartedSignal, packet, &started);
        discard(packet, verdict.reason);
        emit(packetPushEndedSignal, nullptr, &ended);
        return;
    }
    if (verdict.action == FAIRAQM_ACTION_MARK) {
        datagram.markCongestion(packet);
        emit(packetMarkedSignal, packet);
        emit(reasonSignals[verdict.reason].marked, packet);
    }
    // Last, as the collector may pull at once.
    PacketQueue::pushPacket(packet, gate);
}

void FairQueue::discard(Packet *packet, uint32_t reason)
{
    EV_INFO << "Dropping packet" << EV_FIELD(packet) << EV_FIELD(reason, ReasonNames()[reason]) << EV_ENDL;
    emit(reasonSignals[reason].dropped, packet);
    dropPacket(packet, reason == FAIRAQM_REASON_OVERFLOW ? QUEUE_OVERFLOW : CONGESTION);
}

Packet *FairQueue::pullPacket(QueueingGate *gate)
{
    Enter_Method("pullPacket");
    require(fairaqm_queue_dequeue(core.get(), nowInNanoseconds()));
    emitState();
    emitClass(getPacket(0));
    return PacketQueue::pullPacket(gate);
}

void FairQueue::removePacket(Packet *packet)
{
    Enter_Method("removePacket");
    int position = 0;
    for (cQueue::Iterator it(queue); !it.end() && *it != packet; ++it)
        position++;
    require(fairaqm_queue_remove(core.get(), nowInNanoseconds(), position));
    emitState();
    PacketQueue::removePacket(packet);
}

// The inherited one leaves half of the packets behind.
void FairQueue::removeAllPackets()
{
    Enter_Method("removeAllPackets");
    while (!isEmpty()) {
        Packet *packet = getPacket(0);
        removePacket(packet);
        delete packet;
    }
}

void FairQueue::emitClass(Packet *packet)
{
    if (maxRecordedClasses == 0 || !mayHaveListeners(classPulledSignal))
        return;
    const Datagram datagram = describe(packet);
    char label[1024];
    require(fairaqm_queue_class_label(core.get(), &datagram.facts, label, sizeof(label)));
    auto found = classLabels.find(label);
    if (found == classLabels.end()) {
        const char *name = classLabels.size() < maxRecordedClasses ? label : "others";
        found = classLabels.try_emplace(name, name).first;
    }
    emit(classPulledSignal, packet, &found->second);
}

std::vector<double> FairQueue::getState() const
{
    std::vector<double> state(core ? gauges.size() : 0);
    for (size_t index = 0; index < state.size(); index++)
        require(fairaqm_queue_gauge(core.get(), index, &state[index]));
    return state;
}

void FairQueue::emitState()
{
    for (size_t index = 0; index < gauges.size(); index++) {
        Gauge &gauge = gauges[index];
        double value = gauge.emitted;
        if (mayHaveListeners(gauge.signal) && fairaqm_queue_gauge(core.get(), index, &value) == FAIRAQM_OK &&
            value != gauge.emitted)
            cComponent::emit(gauge.signal, gauge.emitted = value);
    }
}

} // namespace fairaqm
