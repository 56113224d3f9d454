// SPDX-License-Identifier: MIT
// Generated from the core's tables. Run `make generate` to update it.

package fairaqm;

//
// Baseline: drops the part of each user's rate that lies above an estimate of the fair rate. Meters any packet that no edge meter has labelled.
//
// See Stoica, Shenker and Zhang, Core-Stateless Fair Queueing.
//
simple CsfqQueue extends FairQueue
{
    parameters:
        double rateMemory @unit(s) @mutable = default(0.1s); // The time over which a class's rate is averaged. It should span several of its packets. Allowed: 1us to 10000s.
        double linkMemory @unit(s) @mutable = default(0.1s); // The time over which the rates of all arriving and all accepted packets are averaged. Allowed: 1us to 10000s.
        double updateInterval @unit(s) @mutable = default(0.1s); // How long the link must stay congested, or free, before the fair rate is estimated anew. Allowed: 1us to 10000s.
        double congestedFill @mutable = default(0.5); // A free link counts as congested only once the queue fills this part of the buffer. Allowed: 0 to 1.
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
        @scheme(csfq);
        bool useEcn @mutable = default(false); // `ecn`, under the name that INET's RED gives it.
        // The estimate of the fair rate for a weight of 1, α, in bit/s. It is 0 while the link is free.
        @signal[fairRate](type=double);
        @statistic[fairRate](title="fair rate"; record=timeavg,last,vector; interpolationmode=sample-hold);
}
