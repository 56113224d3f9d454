// SPDX-License-Identifier: MIT
// A server and two users, with a disc of which only the type is given. Prints each user's goodput
// as a part of the link, over the last two thirds of the run.

#include "ns3/applications-module.h"
#include "ns3/core-module.h"
#include "ns3/internet-module.h"
#include "ns3/point-to-point-module.h"
#include "ns3/traffic-control-module.h"

using namespace ns3;

int
main(int argc, char** argv)
{
    std::string disc;
    DataRate rate("10Mbps");
    Time roundTrip = MilliSeconds(40);
    Time length = Seconds(15);
    uint32_t flows[2]{1, 0};
    uint32_t segment = 1448;
    bool isUpload = false;
    bool pings = false;
    CommandLine line;
    line.AddValue("disc", "As Abc", disc);
    line.AddValue("rate", "Of the bottleneck", rate);
    line.AddValue("rtt", "The round trip", roundTrip);
    line.AddValue("length", "Of the run", length);
    line.AddValue("first", "The first user's connections", flows[0]);
    line.AddValue("second", "The second user's connections", flows[1]);
    line.AddValue("segment", "TCP's segment size", segment);
    line.AddValue("upload", "The users send", isUpload);
    line.AddValue("pings", "The server sends a small datagram each second", pings);
    line.Parse(argc, argv);
    Config::SetDefault("ns3::TcpSocket::SegmentSize", UintegerValue(segment));
    Config::SetDefault("ns3::TcpSocket::SndBufSize", UintegerValue(1 << 22));
    Config::SetDefault("ns3::TcpSocket::RcvBufSize", UintegerValue(1 << 22));

    NodeContainer hosts(3);
    const Ptr<Node> server = hosts.Get(2);
    const auto router = CreateObject<Node>();
    InternetStackHelper().InstallAll();
    Ipv4AddressHelper addresses("10.0.0.0", "255.255.255.0");
    std::vector<Ipv4Address> addressOf;
    for (uint32_t host = 0; host < 3; ++host)
    {
        const bool isBottleneck = hosts.Get(host) == server;
        PointToPointHelper wire;
        wire.SetDeviceAttribute("DataRate", DataRateValue(rate * (isBottleneck ? 1.0 : 10.0)));
        wire.SetChannelAttribute("Delay", TimeValue(isBottleneck ? roundTrip / 2 : Time()));
        const NetDeviceContainer devices = wire.Install(hosts.Get(host), router);
        if (isBottleneck)
        {
            TrafficControlHelper control;
            control.SetRootQueueDisc("ns3::" + disc + "QueueDisc");
            control.Install(devices.Get(isUpload));
        }
        addressOf.push_back(addresses.Assign(devices).GetAddress(0));
        addresses.NewNetwork();
    }
    Ipv4GlobalRoutingHelper::PopulateRoutingTables();

    double bytes[2]{};
    uint16_t port = 5000;
    for (uint32_t user = 0; user < 2; ++user)
    {
        for (uint32_t flow = 0; flow < flows[user]; ++flow)
        {
            const InetSocketAddress to(addressOf[isUpload ? 2 : user], ++port);
            BulkSendHelper source("ns3::TcpSocketFactory", to);
            source.SetAttribute("SendSize", UintegerValue(20 * segment));
            source.Install(isUpload ? hosts.Get(user) : server)
                .Start(MilliSeconds(37 * (port % 10)));
            const auto count = [&, user](Ptr<const Packet> data, const Address&) {
                bytes[user] += Simulator::Now() > length / 3 ? data->GetSize() : 0;
            };
            PacketSinkHelper("ns3::TcpSocketFactory", to)
                .Install(isUpload ? server : hosts.Get(user))
                .Get(0)
                ->TraceConnectWithoutContext(
                    "Rx",
                    Callback<void, Ptr<const Packet>, const Address&>(count));
        }
    }
    if (pings)
    {
        OnOffHelper source("ns3::UdpSocketFactory", InetSocketAddress(addressOf[0], 7));
        source.SetConstantRate(DataRate("800bps"), 100);
        source.Install(server);
    }
    Simulator::Stop(length);
    Simulator::Run();
    const double linkBytes = rate.GetBitRate() / 8.0 * length.GetSeconds() * 2 / 3;
    std::cout << bytes[0] / linkBytes << " " << bytes[1] / linkBytes << std::endl;
    Simulator::Destroy();
}
