// SPDX-License-Identifier: MIT
// An ordinary ns-3 program that knows of fairaqm only the name of a queue disc.
// Prints what a user with ten flows gets over what a user with one flow gets.

#include "ns3/bulk-send-helper.h"
#include "ns3/core-module.h"
#include "ns3/internet-stack-helper.h"
#include "ns3/ipv4-address-helper.h"
#include "ns3/ipv4-global-routing-helper.h"
#include "ns3/packet-sink-helper.h"
#include "ns3/packet-sink.h"
#include "ns3/point-to-point-helper.h"
#include "ns3/traffic-control-helper.h"

#include <iostream>

using namespace ns3;

int
main(int argc, char* argv[])
{
    CommandLine().Parse(argc, argv);
    Config::SetDefault("ns3::TcpSocket::SegmentSize", StringValue("1448"));
    NodeContainer nodes(4);
    InternetStackHelper().Install(nodes);
    PointToPointHelper link;
    link.SetChannelAttribute("Delay", StringValue("2ms"));
    link.SetDeviceAttribute("DataRate", StringValue("10Mbps"));
    NetDeviceContainer bottleneck = link.Install(nodes.Get(2), nodes.Get(3));

    TrafficControlHelper tch;
    tch.SetRootQueueDisc("ns3::AbcQueueDisc");
    tch.Install(bottleneck.Get(0));

    Ipv4AddressHelper addresses("10.0.0.0", "255.255.255.0");
    addresses.Assign(bottleneck);
    link.SetDeviceAttribute("DataRate", StringValue("100Mbps"));
    ApplicationContainer sinks;
    for (uint16_t user = 0; user < 2; ++user)
    {
        addresses.NewNetwork();
        addresses.Assign(link.Install(nodes.Get(user), nodes.Get(2)));
        InetSocketAddress server("10.0.0.2", 5000 + user);
        sinks.Add(PacketSinkHelper("ns3::TcpSocketFactory", server).Install(nodes.Get(3)));
        for (int flow = 0; flow < (user == 0 ? 10 : 1); ++flow)
        {
            BulkSendHelper("ns3::TcpSocketFactory", server).Install(nodes.Get(user));
        }
    }
    Ipv4GlobalRoutingHelper::PopulateRoutingTables();
    Simulator::Stop(Seconds(30));
    Simulator::Run();
    auto received = [&](int user) {
        return DynamicCast<PacketSink>(sinks.Get(user))->GetTotalRx();
    };
    std::cout << double(received(0)) / received(1) << std::endl;
    Simulator::Destroy();
    return 0;
}
