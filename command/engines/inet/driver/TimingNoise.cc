// SPDX-License-Identifier: MIT

#include "Segment.h"
#include "noisy-connection.h"

#include <unordered_map>

namespace fairaqm {

class TimingNoise : public cSimpleModule
{
  protected:
    void handleMessage(cMessage *message) override
    {
        auto packet = check_and_cast<Packet *>(message);
        simtime_t departure = simTime();
        if (const auto segment = segmentIn(packet, Datagram(packet, 0))) {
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
