// SPDX-License-Identifier: MIT
// Generated from the core's tables. Run `make generate` to update it.

package fairaqm;

import inet.queueing.base.PacketMarkerBase;
import inet.queueing.contract.ITrafficConditioner;

//
// CSFQ's edge meter: reads a user's rate in bit/s, over its weight.
//
// It goes in an interface's `ingressTC` or `egressTC`. Further along, ~CsfqQueue reads its
// ~RateTag, and then keeps no state for the packet's user.
//
simple RateMeter extends PacketMarkerBase like ITrafficConditioner
{
    parameters:
        double rateMemory @unit(s) @mutable = default(0.1s); // The time over which a class's rate is averaged. It should span several of its packets. Allowed: 1us to 10000s.
        double weight @mutable = default(1); // A class's claim on the link, relative to the others. Allowed: 0.000001 to 1000000.
        string classify = default("source"); // What makes packets one class: the 5-tuple, an address, a header field, TCP against the rest, or a class that the caller gives. Allowed: flow, source, destination, dscp, protocol, tcp-or-not, given.
        int ipv4Prefix = default(32); // The leading bits of an IPv4 address that count in classification. Allowed: 0 to 32, whole.
        int ipv6Prefix = default(128); // The leading bits of an IPv6 address that count in classification. Allowed: 0 to 128, whole.
        string rules @mutable = default(""); // Rules that give traffic its own class or per-class values, such as `src=10.1.0.0/16 -> weight=2; proto=udp -> class=media`. The first match wins.
        int maxFlows = default(65536); // The most classes that have a record of their own. Further ones share one record. Allowed: 1 to 100000000, whole.
        @scheme(rate);
        string sharesWith = default(""); // The path of a meter whose settings and accounts this one uses, for a class that enters by several interfaces.
        @class(EdgeMeter);
        @signal[rate](type=double);
        @statistic[rate](title="rate"; record=mean,max,vector?);
}
