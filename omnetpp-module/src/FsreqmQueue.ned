// SPDX-License-Identifier: MIT
// Generated from the core's tables. Run `make generate` to update it.

package fairaqm;

//
// Estimates each flow's part of the arrivals from a short history, and caps it at a share that follows the queue.
//
// See Ramaswamy, Cuéllar, Eidenbenz and Hengartner, Preventing Bandwidth Abuse at the Router through Sending Rate Estimate-based Active Queue Management.
//
simple FsreqmQueue extends FairQueue
{
    parameters:
        string tuning @mutable = default("auto"); // Where the parameters that you do not set come from. `auto` fits them to the link's rate, the buffer and the size of the packets, by rules that are ours. `paper` takes the constants of the paper's experiments. Allowed: auto, paper.
        double maxMarked @mutable = default(1); // With `ecn`: a class that has had more than this part of its packets marked, for three seconds in a row, gets drops in place of marks until it is calm. 1 is never. Allowed: 0 to 1.
        int minBacklog @mutable = default(0); // The scheme drops and marks nothing while fewer packets than this wait. Allowed: 0 to 1000000000, whole.
        int history @mutable = default(400); // The slots in the history. Shares are multiples of 1/T, so they are coarse past about T/4 flows. Allowed: 1 to 10000000, whole.
        int updatePackets @mutable = default(200); // The arrivals to wait after each change of K. Allowed: 0 to 1000000000, whole.
        int expectedFlows = default(0); // K starts at T over this. At 0 it starts at T, and while the queue stays long it falls in growing steps, as far as T over the number of flows. Allowed: 0 to 10000000, whole.
        double minQueue @mutable = default(0); // The queue, in packets, below which K rises. 0 is a quarter of the buffer. Allowed: 0 to 1000000000.
        double maxQueue @mutable = default(0); // The queue, in packets, above which K falls. 0 is half of the buffer. Allowed: 0 to 1000000000.
        bool countDropped @mutable = default(false); // Count a dropped packet for its flow, as Algorithm 1 is printed; a flow above K is then shut out. Otherwise it takes a slot but counts for nobody.
        double slotSize @unit(B) @mutable = default(0B); // A packet takes its size over this many slots, rounded (equation 13). At 0 each takes one. Allowed: 0B to 65.535kB.
        double weight @mutable = default(1); // With `tuning` = auto: a class's claim on the link, relative to the others. The paper has no weights. Allowed: 0.000001 to 1000000.
        string classify = default("flow"); // What makes packets one class: an address at the end where the queue finds its users to be, the 5-tuple, an address, a header field, TCP against the rest, or a class that the caller gives. Allowed: user, flow, source, destination, dscp, protocol, tcp-or-not, given.
        int ipv4Prefix = default(32); // The leading bits of an IPv4 address that count in classification. Allowed: 0 to 32, whole.
        int ipv6Prefix = default(128); // The leading bits of an IPv6 address that count in classification. Allowed: 0 to 128, whole.
        string rules @mutable = default(""); // Rules that give traffic its own class or per-class values, such as `src=10.1.0.0/16 -> weight=2; proto=udp -> class=media`. The first match wins.
        int maxFlows = default(65536); // The most classes that have a record of their own. Further ones share one record. Allowed: 1 to 100000000, whole.
        bool ecn @mutable = default(false); // Mark ECN-capable packets where the scheme would drop them as a congestion signal. Unless you set it, `tuning` = auto turns it on at the first such packet.
        double linkRate @unit(bps) @mutable = default(0bps); // The rate of the link behind the queue. At 0 the simulator's wrapper reads it from the device. Allowed: 0bps to 1000Tbps.
        bool estimateLinkRate @mutable = default(false); // Measure the link's rate from departures under backlog. `linkRate` is then only the first guess.
        double meanPacketSize @unit(B) @mutable = default(1500B); // Converts between bytes and packets, for a capacity in bytes and for idle time. Unless you set it, it is measured with `tuning` = auto and by PIE. Allowed: 1B to 65.535kB.
        @scheme(fsreqm);
        bool useEcn @mutable = default(false); // `ecn`, under the name that INET's RED gives it.
        // The most slots that a flow may hold, K.
        @signal[fairShare](type=double);
        @statistic[fairShare](title="fair share"; record=timeavg,last,vector; interpolationmode=sample-hold);
        // The flows in the history.
        @signal[activeFlows](type=double);
        @statistic[activeFlows](title="active flows"; record=timeavg,last,vector; interpolationmode=sample-hold);
}
