// SPDX-License-Identifier: MIT
// Generated from the core's tables. Run `make generate` to update it.

package fairaqm;

//
// Baseline: drops an arrival together with a random queued packet of the same flow.
//
// See Pan, Prabhakar and Psounis, CHOKe: a stateless active queue management scheme for approximating fair bandwidth allocation.
//
simple ChokeQueue extends FairQueue
{
    parameters:
        double minThreshold @mutable = default(0); // The average queue, in packets, at which RED starts to drop. 0 is a quarter of the buffer; but a 0 that you set is 0 with `markForced`, or where a quarter is not below `maxThreshold`. Allowed: 0 to 1000000000.
        double maxThreshold @mutable = default(0); // The average queue, in packets, at which RED reaches `maxProbability`. 0 is half of the buffer. Equal thresholds make a step. Allowed: 0 to 1000000000.
        double maxProbability @mutable = default(0.02); // RED's probability at `maxThreshold`. Allowed: 0 to 1.
        double queueWeight @mutable = default(0.002); // The weight of each sample in the average queue. Allowed: 0.000000001 to 1.
        bool gentle @mutable = default(false); // Above `maxThreshold`, rise to 1 at twice the threshold rather than at once.
        bool markForced @mutable = default(false); // With `ecn`, mark rather than drop past the thresholds, as DCTCP needs. Unless you set it, it is on for equal thresholds and for a `minThreshold` that is truly 0.
        string classify = default("flow"); // What makes packets one class: an address at the end where the queue finds its users to be, the 5-tuple, an address, a header field, TCP against the rest, or a class that the caller gives. Allowed: user, flow, source, destination, dscp, protocol, tcp-or-not, given.
        int ipv4Prefix = default(32); // The leading bits of an IPv4 address that count in classification. Allowed: 0 to 32, whole.
        int ipv6Prefix = default(128); // The leading bits of an IPv6 address that count in classification. Allowed: 0 to 128, whole.
        string rules @mutable = default(""); // Rules that give traffic its own class or per-class values, such as `src=10.1.0.0/16 -> weight=2; proto=udp -> class=media`. The first match wins.
        int maxFlows = default(65536); // The most classes that have a record of their own. Further ones share one record. Allowed: 1 to 100000000, whole.
        bool ecn @mutable = default(false); // Mark ECN-capable packets where the scheme would drop them as a congestion signal. Unless you set it, `tuning` = auto turns it on at the first such packet.
        double linkRate @unit(bps) @mutable = default(0bps); // The rate of the link behind the queue. At 0 the simulator's wrapper reads it from the device. Allowed: 0bps to 1000Tbps.
        bool estimateLinkRate @mutable = default(false); // Measure the link's rate from departures under backlog. `linkRate` is then only the first guess.
        double meanPacketSize @unit(B) @mutable = default(1500B); // Converts between bytes and packets, for a capacity in bytes and for idle time. Unless you set it, it is measured with `tuning` = auto and by PIE. Allowed: 1B to 65.535kB.
        @scheme(choke);
        bool useEcn @mutable = default(false); // `ecn`, under the name that INET's RED gives it.
        // RED's average queue, in packets.
        @signal[averageQueue](type=double);
        @statistic[averageQueue](title="average queue"; record=timeavg,last,vector; interpolationmode=sample-hold);
}
