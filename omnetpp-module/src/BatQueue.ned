// SPDX-License-Identifier: MIT
// Generated from the core's tables. Run `make generate` to update it.

package fairaqm;

//
// Rate-based dropping per class, with a closed loop (CLCC) that holds unresponsive classes to their share.
//
// See Pletka, Kind, Waldvogel and Mannal, Active Queue Management for Fair Bandwidth Allocation of Mixed Responsive and Non-Responsive Traffic Using a Closed-Loop Congestion Control Scheme.
//
simple BatQueue extends FairQueue
{
    parameters:
        string tuning @mutable = default("auto"); // Where the parameters that you do not set come from. `auto` fits them to the link's rate, the buffer and the size of the packets, by rules that are ours. `paper` takes the constants of the paper's experiments. Allowed: auto, paper.
        double maxMarked @mutable = default(1); // With `ecn`: a class that has had more than this part of its packets marked, for three seconds in a row, gets drops in place of marks until it is calm. 1 is never. Allowed: 0 to 1.
        int minBacklog @mutable = default(0); // The scheme drops and marks nothing while fewer packets than this wait. Allowed: 0 to 1000000000, whole.
        double minRate @unit(bps) @mutable = default(0bps); // The rate guaranteed to a class. Allowed: 0bps to 1000Tbps.
        double maxRate @unit(bps) @mutable = default(0bps); // The most that a class may get. 0 is no limit. Allowed: 0bps to 1000Tbps.
        double weight @mutable = default(1); // A class's claim on the link, relative to the others. Allowed: 0.000001 to 1000000.
        string responsive @mutable = default("if-tcp"); // Whether a class backs off under loss. CLCC steers the classes that do not. `if-tcp` goes by the class's first packet. Allowed: if-tcp, yes, no.
        double interval @unit(s) @mutable = default(0.004s); // The time between updates of the transmit probabilities. Allowed: 1us to 10s.
        double coarseStep @mutable = default(0.03125); // The step that brings a class back between its minimum and maximum rates. Allowed: 0.000001 to 0.999.
        double increase @mutable = default(0.0078125); // The additive increase while there is excess bandwidth, times `weight`. Allowed: 0.000001 to 1.
        double decrease @mutable = default(0.0078125); // The multiplicative decrease while there is none. CLCC starts from it. Allowed: 0.000001 to 1.
        double lowLevel @mutable = default(0.25); // The part of the buffer below which there is excess bandwidth, B = 1. Allowed: 0 to 1.
        double highLevel @mutable = default(0.75); // The part of the buffer above which there is none. Between the levels, B = 1 while the queue falls. Allowed: 0 to 1.
        double excessWeight @mutable = default(0.03125); // The weight of each interval in the average of B. Allowed: 0.000001 to 1.
        double rateWeight @mutable = default(0.125); // The weight of each interval in a class's offered rate, O. Allowed: 0.000001 to 1.
        bool clcc @mutable = default(true); // Close the loop. Without it, this is plain BAT.
        double targetRatio @mutable = default(0); // The rate of an unresponsive class over that of all responsive ones. 0 takes it from max-min fairness. Allowed: 0 to 1000000.
        double controlPeriod @unit(s) @mutable = default(1s); // The time over which CLCC averages the rates, and between its steps. Allowed: 1ms to 1000s.
        double gain @mutable = default(0.5); // CLCC's gain for errors above 50%. It is 3/4 of this above 10%, and half below. Allowed: 0 to 0.99.
        double minDecrease @mutable = default(0.0001); // The lower bound on an adapted decrease factor. Allowed: 0.000001 to 1.
        double maxDecrease @mutable = default(1); // The upper bound on an adapted decrease factor. Allowed: 0.000001 to 1.
        string classify = default("tcp-or-not"); // What makes packets one class: an address at the end where the queue finds its users to be, the 5-tuple, an address, a header field, TCP against the rest, or a class that the caller gives. Allowed: user, flow, source, destination, dscp, protocol, tcp-or-not, given.
        int ipv4Prefix = default(32); // The leading bits of an IPv4 address that count in classification. Allowed: 0 to 32, whole.
        int ipv6Prefix = default(128); // The leading bits of an IPv6 address that count in classification. Allowed: 0 to 128, whole.
        string rules @mutable = default(""); // Rules that give traffic its own class or per-class values, such as `src=10.1.0.0/16 -> weight=2; proto=udp -> class=media`. The first match wins.
        int maxFlows = default(65536); // The most classes that have a record of their own. Further ones share one record. Allowed: 1 to 100000000, whole.
        bool ecn @mutable = default(false); // Mark ECN-capable packets where the scheme would drop them as a congestion signal. Unless you set it, `tuning` = auto turns it on at the first such packet.
        double linkRate @unit(bps) @mutable = default(0bps); // The rate of the link behind the queue. At 0 the simulator's wrapper reads it from the device. Allowed: 0bps to 1000Tbps.
        bool estimateLinkRate @mutable = default(false); // Measure the link's rate from departures under backlog. `linkRate` is then only the first guess.
        double meanPacketSize @unit(B) @mutable = default(1500B); // Converts between bytes and packets, for a capacity in bytes and for idle time. Unless you set it, it is measured with `tuning` = auto and by PIE. Allowed: 1B to 65.535kB.
        @scheme(bat);
        bool useEcn @mutable = default(false); // `ecn`, under the name that INET's RED gives it.
        // The average of the excess bandwidth signal B.
        @signal[averageExcess](type=double);
        @statistic[averageExcess](title="average excess"; record=timeavg,last,vector; interpolationmode=sample-hold);
        // Unresponsive over responsive rate in CLCC's last period, r.
        @signal[rateRatio](type=double);
        @statistic[rateRatio](title="rate ratio"; record=timeavg,last,vector; interpolationmode=sample-hold);
        // The decrease factor that CLCC set last, D_UDP.
        @signal[adaptedDecrease](type=double);
        @statistic[adaptedDecrease](title="adapted decrease"; record=timeavg,last,vector; interpolationmode=sample-hold);
}
