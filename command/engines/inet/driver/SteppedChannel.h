// SPDX-License-Identifier: MIT

#ifndef FAIRAQM_DRIVER_STEPPEDCHANNEL_H
#define FAIRAQM_DRIVER_STEPPEDCHANNEL_H

#include "Plan.h"

namespace fairaqm {

cXMLElement *stepAfter(const cXMLElement *step);

/// See Driver.ned.
class SteppedChannel : public cDatarateChannel
{
  public:
    void begin(const cXMLElement *next);
    /// What a frame that starts now takes beyond its time at the rate at which it ends.
    simtime_t stallOf(double bits) const;

    Result processMessage(cMessage *message, const SendOptions &options, simtime_t start) override;

  private:
    struct Passage {
        simtime_t length;
        double lastRate;
    };

    bool fitsStep(double bits) const { return bits <= rate * (stepEnd - simTime()).dbl(); }

    Passage passageOf(double bits) const;

    const cXMLElement *step = nullptr;
    double rate = 0;
    simtime_t stepEnd;
};

} // namespace fairaqm

#endif
