// SPDX-License-Identifier: MIT
// Generated from the core's tables. Run `make generate` to update it.

package fairaqm;

//
// Rival: drops arrivals at random, with a probability that steers the queueing delay to a target.
//
// See Pan, Natarajan, Baker and White, Proportional Integral Controller Enhanced (RFC 8033).
//
simple PieQueue extends FairQueue
{
    parameters:
        double targetDelay @unit(s) @mutable = default(0.015s); // The queueing delay that PIE holds. Allowed: 1us to 10s.
        double pieInterval @unit(s) @mutable = default(0.015s); // The time between updates of PIE's probability. Allowed: 1us to 10s.
        double pieAlpha @mutable = default(0.125); // PIE's gain on the distance from the target, per second. Allowed: 0 to 1000.
        double pieBeta @mutable = default(1.25); // PIE's gain on the change in delay, per second. Allowed: 0 to 1000.
        double pieMaxBurst @unit(s) @mutable = default(0.15s); // How long PIE lets a burst pass without drops. Allowed: 0s to 10s.
        bool capSteps @mutable = default(true); // From a probability of 0.1 on, raise it by at most 0.02 per update (section 5.5).
        double markThreshold @mutable = default(0.1); // With `ecn`: from this probability on, PIE drops even ECN-capable packets. Allowed: 0 to 1.
        bool ecn @mutable = default(false); // Mark ECN-capable packets where the scheme would drop them as a congestion signal. Unless you set it, `tuning` = auto turns it on at the first such packet.
        double linkRate @unit(bps) @mutable = default(0bps); // The rate of the link behind the queue. At 0 the simulator's wrapper reads it from the device. Allowed: 0bps to 1000Tbps.
        bool estimateLinkRate @mutable = default(false); // Measure the link's rate from departures under backlog. `linkRate` is then only the first guess.
        double meanPacketSize @unit(B) @mutable = default(1500B); // Converts between bytes and packets, for a capacity in bytes and for idle time. Unless you set it, it is measured with `tuning` = auto and by PIE. Allowed: 1B to 65.535kB.
        @scheme(pie);
        bool useEcn @mutable = default(false); // `ecn`, under the name that INET's RED gives it.
        @class(ScheduledQueue);
        // The probability that the controller has reached.
        @signal[dropProbability](type=double);
        @statistic[dropProbability](title="drop probability"; record=timeavg,last,vector; interpolationmode=sample-hold);
}
