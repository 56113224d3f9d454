// SPDX-License-Identifier: MIT
// Generated from the core's tables. Run `make generate` to update it.

package fairaqm;

import inet.queueing.base.PacketMarkerBase;
import inet.queueing.contract.ITrafficConditioner;

//
// ABC's edge meter: reads log2 of a user's rate over the reference rate.
//
// It goes in an interface's `ingressTC` or `egressTC`. Further along, ~AbcQueue reads its
// ~ActivityTag, and then keeps no state for the packet's user.
//
simple ActivityMeter extends PacketMarkerBase like ITrafficConditioner
{
    parameters:
        double referenceRate @unit(bps) @mutable = default(50000bps); // The rate above which a user is active, times `weight`. Keep the sum over all users below the link's rate. Allowed: 1bps to 1000Tbps.
        double burstAllowance @unit(B) @mutable = default(0B); // What a rested user may send before the activity rises. Allowed: 0B to 1000TB.
        double inertia @unit(s) @mutable = default(0.6s); // How slowly the activity follows the rate. At the reference rate it should span a packet or more. Allowed: 1us to 1000000s.
        double weight @mutable = default(1); // A class's claim on the link, relative to the others. Allowed: 0.000001 to 1000000.
        double granularity @mutable = default(0); // Activities are rounded up to multiples of this, as in a header field. 0 keeps them exact. Allowed: 0 to 100.
        string classify = default("source"); // What makes packets one class: the 5-tuple, an address, a header field, TCP against the rest, or a class that the caller gives. Allowed: flow, source, destination, dscp, protocol, tcp-or-not, given.
        int ipv4Prefix = default(32); // The leading bits of an IPv4 address that count in classification. Allowed: 0 to 32, whole.
        int ipv6Prefix = default(128); // The leading bits of an IPv6 address that count in classification. Allowed: 0 to 128, whole.
        string rules @mutable = default(""); // Rules that give traffic its own class or per-class values, such as `src=10.1.0.0/16 -> weight=2; proto=udp -> class=media`. The first match wins.
        int maxFlows = default(65536); // The most classes that have a record of their own. Further ones share one record. Allowed: 1 to 100000000, whole.
        @scheme(activity);
        string sharesWith = default(""); // The path of a meter whose settings and accounts this one uses, for a class that enters by several interfaces.
        @class(EdgeMeter);
        @signal[activity](type=double);
        @statistic[activity](title="activity"; record=mean,max,vector?);
}
