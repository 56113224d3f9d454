// SPDX-License-Identifier: MIT

package fairaqm;

import inet.transportlayer.contract.ITcp;

//
// The TCP of Linux 6.12, in simulated time, over IPv4 and IPv6. `make linux` builds its kernel. All
// hosts share one, whose random choices follow the run's seed set.
//
simple LinuxTcp extends RealTcp like ITcp
{
    parameters:
        stack = "linux";
        int initialWindow = default(10); // The segments that a connection may send before its first acknowledgement.
}
