// SPDX-License-Identifier: MIT

#include "FairQueue.h"

#include "Warnings.h"

namespace fairaqm {

Define_Module(FairQueue);

void FairQueue::finalizeParameters()
{
    settings.finalize();
    // INET's interfaces give a capacity that suits a plain FIFO, such as 10000 packets. The schemes
    // size their thresholds and buckets from it, and would all but never act.
    if (settings.isDefaultOfInet("packetCapacity") &&
        par("packetCapacity").intValue() >= Describe(schemeOf(this)).default_packets)
        settings.overrule("packetCapacity", -1);
    settings.allowChanges("packetCapacity");
    settings.allowChanges("dataCapacity");
}

void FairQueue::initialize(int stage)
{
    if (stage == INITSTAGE_LOCAL)
        checkInheritedParameters();
    PacketQueue::initialize(stage);
    if (stage == INITSTAGE_LOCAL) {
        const char *classifierClass = par("classifierClass");
        if (*classifierClass)
            classifier.reset(
                check_and_cast<queueing::IPacketClassifierFunction *>(createOne(classifierClass)));
        readConfig();
        maxRecordedClasses = par("maxRecordedClasses").intValue();
        ignoresControlFrames = hasPar("quantum");
        labelField = LabelField::of(schemeOf(this));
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
            readConfig();
    });
}

void FairQueue::finish()
{
    if (core)
        recordEffectiveValues();
}

void FairQueue::checkInheritedParameters()
{
    readCapacity();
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
    for (Gauge &gauge : gauges)
        createWatch(getSignalName(gauge.signal), gauge.value);
    for (const char *reason : ReasonNames()) {
        const std::string name = Spell(reason, Spelling::UpperCamel);
        reasonSignals.push_back(
            {registerSignal(("dropped" + name).c_str()), registerSignal(("marked" + name).c_str())});
    }
}

void FairQueue::startScheme()
{
    link = Link(this);
    const uint64_t seed = ChooseSeed(par("seed").intValue(), [this] { return getRNG(0)->intRand(); });
    const auto [packets, bytes] = readCapacity();
    FairaqmQueue *created = nullptr;
    const FairaqmLinkFacts facts = link.describe();
    require(
        fairaqm_queue_new_on_link(readConfig().get(), packets, bytes, seed, &facts, advise, &link, &created));
    core.reset(created);
    require(fairaqm_queue_reads(created, &reads));
    followCapacity();
}

Handle<FairaqmConfig> FairQueue::readConfig() const
{
    Handle<FairaqmConfig> config = settings.read();
    require(fairaqm_config_set_classifier(config.get(), bool(classifier), "classifierClass"));
    return config;
}

void FairQueue::reconfigure()
{
    require(fairaqm_queue_reconfigure(core.get(), nowInNanoseconds(), readConfig().get()));
    require(fairaqm_queue_reads(core.get(), &reads));
    followCapacity();
}

std::pair<uint32_t, uint32_t> FairQueue::readCapacity() const
{
    const intval_t bits = par("dataCapacity");
    uint32_t packets = 0, bytes = 0;
    require(fairaqm_capacity_check(par("packetCapacity").intValue(), -1, &packets, &bytes));
    uint32_t none = 0;
    require(fairaqm_capacity_check(-1, bits < 0 ? bits : bits / 8, &none, &bytes), "dataCapacity");
    return {packets, bytes};
}

void FairQueue::changeCapacity()
{
    const auto [packets, bytes] = readCapacity();
    if (!core)
        return;
    require(fairaqm_queue_set_capacity(core.get(), nowInNanoseconds(), packets, bytes));
    followCapacity();
}

void FairQueue::followCapacity()
{
    uint32_t packets = 0, bytes = 0;
    require(fairaqm_queue_capacity(core.get(), &packets, &bytes));
    packetCapacity = packets > 0 ? std::min<uint32_t>(packets, INT32_MAX) : -1;
    dataCapacity = bytes > 0 ? b(B(bytes)) : b(-1);
}

void FairQueue::followLink()
{
    const FairaqmLinkFacts facts = link.describe();
    require(fairaqm_queue_set_link(core.get(), nowInNanoseconds(), &facts));
    followCapacity();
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

Datagram FairQueue::describe(Packet *packet) const
{
    Datagram datagram(packet, reads, labelField);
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
        return refuse(packet, verdict.reason);
    if (verdict.action == FAIRAQM_ACTION_MARK)
        mark(packet, datagram, verdict.reason);
    if (double label = 0; datagram.facts.has_activity) {
        require(fairaqm_queue_relabel(core.get(), datagram.facts.activity, &label));
        if (label != datagram.facts.activity)
            datagram.setLabel(packet, *labelField, label);
    }
    // Last, as the collector may pull at once.
    PacketQueue::pushPacket(packet, gate);
}

void FairQueue::refuse(Packet *packet, uint32_t reason)
{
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
    const std::string label = ClassLabel(core.get(), describe(packet).facts);
    auto found = classLabels.find(label);
    if (found == classLabels.end()) {
        const char *name = classLabels.size() < maxRecordedClasses ? label.c_str() : "others";
        found = classLabels.try_emplace(name, name).first;
    }
    emit(signal, packet, &found->second);
}

void FairQueue::recordEffectiveValues()
{
    for (const auto &info : Params(schemeOf(this))) {
        const cPar &parameter = par(Spell(info.name, Spelling::LowerCamel).c_str());
        const std::string name = std::string(parameter.getName()) + ":effective";
        double value = 0;
        if (fairaqm_queue_get_number(core.get(), info.name, &value) == FAIRAQM_OK) {
            if (value != numberOf(parameter))
                recordScalar(name.c_str(), value, parameter.getUnit());
        }
        else if (const std::string text = Get(core.get(), info.name); text != parameter.stdstringValue()) {
            // A scalar holds only a number, so the text is its attribute.
            opp_string_map attributes;
            attributes["value"] = text.c_str();
            getEnvir()->recordScalar(this, name.c_str(), NAN, &attributes);
        }
    }
    if (packetCapacity != par("packetCapacity").intValue())
        recordScalar("packetCapacity:effective", packetCapacity);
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
        const bool isHeard = mayHaveListeners(gauge.signal);
        double value = gauge.value;
        if (isHeard || getEnvir()->isGUI())
            require(fairaqm_queue_gauge(core.get(), index, &value));
        if (std::exchange(gauge.value, value) != value && isHeard)
            cComponent::emit(gauge.signal, value);
    }
}

} // namespace fairaqm
