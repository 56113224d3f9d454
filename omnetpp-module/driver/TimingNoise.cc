// SPDX-License-Identifier: MIT

#include "../../command/driver/noisy-connection.h"
#include "Segment.h"

#include <unordered_map>

namespace fairaqm {

class TimingNoise : public cSimpleModule
{
  protected:
    void handleMessage(cMessage *packet) override
    {
        simtime_t departure = simTime();
        if (const auto segment = segmentIn(check_and_cast<Packet *>(packet))) {
            const auto draw = [this] { return SimTime(uniform(0, par("most").doubleValue())).raw(); };
            NoisyConnection &connection = connections[segment->port];
            departure.setRaw(
                connection.Departure(departure.raw(), segment->sequence, segment->payloadBytes, draw));
        }
        sendDelayed(packet, departure - simTime(), "out");
    }

  private:
    std::unordered_map<int, NoisyConnection> connections;
};

Define_Module(TimingNoise);

} // namespace fairaqm
