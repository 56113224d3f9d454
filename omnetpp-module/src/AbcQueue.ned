// SPDX-License-Identifier: MIT
// Generated from the core's tables. Run `make generate` to update it.

package fairaqm;

//
// Drops the packets of more active users more often. Meters any packet that no edge meter has tagged.
//
// See Menth and Zeitler, Activity-Based Congestion Management (ABC).
//
simple AbcQueue extends FairQueue
{
    parameters:
        string tuning @mutable = default("auto"); // Where the parameters that you do not set come from. `auto` fits them to the link's rate, the buffer and the size of the packets, by rules that are ours. `paper` takes the constants of the paper's experiments. Allowed: auto, paper.
        double maxMarked @mutable = default(1); // With `ecn`: a class that has had more than this part of its packets marked, for three seconds in a row, gets drops in place of marks until it is calm. 1 is never. Allowed: 0 to 1.
        int minBacklog @mutable = default(0); // The scheme drops and marks nothing while fewer packets than this wait. Allowed: 0 to 1000000000, whole.
        double gamma @mutable = default(3); // How strongly activity changes the drop probability. 0 treats all packets alike. Allowed: 0 to 100.
        double activityWeight @mutable = default(0.99); // The weight of the past in the average activity. Allowed: 0 to 0.999999999.
        string profile @mutable = default("11:0 17:0.01 24:1"); // The base probability over the queue length, as `packets:probability` points or as `pf-Q0-Q1-Q2-p1`.
        string base @mutable = default("profile"); // Where the base probability comes from: the queue length, or PIE's delay controller, which `targetDelay` and the parameters after it set. Allowed: profile, pie.
        double targetDelay @unit(s) @mutable = default(0.015s); // The queueing delay that PIE holds. Allowed: 1us to 10s.
        double pieInterval @unit(s) @mutable = default(0.015s); // The time between updates of PIE's probability. Allowed: 1us to 10s.
        double pieAlpha @mutable = default(0.125); // PIE's gain on the distance from the target, per second. Allowed: 0 to 1000.
        double pieBeta @mutable = default(1.25); // PIE's gain on the change in delay, per second. Allowed: 0 to 1000.
        double pieMaxBurst @unit(s) @mutable = default(0.15s); // How long PIE lets a burst pass without drops. Allowed: 0s to 10s.
        double referenceRate @unit(bps) @mutable = default(50000bps); // The rate above which a user is active, times `weight`. Keep the sum over all users below the link's rate. Allowed: 1bps to 1000Tbps.
        double burstAllowance @unit(B) @mutable = default(0B); // What a rested user may send before the activity rises. Allowed: 0B to 1000TB.
        double inertia @unit(s) @mutable = default(0.6s); // How slowly the activity follows the rate. At the reference rate it should span a packet or more. Allowed: 1us to 1000000s.
        double weight @mutable = default(1); // A class's claim on the link, relative to the others. Allowed: 0.000001 to 1000000.
        double granularity @mutable = default(0); // Activities are rounded up to multiples of this, as in a header field. 0 keeps them exact. Allowed: 0 to 100.
        string classify = default("user"); // What makes packets one class: an address at the end where the queue finds its users to be, the 5-tuple, an address, a header field, TCP against the rest, or a class that the caller gives. Allowed: user, flow, source, destination, dscp, protocol, tcp-or-not, given.
        int ipv4Prefix = default(32); // The leading bits of an IPv4 address that count in classification. Allowed: 0 to 32, whole.
        int ipv6Prefix = default(128); // The leading bits of an IPv6 address that count in classification. Allowed: 0 to 128, whole.
        string rules @mutable = default(""); // Rules that give traffic its own class or per-class values, such as `src=10.1.0.0/16 -> weight=2; proto=udp -> class=media`. The first match wins.
        int maxFlows = default(65536); // The most classes that have a record of their own. Further ones share one record. Allowed: 1 to 100000000, whole.
        bool ecn @mutable = default(false); // Mark ECN-capable packets where the scheme would drop them as a congestion signal. Unless you set it, `tuning` = auto turns it on at the first such packet.
        double linkRate @unit(bps) @mutable = default(0bps); // The rate of the link behind the queue. At 0 the simulator's wrapper reads it from the device. Allowed: 0bps to 1000Tbps.
        bool estimateLinkRate @mutable = default(false); // Measure the link's rate from departures under backlog. `linkRate` is then only the first guess.
        double meanPacketSize @unit(B) @mutable = default(1500B); // Converts between bytes and packets, for a capacity in bytes and for idle time. Unless you set it, it is measured with `tuning` = auto and by PIE. Allowed: 1B to 65.535kB.
        @scheme(abc);
        bool useEcn @mutable = default(false); // `ecn`, under the name that INET's RED gives it.
        // The average activity of the arrivals, A_avg.
        @signal[averageActivity](type=double);
        @statistic[averageActivity](title="average activity"; record=timeavg,last,vector; interpolationmode=sample-hold);
        // The probability before activity is applied, p.
        @signal[baseProbability](type=double);
        @statistic[baseProbability](title="base probability"; record=timeavg,last,vector; interpolationmode=sample-hold);
}
