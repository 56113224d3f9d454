// SPDX-License-Identifier: MIT
// A real stack under ns-3's stock applications. The argument names a case; a failed check aborts.

#include "real-tcp-row.h"

#include "ns3/csma-helper.h"
#include "ns3/flow-monitor-helper.h"

namespace
{

size_t
CountSockets()
{
    return Config::LookupMatches("/NodeList/*/$" + STACK_TYPE + "/SocketList/*").GetN();
}

void
Count(int* count, Ptr<Socket>)
{
    ++*count;
}

void
CheckNumber(uint32_t* next,
            Ptr<const Packet>,
            const Address&,
            const Address&,
            const SeqTsSizeHeader& header)
{
    CHECK_EQUAL(header.GetSeq(), *next);
    ++*next;
}

/// Every pairing of the two stacks, with checksums and the packets' metadata checked.
void
StockApplicationsRunBesideTheNativeStack()
{
    GlobalValue::Bind("ChecksumEnabled", BooleanValue(true));
    Packet::EnableChecking();
    Row row({"10Mbps", "10Mbps"});
    Helper().Install(NodeContainer(row.nodes.Get(0), row.nodes.Get(1)));
    CHECK(
        !DynamicCast<TcpSocket>(Socket::CreateSocket(row.nodes.Get(0), TypeId::LookupByName(TCP))));
    const Ptr<PacketSink> onRouter = row.Sink(1, 1);
    const Ptr<PacketSink> native = row.Sink(2, 1);
    const Ptr<PacketSink> onOff = row.Sink(1, 2);
    const Ptr<PacketSink> udp = row.Sink(1, 2, UDP);
    row.Send(0, "10.0.0.2", 1, 300'000);
    row.Send(0, "10.0.1.1", 1, 20'000);
    row.Send(2, "10.0.1.1", 1, 1'000);
    row.Send(2, "10.0.0.2", 1, 100'000);
    row.Send(0, "10.0.1.2", 1, 500'001);
    for (const std::string& protocol : {TCP, UDP})
    {
        OnOffHelper source(protocol, InetSocketAddress("10.0.0.2", 2));
        source.SetConstantRate(DataRate("400kbps"), 500);
        source.SetAttribute("MaxBytes", UintegerValue(50'000));
        source.Install(row.nodes.Get(0)).Start(Seconds(3));
    }
    // With no time to stop at, the run must end by itself.
    Simulator::Run();
    CHECK_EQUAL(onRouter->GetTotalRx(), 421'000U);
    CHECK_EQUAL(native->GetTotalRx(), 500'001U);
    CHECK_EQUAL(onOff->GetTotalRx(), 50'000U);
    CHECK_EQUAL(udp->GetTotalRx(), 50'000U);
}

void
PayloadArrivesIntactThroughLoss()
{
    Config::SetDefault("ns3::BulkSendApplication::EnableSeqTsSizeHeader", BooleanValue(true));
    Config::SetDefault("ns3::PacketSink::EnableSeqTsSizeHeader", BooleanValue(true));
    Row row({"100Mbps", "10Mbps"});
    Helper().Install(row.nodes);
    const Ptr<QueueDisc> disc = FairaqmHelper("ns3::FifoQueueDisc", "MaxSize", StringValue("8p"))
                                    .Install(row.links[1].Get(0))
                                    .Get(0);
    uint32_t next = 0;
    row.Sink(2, 1)->TraceConnectWithoutContext("RxWithSeqTsSize",
                                               MakeBoundCallback(CheckNumber, &next));
    row.Send(0, "10.0.1.2", 1, 2000 * 512);
    RunFor(10);
    CHECK_EQUAL(next, 2000U);
    CHECK(disc->GetStats().nTotalDroppedPackets > 0);
    CHECK_EQUAL(CountSockets(), 1U);
}

void
CountHalving(int* halvings, uint32_t before, uint32_t now)
{
    CHECK_EQUAL(now % 1448, 0U);
    *halvings += now < before;
}

void
MarksSlowTheSenderWithoutLoss()
{
    GlobalValue::Bind("ChecksumEnabled", BooleanValue(true));
    Row row({"100Mbps", "10Mbps"});
    RealTcpHelper tcp = Helper();
    tcp.SetSysctl("net.ipv4.tcp_ecn", "1");
    tcp.Install(row.nodes);
    const Ptr<QueueDisc> disc = FairaqmHelper("ns3::AbcQueueDisc", "Ecn", BooleanValue(true))
                                    .Install(row.links[1].Get(0))
                                    .Get(0);
    const Ptr<PacketSink> sink = row.Sink(2, 1);
    const Ptr<BulkSendApplication> source = row.Send(0, "10.0.1.2", 1, 0);
    RunFor(2);
    int decreases = 0;
    CHECK(source->GetSocket()->TraceConnectWithoutContext(
        "CongestionWindow",
        MakeBoundCallback(CountHalving, &decreases)));
    const QueueDisc::Stats before = disc->GetStats();
    // The cubic of Linux 2.6 takes some seconds to build a queue again.
    RunFor(8);
    CHECK_EQUAL(disc->GetStats().nTotalDroppedPackets, before.nTotalDroppedPackets);
    CHECK(disc->GetStats().nTotalMarkedPackets > before.nTotalMarkedPackets);
    CHECK(decreases > 0);
    CHECK(sink->GetTotalRx() * 8 / 10 > 8'500'000);
}

void
AddBytes(uint64_t* total, Ptr<Socket>, uint32_t bytes)
{
    *total += bytes;
}

void
CheckPacket(Ptr<const Packet> packet, Ptr<Ipv4>, uint32_t)
{
    Ptr<Packet> copy = packet->Copy();
    Ipv4Header ip;
    TcpHeader tcp;
    copy->RemoveHeader(ip);
    copy->RemoveHeader(tcp);
    CHECK_EQUAL(tcp.GetSourcePort(), 777);
    CHECK(copy->GetSize() <= 500);
    // A reset may come from no socket.
    CHECK(ip.GetTos() == 0x28 || tcp.GetFlags() == TcpHeader::RST);
}

void
SocketsCallBackAsNs3sOwn()
{
    Row row({"10Mbps"});
    Helper().Install(row.nodes);
    const Ptr<PacketSink> sink = row.Sink(1, 1);
    int connected = 0;
    int refused = 0;
    int closed = 0;
    uint64_t sent = 0;
    const auto open = [&](uint16_t port, uint16_t peerPort) {
        Ptr<Socket> socket = Socket::CreateSocket(row.nodes.Get(0), TypeId::LookupByName(TCP));
        socket->SetAttribute("SegmentSize", UintegerValue(500));
        socket->SetIpTos(0x28);
        socket->SetConnectCallback(MakeBoundCallback(Count, &connected),
                                   MakeBoundCallback(Count, &refused));
        socket->SetCloseCallbacks(MakeBoundCallback(Count, &closed), {});
        socket->SetDataSentCallback(MakeBoundCallback(AddBytes, &sent));
        socket->Bind(InetSocketAddress(Ipv4Address::GetAny(), port));
        CHECK_EQUAL(socket->Connect(InetSocketAddress("10.0.0.2", peerPort)), 0);
        return socket;
    };
    RunFor(0.1);
    open(0, 2);
    RunFor(0.1);
    CHECK(refused == 1 && connected == 0);

    Config::ConnectWithoutContext("/NodeList/0/$ns3::Ipv4L3Protocol/Tx", MakeCallback(CheckPacket));
    // The port is used again while its last connection is in TIME-WAIT.
    for (int transfer = 0; transfer < 3; ++transfer)
    {
        const Ptr<Socket> socket = open(777, 1);
        CHECK_EQUAL(socket->Send(Create<Packet>(100'000)), 100'000);
        CHECK_EQUAL(socket->Send(Create<Packet>(100'000)), -1);
        socket->Close();
        RunFor(1);
    }
    CHECK(connected == 3 && closed == 3 && sent == 300'000 && sink->GetTotalRx() == sent);

    const Ptr<Socket> socket = open(777, 1);
    socket->SetAttribute("AbortOnClose", BooleanValue(true));
    socket->Send(Create<Packet>(100'000));
    RunFor(0.02);
    socket->Close();
    RunFor(1);
    CHECK(sent > 300'000 && sent < 350'000 && sink->GetTotalRx() == sent);
    CHECK_EQUAL(CountSockets(), 1U);
}

/// With ARP, a small MTU, and the helper before the Internet stack and the devices.
void
MonitorsSeeTcpOnASharedMedium()
{
    const NodeContainer nodes(2);
    Helper().Install(nodes);
    CsmaHelper medium;
    medium.SetChannelAttribute("DataRate", StringValue("10Mbps"));
    medium.SetDeviceAttribute("Mtu", UintegerValue(576));
    Ipv4AddressHelper("10.0.0.0", "255.255.255.0").Assign(medium.Install(nodes));
    std::ostringstream trace;
    medium.EnableAsciiAll(Create<OutputStreamWrapper>(&trace));
    FlowMonitorHelper monitors;
    const Ptr<FlowMonitor> monitor = monitors.InstallAll();
    const InetSocketAddress address("10.0.0.2", 1);
    PacketSinkHelper(TCP, address).Install(nodes.Get(1));
    BulkSendHelper source(TCP, address);
    source.SetAttribute("MaxBytes", UintegerValue(52'400));
    source.SetAttribute("SendSize", UintegerValue(5'240));
    source.Install(nodes.Get(0));
    RunFor(1);
    // Besides 100 full segments: the SYN, its ACK, and the ACK of the peer's FIN.
    CHECK_EQUAL(monitor->GetFlowStats().at(1).rxBytes, 100 * 576U + 60 + 52 + 52);
    CHECK(trace.str().find("ns3::TcpHeader (32768 > 1 [SYN]") != std::string::npos);
}

void
Install()
{
    Helper().Install(NodeContainer(1));
}

/// In both directions between the real stack and ns-3's own, with checksums.
void
StockApplicationsRunOverIpv6()
{
    GlobalValue::Bind("ChecksumEnabled", BooleanValue(true));
    const NodeContainer nodes(2);
    InternetStackHelper().Install(nodes);
    Helper().Install(nodes.Get(0));
    PointToPointHelper link;
    link.SetDeviceAttribute("DataRate", StringValue("10Mbps"));
    const Ipv6InterfaceContainer ends =
        Ipv6AddressHelper("2001:db8::", Ipv6Prefix(64)).Assign(link.Install(nodes));
    const ApplicationContainer sinks =
        PacketSinkHelper(TCP, Inet6SocketAddress(Ipv6Address::GetAny(), 1)).Install(nodes);
    for (const uint32_t node : {0, 1})
    {
        BulkSendHelper source(TCP, Inet6SocketAddress(ends.GetAddress(1 - node, 1), 1));
        source.SetAttribute("MaxBytes", UintegerValue(300'000));
        source.Install(nodes.Get(node)).Start(Seconds(2));
    }
    RunFor(10);
    CHECK_EQUAL(DynamicCast<PacketSink>(sinks.Get(0))->GetTotalRx(), 300'000U);
    CHECK_EQUAL(DynamicCast<PacketSink>(sinks.Get(1))->GetTotalRx(), 300'000U);
}

/// A program may run one simulation after another, and each starts at time 0.
void
ASecondSimulationRepeatsTheFirst()
{
    uint64_t received[2];
    for (uint64_t& bytes : received)
    {
        Row row({"10Mbps"});
        Helper().Install(row.nodes);
        const Ptr<PacketSink> sink = row.Sink(1, 1);
        row.Send(0, "10.0.0.2", 1, 0);
        RunFor(0.5);
        bytes = sink->GetTotalRx();
        Simulator::Destroy();
    }
    CHECK(received[0] > 500'000 && received[0] == received[1]);
}

} // namespace

int
main(int argc, char* argv[])
{
    const std::map<std::string, void (*)()> cases{
        {"applications", StockApplicationsRunBesideTheNativeStack},
        {"payload", PayloadArrivesIntactThroughLoss},
        {"ecn", MarksSlowTheSenderWithoutLoss},
        {"callbacks", SocketsCallBackAsNs3sOwn},
        {"shared-medium", MonitorsSeeTcpOnASharedMedium},
        {"install", Install},
        {"ipv6", StockApplicationsRunOverIpv6},
        {"twice", ASecondSimulationRepeatsTheFirst},
    };
    return RunCase(argc, argv, cases);
}
