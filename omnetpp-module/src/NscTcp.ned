// SPDX-License-Identifier: MIT

package fairaqm;

import inet.transportlayer.contract.ITcp;

//
// The TCP of Linux 2.6.26, from the Network Simulation Cradle, over IPv4. It is loaded at run time
// from the library that the environment variable NSC_LIBRARY names.
//
simple NscTcp extends RealTcp like ITcp
{
    parameters:
        stack = "nsc";
}
