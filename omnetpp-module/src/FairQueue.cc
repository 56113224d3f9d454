// SPDX-License-Identifier: MIT

#include "FairQueue.h"

#include "Warnings.h"

#include "inet/networklayer/common/IpProtocolId_m.h"

namespace fairaqm {

Define_Module(FairQueue);

/// Slow start doubles the queue before a mark takes effect, and INET's TCP, which has no SACK by
/// default, waits out a timeout where that overflows. `auto` aims at only a part of a long buffer.
static constexpr intval_t ROOM_FOR_MARKS = 1000;

void FairQueue::finalizeParameters()
{
    settings.finalize();
    // INET's interfaces give a capacity that suits a plain FIFO, such as 10000 packets. The schemes
    // size their thresholds and buckets from it, and would all but never act.
    const bool needsRoom =
        hasPar("tuning") && par("ecn").boolValue() && opp_strlower(par("tuning").stringValue()) == "auto";
    const intval_t packets = needsRoom ? ROOM_FOR_MARKS : Describe(schemeOf(this)).default_packets;
    const intval_t given = par("packetCapacity");
    if (!settings.isChosen("packetCapacity") ||
        (settings.isDefaultOfInet("packetCapacity") && (given < 0 || given >= packets)))
        settings.overrule("packetCapacity", par("dataCapacity").intValue() < 0 ? packets : -1);
    settings.allowChanges("packetCapacity");
    settings.allowChanges("dataCapacity");
}

void FairQueue::initialize(int stage)
{
    if (stage == INITSTAGE_LOCAL)
        checkInheritedParameters();
    PacketQueue::initialize(stage);
    if (stage == INITSTAGE_LOCAL) {
        settings.read();
        const char *classifierClass = par("classifierClass");
        if (*classifierClass)
            classifier.reset(
                check_and_cast<queueing::IPacketClassifierFunction *>(createOne(classifierClass)));
        if (bool(classifier) != (hasPar("classify") && par("classify").stdstringValue() == "given"))
            throw cRuntimeError("classifierClass and classify = \"given\" go together");
        maxRecordedClasses = par("maxRecordedClasses").intValue();
        ignoresControlFrames = hasPar("quantum");
        registerSignals();
    }
    else if (stage == INITSTAGE_LAST && !core && Link(this).isConnected())
        startScheme();
}

void FairQueue::handleParameterChange(const char *name)
{
    settings.change(name, [&] {
        if (!strcmp(name, "packetCapacity") || !strcmp(name, "dataCapacity")) {
            // A value parsed from text may share the flags of one in the ini file.
            settings.allowChanges(name);
            changeCapacity();
        }
        else if (core)
            reconfigure();
        else
            settings.read();
    });
}

void FairQueue::finish()
{
    if (!core)
        return;
    checkStalls();
    recordEffectiveValues();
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

void FairQueue::startScheme()
{
    link = Link(this);
    uint64_t seed = par("seed").intValue();
    if (seed == 0) {
        seed = uint64_t(getRNG(0)->intRand()) << 32;
        seed |= getRNG(0)->intRand();
    }
    FairaqmQueue *created = nullptr;
    const FairaqmLinkFacts facts = link.describe();
    require(fairaqm_queue_new_on_link(settings.read().get(), std::max(packetCapacity, 0),
                                      bytesOf(dataCapacity), seed, &facts, advise, &link, &created));
    core.reset(created);
    require(fairaqm_queue_reads(created, &reads));
}

void FairQueue::reconfigure()
{
    require(fairaqm_queue_reconfigure(core.get(), nowInNanoseconds(), settings.read().get()));
    require(fairaqm_queue_reads(core.get(), &reads));
}

void FairQueue::changeCapacity()
{
    checkInheritedParameters();
    const int packets = par("packetCapacity");
    const b bits(par("dataCapacity").intValue());
    if (core)
        require(
            fairaqm_queue_set_capacity(core.get(), nowInNanoseconds(), std::max(packets, 0), bytesOf(bits)));
    packetCapacity = packets;
    dataCapacity = bits;
}

void FairQueue::followLink()
{
    const FairaqmLinkFacts facts = link.describe();
    require(fairaqm_queue_set_link(core.get(), nowInNanoseconds(), &facts));
}

void FairQueue::checkControlFrame(Content content)
{
    const bool isPause = content == Content::Pause;
    if (!(isPause || content == Content::Management) || isEmpty() ||
        std::exchange(ignoresControlFrames, true))
        return;
    warn(
        isPause
            ? "PAUSE frames wait behind data here, while INET's own queue sends them first. Use an "
              "EthernetQosQueue, with the scheme as its `dataQueue`"
            : "management frames wait behind data here, while INET's own queue sends them first. Use a "
              "PriorityQueue with inet::ieee80211::MgmtOverDataClassifier, and the scheme as its `queue[1]`");
}

static bool isMarkableTcp(const FairaqmPacket &facts)
{
    constexpr uint8_t ECN_BITS = 3;
    return facts.protocol == IP_PROT_TCP && (facts.traffic_class & ECN_BITS);
}

void FairQueue::checkStalls()
{
    if (!stalls.isDue())
        return;
    double rate = 0;
    require(fairaqm_queue_get_number(core.get(), "link_rate", &rate));
    if (const std::string warning = stalls.judge(rate); !warning.empty())
        warn(warning);
}

Datagram FairQueue::describe(Packet *packet) const
{
    Datagram datagram(packet, reads);
    if (classifier)
        datagram.facts.class_id = classifier->classifyPacket(packet);
    return datagram;
}

Datagram FairQueue::takeIn(Packet *packet)
{
    take(packet);
    if (!core)
        startScheme();
    followLink();
    checkStalls();
    const Datagram datagram = describe(packet);
    checkControlFrame(datagram.framing.content);
    return datagram;
}

void FairQueue::pushPacket(Packet *packet, QueueingGate *gate)
{
    Enter_Method("pushPacket");
    const Datagram datagram = takeIn(packet);
    auto verdict = Sized<FairaqmVerdict>();
    require(fairaqm_queue_enqueue(core.get(), nowInNanoseconds(), &datagram.facts, &verdict));
    emitState();

    if (verdict.evict >= 0) {
        Packet *victim = getPacket(verdict.evict);
        queue.remove(victim);
        discard(victim, FAIRAQM_REASON_MATCHED);
    }
    if (verdict.action == FAIRAQM_ACTION_DROP)
        return refuse(packet, datagram, verdict.reason);
    if (verdict.action == FAIRAQM_ACTION_MARK)
        mark(packet, datagram, verdict.reason);
    // Last, as the collector may pull at once.
    PacketQueue::pushPacket(packet, gate);
}

void FairQueue::refuse(Packet *packet, const Datagram &datagram, uint32_t reason)
{
    if (isMarkableTcp(datagram.facts) && par("ecn").boolValue() &&
        simTime() >= getSimulation()->getWarmupPeriod())
        stalls.noteDrop();
    // The stock statistics count arrivals less drops, so a dropped packet must arrive too.
    cNamedObject started("atomicOperationStarted"), ended("atomicOperationEnded");
    emit(packetPushStartedSignal, packet, &started);
    discard(packet, reason);
    emit(packetPushEndedSignal, nullptr, &ended);
}

void FairQueue::mark(Packet *packet, const Datagram &datagram, uint32_t reason)
{
    datagram.markCongestion(packet);
    emit(packetMarkedSignal, packet);
    emit(reasonSignals[reason].marked, packet);
    emitClass(classMarkedSignal, packet);
}

void FairQueue::discard(Packet *packet, uint32_t reason)
{
    EV_INFO << "Dropping packet" << EV_FIELD(packet) << EV_FIELD(reason, ReasonNames()[reason]) << EV_ENDL;
    emit(reasonSignals[reason].dropped, packet);
    emitClass(classDroppedSignal, packet);
    dropPacket(packet, reason == FAIRAQM_REASON_OVERFLOW ? QUEUE_OVERFLOW : CONGESTION);
}

void FairQueue::reportSent(Packet *packet)
{
    noteSent(packet, [&] { return fairaqm_queue_dequeue(core.get(), nowInNanoseconds()); });
}

Packet *FairQueue::pullPacket(QueueingGate *gate)
{
    Enter_Method("pullPacket");
    reportSent(getPacket(0));
    return PacketQueue::pullPacket(gate);
}

void FairQueue::reportRemoved(int position)
{
    require(fairaqm_queue_remove(core.get(), nowInNanoseconds(), position));
    emitState();
}

void FairQueue::removePacket(Packet *packet)
{
    Enter_Method("removePacket");
    int position = 0;
    for (cQueue::Iterator it(queue); !it.end() && *it != packet; ++it)
        position++;
    // This is how an 802.11 MAC takes the frames that it sends as one A-MSDU.
    if (position == 0 && link.isWifi())
        reportSent(packet);
    else
        reportRemoved(position);
    PacketQueue::removePacket(packet);
}

// The inherited one leaves half of the packets behind.
void FairQueue::removeAllPackets()
{
    Enter_Method("removeAllPackets");
    while (!isEmpty()) {
        Packet *packet = getPacket(0);
        reportRemoved(0);
        PacketQueue::removePacket(packet);
        delete packet;
    }
}

void FairQueue::emitClass(simsignal_t signal, Packet *packet)
{
    if (maxRecordedClasses == 0 || !mayHaveListeners(signal))
        return;
    const Datagram datagram = describe(packet);
    char label[1024];
    require(fairaqm_queue_class_label(core.get(), &datagram.facts, label, sizeof(label)));
    auto found = classLabels.find(label);
    if (found == classLabels.end()) {
        const char *name = classLabels.size() < maxRecordedClasses ? label : "others";
        found = classLabels.try_emplace(name, name).first;
    }
    emit(signal, packet, &found->second);
}

void FairQueue::recordEffectiveValues()
{
    for (const auto &info : Params(schemeOf(this))) {
        const cPar &parameter = par(Spell(info.name, Spelling::LowerCamel).c_str());
        double value = 0;
        if (fairaqm_queue_get_number(core.get(), info.name, &value) == FAIRAQM_OK &&
            value != numberOf(parameter))
            recordScalar((std::string(parameter.getName()) + ":effective").c_str(), value,
                         parameter.getUnit());
    }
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
