// SPDX-License-Identifier: MIT
// The network of shared-flat.toml as a plain ns-3 program. It prints what each user receives.

#include "ns3/applications-module.h"
#include "ns3/core-module.h"
#include "ns3/fairaqm-helper.h"
#include "ns3/internet-module.h"
#include "ns3/point-to-point-helper.h"

#include <iomanip>
#include <iostream>

using namespace ns3;

int
main(int argc, char* argv[])
{
    // ns-3's own defaults are segments of 536 bytes and windows of 128 KiB.
    Config::SetDefault("ns3::TcpSocket::SegmentSize", UintegerValue(1448));
    Config::SetDefault("ns3::TcpSocket::SndBufSize", UintegerValue(1 << 19));
    Config::SetDefault("ns3::TcpSocket::RcvBufSize", UintegerValue(1 << 19));
    Config::SetDefault("ns3::TcpL4Protocol::SocketType", StringValue("ns3::TcpLinuxReno"));
    CommandLine(__FILE__).Parse(argc, argv);

    NodeContainer ends(2);
    NodeContainer users(4);
    InternetStackHelper().InstallAll();
    Ipv4AddressHelper subnets("10.0.0.0", "255.255.255.0");
    auto connect = [&](NodeContainer nodes, const char* rate, const char* delay) {
        PointToPointHelper link;
        link.SetDeviceAttribute("DataRate", StringValue(rate));
        link.SetChannelAttribute("Delay", StringValue(delay));
        NetDeviceContainer devices = link.Install(nodes);
        subnets.Assign(devices);
        subnets.NewNetwork();
        return devices;
    };
    NetDeviceContainer line = connect(ends, "10Mbps", "15ms");

    const StringValue buffer("100p");
    FairaqmHelper helper("ns3::CpqQueueDisc", "MaxSize", buffer);
    helper.Install(line.Get(0));

    const char* names[] = {"downloader", "viewer", "viewer", "caller"};
    const int tcpFlows[] = {8, 1, 1, 0};
    ApplicationContainer sinks;
    for (uint16_t user = 0; user < users.GetN(); ++user)
    {
        connect({users.Get(user), ends.Get(0)}, "100Mbps", "0.1ms");
        const InetSocketAddress server("10.0.0.2", 5000 + user);
        const char* protocol = tcpFlows[user] ? "ns3::TcpSocketFactory" : "ns3::UdpSocketFactory";
        sinks.Add(PacketSinkHelper(protocol, server).Install(ends.Get(1)));
        for (int flow = 0; flow < tcpFlows[user]; ++flow)
        {
            BulkSendHelper(protocol, server).Install(users.Get(user));
        }
        if (tcpFlows[user] == 0)
        {
            OnOffHelper call(protocol, server);
            call.SetConstantRate(DataRate("1Mbps"), 1472);
            call.Install(users.Get(user));
        }
    }
    Ipv4GlobalRoutingHelper::PopulateRoutingTables();

    const double seconds = 30;
    Simulator::Stop(Seconds(seconds));
    Simulator::Run();
    for (uint32_t user = 0; user < users.GetN(); ++user)
    {
        const double bits = 8.0 * DynamicCast<PacketSink>(sinks.Get(user))->GetTotalRx();
        std::cout << names[user] << ": " << std::fixed << std::setprecision(1)
                  << bits / seconds / 1e6 << " Mb/s\n";
    }
    Simulator::Destroy();
    return 0;
}
