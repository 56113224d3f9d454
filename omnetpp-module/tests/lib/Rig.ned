// SPDX-License-Identifier: MIT

package fairaqmtest;

import inet.queueing.contract.IPacketQueue;

//
// Works the sibling module `queue` directly, by a script of lines. Each starts with a time in
// nanoseconds and a command:
//
// - `push USER PORT BYTES ECN FRAMING`, where the framing is ipv4, ipv6, eth, vlan or arp
// - `pull`, `remove POSITION`, `clear`, `length`
// - `bench BATCHES`
//
// It prints what became of each packet.
//
simple Script
{
    parameters:
        string file = default("script.txt");
}

network Rig
{
    submodules:
        script: Script;
        queue: <> like IPacketQueue;
    connections allowunconnected:
}
