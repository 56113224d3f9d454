// SPDX-License-Identifier: MIT

#include "Datagram.h"
#include "Settings.h"

#include "inet/queueing/base/PacketMarkerBase.h"

namespace fairaqm {

/// See the NED documentation.
class ActivityMeter : public queueing::PacketMarkerBase
{
  protected:
    void initialize(int stage) override
    {
        PacketMarkerBase::initialize(stage);
        if (stage == INITSTAGE_LOCAL) {
            FairaqmMeter *created = nullptr;
            require(fairaqm_meter_new(readConfig(this).get(), &created));
            meter.reset(created);
            if (par("classify").stdstringValue() == "given")
                throw cRuntimeError("classify: a meter is given no classes; use rules");
        }
    }

    void markPacket(Packet *packet) override
    {
        Datagram datagram(packet, FAIRAQM_READS_PAYLOAD);
        if (datagram.facts.ip_version == 0)
            return;
        datagram.facts.bytes = datagram.ipBytes;
        double activity = 0;
        require(fairaqm_meter_measure(meter.get(), nowInNanoseconds(), &datagram.facts, &activity));
        datagram.setActivity(packet, activity);
        emit(activitySignal, activity);
    }

  private:
    Handle<FairaqmMeter> meter;
    simsignal_t activitySignal = registerSignal("activity");
};

Define_Module(ActivityMeter);

} // namespace fairaqm
