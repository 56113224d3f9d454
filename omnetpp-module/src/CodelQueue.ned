// SPDX-License-Identifier: MIT
// Generated from the core's tables. Run `make generate` to update it.

package fairaqm;

//
// Rival: drops ever more often at the head while the queueing delay stays above a target.
//
// See Nichols, Jacobson, McGregor and Iyengar, Controlled Delay Active Queue Management (RFC 8289).
//
simple CodelQueue extends FairQueue
{
    parameters:
        double targetDelay @unit(s) @mutable = default(0.005s); // The queueing delay that may persist. Allowed: 1us to 10000s.
        double interval @unit(s) @mutable = default(0.1s); // How long the delay must stay above the target before the first drop. It should cover most round trips. Allowed: 1us to 10000s.
        bool ecn @mutable = default(false); // Mark ECN-capable packets where the scheme would drop them as a congestion signal. Unless you set it, `tuning` = auto turns it on at the first such packet.
        double linkRate @unit(bps) @mutable = default(0bps); // The rate of the link behind the queue. At 0 the simulator's wrapper reads it from the device. Allowed: 0bps to 1000Tbps.
        bool estimateLinkRate @mutable = default(false); // Measure the link's rate from departures under backlog. `linkRate` is then only the first guess.
        double meanPacketSize @unit(B) @mutable = default(1500B); // Converts between bytes and packets, for a capacity in bytes and for idle time. Unless you set it, it is measured with `tuning` = auto and by PIE. Allowed: 1B to 65.535kB.
        @scheme(codel);
        bool useEcn @mutable = default(false); // `ecn`, under the name that INET's RED gives it.
        @class(ScheduledQueue);
}
