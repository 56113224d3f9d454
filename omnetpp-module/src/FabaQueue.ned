// SPDX-License-Identifier: MIT
// Generated from the core's tables. Run `make generate` to update it.

package fairaqm;

//
// A token bucket per flow, refilled at random as packets leave. Constant time per packet.
//
// See Kamra, Saran, Sen and Shorey, Fair adaptive bandwidth allocation: a rate control based active queue management discipline.
//
simple FabaQueue extends FairQueue
{
    parameters:
        string tuning @mutable = default("auto"); // Where the parameters that you do not set come from. `auto` fits them to the link's rate, the buffer and the size of the packets, by rules that are ours. `paper` takes the constants of the paper's experiments. Allowed: auto, paper.
        double maxMarked @mutable = default(1); // With `ecn`: a class that has had more than this part of its packets marked, for three seconds in a row, gets drops in place of marks until it is calm. 1 is never. Allowed: 0 to 1.
        int minBacklog @mutable = default(0); // The scheme drops and marks nothing while fewer packets than this wait. Allowed: 0 to 1000000000, whole.
        double alpha @mutable = default(1); // The tokens in the system, as a multiple of the buffer. Allowed: 0.01 to 100.
        double lambda1 @mutable = default(0.5); // The fill of a bucket below which drops begin. Allowed: 0 to 1.
        double lambda2 @mutable = default(0.25); // The fill at which the probability is `maxProbability`. It is 1 at an empty bucket. Allowed: 0 to 1.
        double maxProbability @mutable = default(0.02); // The probability at a fill of `lambda2`. Allowed: 0 to 1.
        bool byteMode = default(false); // Charge a packet by its size, which shares bytes rather than packets.
        double weight @mutable = default(1); // A class's claim on the link, relative to the others. Allowed: 0.000001 to 1000000.
        string classify = default("flow"); // What makes packets one class: an address at the end where the queue finds its users to be, the 5-tuple, an address, a header field, TCP against the rest, or a class that the caller gives. Allowed: user, flow, source, destination, dscp, protocol, tcp-or-not, given.
        int ipv4Prefix = default(32); // The leading bits of an IPv4 address that count in classification. Allowed: 0 to 32, whole.
        int ipv6Prefix = default(128); // The leading bits of an IPv6 address that count in classification. Allowed: 0 to 128, whole.
        string rules @mutable = default(""); // Rules that give traffic its own class or per-class values, such as `src=10.1.0.0/16 -> weight=2; proto=udp -> class=media`. The first match wins.
        int maxFlows = default(65536); // The most classes that have a record of their own. Further ones share one record. Allowed: 1 to 100000000, whole.
        bool ecn @mutable = default(false); // Mark ECN-capable packets where the scheme would drop them as a congestion signal. Unless you set it, `tuning` = auto turns it on at the first such packet.
        double linkRate @unit(bps) @mutable = default(0bps); // The rate of the link behind the queue. At 0 the simulator's wrapper reads it from the device. Allowed: 0bps to 1000Tbps.
        bool estimateLinkRate @mutable = default(false); // Measure the link's rate from departures under backlog. `linkRate` is then only the first guess.
        double meanPacketSize @unit(B) @mutable = default(1500B); // Converts between bytes and packets, for a capacity in bytes and for idle time. Unless you set it, it is measured with `tuning` = auto and by PIE. Allowed: 1B to 65.535kB.
        @scheme(faba);
        bool useEcn @mutable = default(false); // `ecn`, under the name that INET's RED gives it.
        // The number of buckets, N.
        @signal[activeFlows](type=double);
        @statistic[activeFlows](title="active flows"; record=timeavg,last,vector; interpolationmode=sample-hold);
        // The tokens in no bucket and no packet, σ.
        @signal[spareTokens](type=double);
        @statistic[spareTokens](title="spare tokens"; record=timeavg,last,vector; interpolationmode=sample-hold);
        // The buckets refilled or trimmed per departure, over the last 256 or so.
        @signal[visits](type=double);
        @statistic[visits](title="visits"; record=timeavg,last,vector; interpolationmode=sample-hold);
}
