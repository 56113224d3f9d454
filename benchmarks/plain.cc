// SPDX-License-Identifier: MIT
// examples/heavy-and-light.toml as one would write it by hand, with ns-3's helpers and defaults.
// Prints the heavy user's goodput over a light user's.

#include "ns3/applications-module.h"
#include "ns3/core-module.h"
#include "ns3/fairaqm-module.h"
#include "ns3/internet-module.h"
#include "ns3/point-to-point-module.h"

#include <iostream>

using namespace ns3;

int
main()
{
    Config::SetDefault("ns3::TcpL4Protocol::SocketType", StringValue("ns3::TcpLinuxReno"));
    Config::SetDefault("ns3::TcpSocket::SegmentSize", UintegerValue(1448));
    Config::SetDefault("ns3::TcpSocket::SndBufSize", UintegerValue(1 << 19));
    Config::SetDefault("ns3::TcpSocket::RcvBufSize", UintegerValue(1 << 19));
    Config::SetDefault("ns3::TcpSocket::DelAckTimeout", TimeValue(MilliSeconds(40)));
    Config::SetDefault("ns3::TcpSocketBase::MinRto", TimeValue(MilliSeconds(200)));
    Config::SetDefault("ns3::TcpSocketBase::ClockGranularity", TimeValue(MilliSeconds(200)));
    NodeContainer ends(2);
    NodeContainer users(11);
    InternetStackHelper().InstallAll();

    PointToPointHelper link;
    link.SetDeviceAttribute("DataRate", StringValue("10Mbps"));
    link.SetChannelAttribute("Delay", StringValue("5ms"));
    NetDeviceContainer bottleneck = link.Install(ends);
    Ipv4AddressHelper addresses("10.0.0.0", "255.255.255.0");
    addresses.Assign(bottleneck);
    FairaqmHelper("ns3::AbcQueueDisc").Install(bottleneck.Get(0));

    link.SetDeviceAttribute("DataRate", StringValue("100Mbps"));
    link.SetChannelAttribute("Delay", StringValue("0.1ms"));
    auto start = CreateObject<UniformRandomVariable>();
    ApplicationContainer sinks;
    for (uint16_t user = 0; user < users.GetN(); ++user)
    {
        addresses.NewNetwork();
        addresses.Assign(link.Install(users.Get(user), ends.Get(0)));
        InetSocketAddress server("10.0.0.2", 5000 + user);
        sinks.Add(PacketSinkHelper("ns3::TcpSocketFactory", server).Install(ends.Get(1)));
        BulkSendHelper source("ns3::TcpSocketFactory", server);
        source.SetAttribute("SendSize", UintegerValue(1448));
        for (int flow = 0; flow < (user == 0 ? 10 : 1); ++flow)
        {
            source.Install(users.Get(user)).Start(Seconds(start->GetValue(0, 5)));
        }
    }
    Ipv4GlobalRoutingHelper::PopulateRoutingTables();
    Simulator::Stop(Seconds(25));
    Simulator::Run();
    auto received = [&](int user) {
        return DynamicCast<PacketSink>(sinks.Get(user))->GetTotalRx();
    };
    std::cout << double(received(0)) / received(1) << std::endl;
    Simulator::Destroy();
    return 0;
}
