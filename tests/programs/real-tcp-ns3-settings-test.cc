// SPDX-License-Identifier: MIT
// What programs ask of ns-3's own TCP, over a real one. The argument names a case; a failed check
// aborts.

#include "real-tcp-row.h"

namespace
{

struct RealRow : Row
{
    RealRow()
        : Row({"100Mbps", "10Mbps"})
    {
        Helper().Install(NodeContainer(nodes.Get(0), nodes.Get(2)));
    }

    Ptr<Socket> Open(uint32_t node)
    {
        return Socket::CreateSocket(nodes.Get(node), TypeId::LookupByName(TCP));
    }
};

/// Prints the queue's drops, of which Vegas has none. The recipe is that of ns-3's manual.
void
NodeChoosesItsCongestionControl()
{
    RealRow row;
    Config::Set("/NodeList/0/$ns3::TcpL4Protocol/SocketType",
                TypeIdValue(TypeId::LookupByName(std::getenv("SOCKET_TYPE"))));
    const Ptr<QueueDisc> disc = FairaqmHelper("ns3::FifoQueueDisc", "MaxSize", StringValue("50p"))
                                    .Install(row.links[1].Get(0))
                                    .Get(0);
    const Ptr<PacketSink> sink = row.Sink(2, 1);
    row.Send(0, "10.0.1.2", 1, 0);
    RunFor(3);
    CHECK(sink->GetTotalRx() > 3'000'000);
    std::cout << disc->GetStats().nTotalDroppedPackets << std::endl;
}

void
LargeWritesArrive()
{
    Config::SetDefault("ns3::TcpSocket::SndBufSize", UintegerValue(1 << 20));
    RealRow row;
    const Ptr<PacketSink> sink = row.Sink(2, 1);
    row.Send(0, "10.0.1.2", 1, 2'100'000)->SetAttribute("SendSize", UintegerValue(700'000));
    RunFor(3);
    CHECK_EQUAL(sink->GetTotalRx(), 2'100'000U);
}

void
CountPage(int* pages, Ptr<const ThreeGppHttpClient>, Ptr<const Packet>)
{
    ++*pages;
}

void
WebPagesLoad()
{
    Config::SetDefault("ns3::ThreeGppHttpVariables::ReadingTimeMean", StringValue("1s"));
    RealRow row;
    ThreeGppHttpServerHelper(Address(Ipv4Address("10.0.1.2"))).Install(row.nodes.Get(2));
    int pages = 0;
    ThreeGppHttpClientHelper(Address(Ipv4Address("10.0.1.2")))
        .Install(row.nodes.Get(0))
        .Get(0)
        ->TraceConnectWithoutContext("RxMainObject", MakeBoundCallback(CountPage, &pages));
    RunFor(20);
    CHECK(pages >= 5);
}

/// The traffic models that later versions of ns-3 add. Prints how many this one has.
void
TrafficModelsDeliver()
{
    RealRow row;
    std::vector<Ptr<PacketSink>> sinks;
    for (const char* name : {"ns3::TgaxVideoTraffic",
                             "ns3::TgaxVirtualDesktop",
                             "ns3::TgaxVoipTraffic",
                             "ns3::RtaTigMobileGaming"})
    {
        if (TypeId type; TypeId::LookupByNameFailSafe(name, &type))
        {
            const uint16_t port = sinks.size() + 1;
            sinks.push_back(row.Sink(2, port));
            ObjectFactory factory(name);
            factory.Set("Protocol", TypeIdValue(TypeId::LookupByName(TCP)));
            factory.Set("Remote", AddressValue(InetSocketAddress("10.0.1.2", port)));
            row.nodes.Get(0)->AddApplication(factory.Create<Application>());
        }
    }
    RunFor(10);
    for (const Ptr<PacketSink>& sink : sinks)
    {
        CHECK(sink->GetTotalRx() > 1000);
    }
    std::cout << sinks.size() << std::endl;
}

void
SegmentSizeReadsAsItIs()
{
    RealRow row;
    const Ptr<Socket> socket = row.Open(0);
    for (const auto& [asked, expected] : {std::pair(0U, 1448U), {500U, 500U}, {1460U, 1448U}})
    {
        UintegerValue size(asked);
        socket->SetAttribute("SegmentSize", size);
        socket->GetAttribute("SegmentSize", size);
        CHECK_EQUAL(size.Get(), expected);
    }
}

void
CountPriority(std::map<int, int>* counts, Ptr<const Packet> packet, Ptr<Ipv4>, uint32_t)
{
    SocketPriorityTag tag;
    ++(*counts)[packet->PeekPacketTag(tag) ? tag.GetPriority() : 0];
}

void
SegmentsCarryTheirSocketsPriority()
{
    RealRow row;
    std::map<int, int> counts[3];
    for (uint32_t node : {0, 2})
    {
        row.nodes.Get(node)->GetObject<Ipv4>()->TraceConnectWithoutContext(
            "Tx",
            MakeBoundCallback(CountPriority, &counts[node]));
    }
    RunFor(0.01);
    const Ptr<Socket> listener = row.Open(2);
    listener->SetPriority(4);
    listener->Bind(InetSocketAddress(Ipv4Address::GetAny(), 1));
    listener->Listen();
    const Ptr<Socket> socket = row.Open(0);
    socket->Connect(InetSocketAddress("10.0.1.2", 1));
    socket->SetPriority(6);
    socket->Send(Create<Packet>(5000));
    RunFor(0.5);
    CHECK(counts[0][0] == 1 && counts[0][6] >= 4);
    CHECK(counts[2][0] == 0 && counts[2][4] >= 2);
}

void
BindTakesAPortAndTellsOfAClash()
{
    RealRow row;
    const auto portOfFresh = [&] {
        const Ptr<Socket> socket = row.Open(2);
        Address name;
        CHECK(socket->Bind() == 0 && socket->GetSockName(name) == 0);
        return InetSocketAddress::ConvertFrom(name).GetPort();
    };
    const uint16_t port = portOfFresh();
    CHECK(port != 0 && portOfFresh() != port);
    const InetSocketAddress address(Ipv4Address::GetAny(), 7);
    const Ptr<Socket> first = row.Open(2);
    const Ptr<Socket> second = row.Open(2);
    CHECK(first->Bind(address) == 0 && second->Bind(address) == -1);
    CHECK_EQUAL(second->GetErrno(), Socket::ERROR_ADDRINUSE);
    first->Close();
    CHECK(second->Bind(address) == 0 && second->Listen() == 0);
}

void
ConnectWithANativeSocket()
{
    RealRow row;
    RunFor(0.01);
    row.nodes.Get(0)->GetObject<TcpL4Protocol>()->CreateSocket()->Connect(
        InetSocketAddress("10.0.1.2", 1));
    RunFor(1);
}

void
ListenWithANativeSocket()
{
    RealRow row;
    const Ptr<Socket> socket = row.nodes.Get(2)->GetObject<TcpL4Protocol>()->CreateSocket();
    socket->Bind(InetSocketAddress(Ipv4Address::GetAny(), 1));
    socket->Listen();
    row.Send(0, "10.0.1.2", 1, 1000);
    RunFor(1);
}

} // namespace

int
main(int argc, char* argv[])
{
    const std::map<std::string, void (*)()> cases{
        {"node-variant", NodeChoosesItsCongestionControl},
        {"large-write", LargeWritesArrive},
        {"web", WebPagesLoad},
        {"traffic-models", TrafficModelsDeliver},
        {"segment-size", SegmentSizeReadsAsItIs},
        {"priority", SegmentsCarryTheirSocketsPriority},
        {"bind", BindTakesAPortAndTellsOfAClash},
        {"native-client", ConnectWithANativeSocket},
        {"native-server", ListenWithANativeSocket},
    };
    return RunCase(argc, argv, cases);
}
