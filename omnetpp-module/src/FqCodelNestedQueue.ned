// SPDX-License-Identifier: MIT
// Generated from the core's tables. Run `make generate` to update it.

package fairaqm;

//
// Rival: FqCoDel that shares between users first, and then between each user's flows.
//
// See Hoeiland-Joergensen, Taht and Morton, Piece of CAKE: A Comprehensive Queue Management Solution for Home Gateways.
//
simple FqCodelNestedQueue extends FairQueue
{
    parameters:
        double targetDelay @unit(s) @mutable = default(0.005s); // The queueing delay that may persist. Allowed: 1us to 10000s.
        double interval @unit(s) @mutable = default(0.1s); // How long the delay must stay above the target before the first drop. It should cover most round trips. Allowed: 1us to 10000s.
        double quantum @unit(B) @mutable = default(1514B); // What a class of the least weight may send in one turn. Allowed: 64B to 1MB.
        int dropBatch @mutable = default(64); // At a full buffer, the class with the most bytes for its weight loses the older half of its packets, but at most so many. Allowed: 1 to 10000, whole.
        bool backlogPerClass @mutable = default(false); // CoDel drops nothing while at most one full packet waits. Count only the packets of the same class for this, as ns-3 does, and not all, as RFC 8289 recommends.
        double weight @mutable = default(1); // A class's claim on the link, relative to the others. Allowed: 0.000001 to 1000000.
        string classify = default("user"); // What makes packets one class: an address at the end where the queue finds its users to be, the 5-tuple, an address, a header field, TCP against the rest, or a class that the caller gives. Allowed: user, flow, source, destination, dscp, protocol, tcp-or-not, given.
        int ipv4Prefix = default(32); // The leading bits of an IPv4 address that count in classification. Allowed: 0 to 32, whole.
        int ipv6Prefix = default(128); // The leading bits of an IPv6 address that count in classification. Allowed: 0 to 128, whole.
        string rules @mutable = default(""); // Rules that give traffic its own class or per-class values, such as `src=10.1.0.0/16 -> weight=2; proto=udp -> class=media`. The first match wins.
        int maxFlows = default(65536); // The most classes that have a record of their own. Further ones share one record. Allowed: 1 to 100000000, whole.
        bool ecn @mutable = default(false); // Mark ECN-capable packets where the scheme would drop them as a congestion signal. Unless you set it, `tuning` = auto turns it on at the first such packet.
        double linkRate @unit(bps) @mutable = default(0bps); // The rate of the link behind the queue. At 0 the simulator's wrapper reads it from the device. Allowed: 0bps to 1000Tbps.
        bool estimateLinkRate @mutable = default(false); // Measure the link's rate from departures under backlog. `linkRate` is then only the first guess.
        double meanPacketSize @unit(B) @mutable = default(1500B); // Converts between bytes and packets, for a capacity in bytes and for idle time. Unless you set it, it is measured with `tuning` = auto and by PIE. Allowed: 1B to 65.535kB.
        @scheme(fq-codel-nested);
        bool useEcn @mutable = default(false); // `ecn`, under the name that INET's RED gives it.
        @class(ScheduledQueue);
        // The classes in the round robin.
        @signal[activeFlows](type=double);
        @statistic[activeFlows](title="active flows"; record=timeavg,last,vector; interpolationmode=sample-hold);
}
