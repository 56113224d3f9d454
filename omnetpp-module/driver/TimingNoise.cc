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
            const NoisySegment facts{segment->sequence, segment->payloadBytes, segment->hasCwr};
            departure.setRaw(connections[segment->port].Departure(departure.raw(), facts, draw));
        }
        sendDelayed(packet, departure - simTime(), "out");
    }

  private:
    std::unordered_map<int, NoisyConnection> connections;
};

Define_Module(TimingNoise);

} // namespace fairaqm
