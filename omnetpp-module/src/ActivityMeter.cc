// SPDX-License-Identifier: MIT

#include "Datagram.h"
#include "Settings.h"

#include "inet/queueing/base/PacketMarkerBase.h"

namespace fairaqm {

/// See the NED documentation.
class ActivityMeter : public queueing::PacketMarkerBase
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
        double activity = 0;
        require(fairaqm_meter_measure(meter.get(), nowInNanoseconds(), &datagram.facts, &activity));
        datagram.setActivity(packet, activity);
        emit(activitySignal, activity);
    }

  private:
    Settings settings{this};
    Handle<FairaqmMeter> meter;
    simsignal_t activitySignal = registerSignal("activity");
};

Define_Module(ActivityMeter);

} // namespace fairaqm
