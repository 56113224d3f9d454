// SPDX-License-Identifier: MIT
// Generated from the core's tables. Run `make generate` to update it.

package fairaqm;

//
// Gives each customer an allowance of congestion to cause in a shared RED queue.
//
// See Wagner, Congestion Policing Queues - A New Approach To Managing Bandwidth Sharing At Bottlenecks.
//
simple CpqQueue extends FairQueue
{
    parameters:
        string tuning @mutable = default("auto"); // Where the parameters that you do not set come from. `auto` fits them to the link's rate, the buffer and the size of the packets, by rules that are ours. `paper` takes the constants of the paper's experiments. Allowed: auto, paper.
        double maxMarked @mutable = default(1); // With `ecn`: a class that has had more than this part of its packets marked, for three seconds in a row, gets drops in place of marks until it is calm. 1 is never. Allowed: 0 to 1.
        int minBacklog @mutable = default(0); // The scheme drops and marks nothing while fewer packets than this wait. Allowed: 0 to 1000000000, whole.
        string policer @mutable = default("afcp-a"); // The policer of section IV. `none` leaves the bare RED queue. Allowed: icp-step, icp-slope, icp-square, afcp-a, afcp-b, aicp-a, aicp-b, none.
        double bucketSize @unit(B) @mutable = default(0B); // The congestion that a customer can save up, times `weight`. 0 is Table I: 350 kB for ICP, else 225 kB. Allowed: 0B to 1000TB.
        double fillRate @unit(bps) @mutable = default(0bps); // The congestion that a customer may cause for good, times `weight`. 0 is Table I: 550 B/s for ICP, else 300 B/s. Allowed: 0bps to 1000Tbps.
        double weight @mutable = default(1); // A class's claim on the link, relative to the others. Allowed: 0.000001 to 1000000.
        double initialFill @mutable = default(1); // How full a new customer's bucket is. Allowed: 0 to 1.
        string policerAction @mutable = default("drop"); // What happens to a packet beyond the allowance. `mark` needs `ecn`. Allowed: drop, mark.
        double icpThreshold @mutable = default(0.01); // The fill below which `icp-slope` and `icp-square` start to drop. Like `icp-step`, they drop every packet that the bucket could not pay for. Allowed: 0.000001 to 1.
        bool policeEmptyBucket @mutable = default(true); // Our addition: `aicp-a` refuses a packet that the bucket cannot pay for, as AFCP does. Without this, customers with empty buckets are not told apart.
        double penaltyThreshold @mutable = default(0.25); // The fill below which `aicp-b` adds to the probability. Allowed: 0.000001 to 1.
        double maxPenalty @mutable = default(0.5); // What `aicp-b` adds at an empty bucket. Allowed: 0 to 1.
        double minThreshold @mutable = default(0); // The average queue, in packets, at which RED starts to drop. 0 is a quarter of the buffer; but a 0 that you set is 0 with `markForced`, or where a quarter is not below `maxThreshold`. Allowed: 0 to 1000000000.
        double maxThreshold @mutable = default(0); // The average queue, in packets, at which RED reaches `maxProbability`. 0 is half of the buffer. Equal thresholds make a step. Allowed: 0 to 1000000000.
        double maxProbability @mutable = default(0.1); // RED's probability at `maxThreshold`. Allowed: 0 to 1.
        double queueWeight @mutable = default(0.002); // The weight of each sample in the average queue. Allowed: 0.000000001 to 1.
        bool gentle @mutable = default(false); // Above `maxThreshold`, rise to 1 at twice the threshold rather than at once.
        bool markForced @mutable = default(false); // With `ecn`, mark rather than drop past the thresholds, as DCTCP needs. Unless you set it, it is on for equal thresholds and for a `minThreshold` that is truly 0.
        string classify = default("user"); // What makes packets one class: an address at the end where the queue finds its users to be, the 5-tuple, an address, a header field, TCP against the rest, or a class that the caller gives. Allowed: user, flow, source, destination, dscp, protocol, tcp-or-not, given.
        int ipv4Prefix = default(32); // The leading bits of an IPv4 address that count in classification. Allowed: 0 to 32, whole.
        int ipv6Prefix = default(128); // The leading bits of an IPv6 address that count in classification. Allowed: 0 to 128, whole.
        string rules @mutable = default(""); // Rules that give traffic its own class or per-class values, such as `src=10.1.0.0/16 -> weight=2; proto=udp -> class=media`. The first match wins.
        int maxFlows = default(65536); // The most classes that have a record of their own. Further ones share one record. Allowed: 1 to 100000000, whole.
        bool ecn @mutable = default(false); // Mark ECN-capable packets where the scheme would drop them as a congestion signal. Unless you set it, `tuning` = auto turns it on at the first such packet.
        double linkRate @unit(bps) @mutable = default(0bps); // The rate of the link behind the queue. At 0 the simulator's wrapper reads it from the device. Allowed: 0bps to 1000Tbps.
        bool estimateLinkRate @mutable = default(false); // Measure the link's rate from departures under backlog. `linkRate` is then only the first guess.
        double meanPacketSize @unit(B) @mutable = default(1500B); // Converts between bytes and packets, for a capacity in bytes and for idle time. Unless you set it, it is measured with `tuning` = auto and by PIE. Allowed: 1B to 65.535kB.
        @scheme(cpq);
        bool useEcn @mutable = default(false); // `ecn`, under the name that INET's RED gives it.
        // RED's average queue, in packets.
        @signal[averageQueue](type=double);
        @statistic[averageQueue](title="average queue"; record=timeavg,last,vector; interpolationmode=sample-hold);
        // RED's probability, before any policer's change to it.
        @signal[redProbability](type=double);
        @statistic[redProbability](title="red probability"; record=timeavg,last,vector; interpolationmode=sample-hold);
        // How full the bucket of the last packet's customer is, 0 to 1.
        @signal[bucketFill](type=double);
        @statistic[bucketFill](title="bucket fill"; record=timeavg,last,vector; interpolationmode=sample-hold);
        // The part of the last second's customers whose bucket is below 2% full.
        @signal[emptyBuckets](type=double);
        @statistic[emptyBuckets](title="empty buckets"; record=timeavg,last,vector; interpolationmode=sample-hold);
        // How full the buckets of the last second's customers are on average.
        @signal[meanFill](type=double);
        @statistic[meanFill](title="mean fill"; record=timeavg,last,vector; interpolationmode=sample-hold);
        // How full the emptiest of these buckets is.
        @signal[lowestFill](type=double);
        @statistic[lowestFill](title="lowest fill"; record=timeavg,last,vector; interpolationmode=sample-hold);
}
