// SPDX-License-Identifier: MIT

package fairaqmtest;

import inet.queueing.contract.IPacketQueue;

//
// Works the sibling module `queue` directly, by a script of lines. Each starts with a time in
// nanoseconds and a command:
//
// - `push USER PORT BYTES ECN FRAMING`, where the framing is ipv4, ipv6, eth, vlan, frer, snap, mpls,
//   wifi, epd, arp, pause or other
// - `pull`, `remove POSITION`, `clear`, `length`
// - `set PARAMETER VALUE`
// - `bench BATCHES`
//
// It prints what became of each packet.
//
simple Script
{
    parameters:
        string file = default("script.txt");
}

//
// Counts the datagrams with CE that the sibling `server` takes in.
//
simple MarkCounter
{
}

network Rig
{
    submodules:
        script: Script;
        queue: <> like IPacketQueue;
    connections allowunconnected:
}
