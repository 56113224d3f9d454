// SPDX-License-Identifier: MIT

package fairaqm;

//
// What ~LinuxTcp and ~NscTcp share: a real TCP for INET's TCP applications.
//
// Segments carry the applications' own chunks, with their tags, and the peer may be any TCP.
// Parameters that INET's ~Tcp has too keep their names, but have Linux's defaults.
//
simple RealTcp
{
    parameters:
        string stack @enum("linux","nsc");
        string interfaceTableModule;
        string routingTableModule = default("^.ipv4.routingTable");
        string ipv6RoutingTableModule = default("^.ipv6.routingTable");
        string congestionControl = default(""); // Linux's name, such as "reno" or "cubic". Empty follows tcpAlgorithmClass.
        string tcpAlgorithmClass = default(""); // "TcpReno" and "TcpNewReno" are Linux's reno, and "DcTcp" its dctcp. Empty leaves Linux's default, cubic.
        bool sackSupport = default(true);
        bool timestampSupport = default(true);
        bool windowScalingSupport = default(true);
        bool ecnWillingness = default(false); // Both ends need it.
        bool nagleEnabled = default(true);
        int mss = default(0); // In bytes. As in ~Tcp, timestamps take 12 of them. 0 is what the MTU allows.
        int advertisedWindow = default(0); // The most bytes that a socket advertises. 0 lets Linux tune it.
        int bufferLimit @unit(B) = default(0B); // The payload that each socket's buffers may grow to hold. 0 keeps Linux's limits.
        int mtu @unit(B) = default(this.mss > 1460 ? (this.mss + 40) * 1B : 1500B); // An interface with a smaller one lowers it.
        string sysctls = default(""); // Such as "net.ipv4.tcp_frto=0; net.ipv4.tcp_rmem=4096 87380 4194304". They are applied last.
        bool delayedAcksEnabled = default(true); // Always on in Linux: false gets a warning.
        bool increasedIWEnabled = default(true); // Always on in Linux: false gets a warning.
        bool limitedTransmitEnabled = default(true); // Always on in Linux: false gets a warning.
        string crcMode @enum("declared","computed") = default("declared");
        string checksumMode @enum("declared","computed") = default(this.crcMode); // Its name from INET 4.6 on.
        @class(RealTcp);
        @lifecycleSupport;
        @display("i=block/wheelbarrow");
        @signal[packetReceivedFromLower](type=cPacket);
        @signal[packetReceivedFromUpper](type=cPacket);
        @signal[packetDropped](type=inet::Packet);
        @signal[cwnd](type=long);
        @signal[ssthresh](type=long);
        @signal[srtt](type=simtime_t);
        @statistic[cwnd](title="congestion window by connection"; source=demux(cwnd); record=vector?; unit=B; interpolationmode=sample-hold);
        @statistic[ssthresh](title="slow start threshold by connection"; source=demux(ssthresh); record=vector?; unit=B; interpolationmode=sample-hold);
        @statistic[srtt](title="smoothed round-trip time by connection"; source=demux(srtt); record=vector?; unit=s; interpolationmode=sample-hold);
    gates:
        input appIn @labels(TcpCommand/down);
        input ipIn @labels(TcpHeader,Ipv4ControlInfo/up,Ipv6ControlInfo/up);
        output appOut @labels(TcpCommand/up);
        output ipOut @labels(TcpHeader,Ipv4ControlInfo/down,Ipv6ControlInfo/down);
}
