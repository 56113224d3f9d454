// SPDX-License-Identifier: MIT

#include "Datagram.h"
#include "Settings.h"

#include "inet/queueing/base/PacketMarkerBase.h"

namespace fairaqm {

/// Labels packets with the readings of the meter that `@scheme` names. See ActivityMeter.ned.
class EdgeMeter : public queueing::PacketMarkerBase
{
  public:
    void finalizeParameters() override { settings.finalize(); }

  protected:
    void initialize(int stage) override
    {
        PacketMarkerBase::initialize(stage);
        if (stage == INITSTAGE_LOCAL) {
            FairaqmMeter *created = nullptr;
            require(fairaqm_meter_new(settings.read().get(), &created));
            meter.reset(created);
            field = LabelField::of(schemeOf(this));
            labelSignal = registerSignal(Spell(schemeOf(this), Spelling::LowerCamel).c_str());
            const char *path = par("sharesWith");
            keeper = *path ? check_and_cast<EdgeMeter *>(getModuleByPath(path)) : this;
            if (strcmp(schemeOf(keeper), schemeOf(this)) != 0)
                throw cRuntimeError("sharesWith: %s is another kind of meter", path);
            if (par("classify").stdstringValue() == "given")
                throw cRuntimeError("classify: a meter is given no classes; use rules");
        }
    }

    void handleParameterChange(const char *name) override
    {
        settings.change(name, [&] {
            if (meter)
                require(fairaqm_meter_reconfigure(meter.get(), nowInNanoseconds(), settings.read().get()));
        });
    }

    void markPacket(Packet *packet) override
    {
        Datagram datagram(packet, FAIRAQM_READS_PAYLOAD);
        if (!datagram.isIp())
            return;
        datagram.facts.bytes = datagram.ipBytes;
        double label = 0;
        require(fairaqm_meter_measure(keeper->meter.get(), nowInNanoseconds(), &datagram.facts, &label));
        datagram.setLabel(packet, *field, label);
        emit(labelSignal, label);
    }

  private:
    Settings settings{this};
    Handle<FairaqmMeter> meter;
    /// The meter whose accounts count.
    EdgeMeter *keeper = nullptr;
    const LabelField *field = nullptr;
    simsignal_t labelSignal = SIMSIGNAL_NULL;
};

Define_Module(EdgeMeter);

} // namespace fairaqm
