// SPDX-License-Identifier: MIT

// Real Linux TCP through a fair queue: a user with five flows against a user with one.
// `make linux` builds the kernel. Try --queue=ns3::FifoQueueDisc, --variant=bbr, --stack=simulator,
// or
// --ns3::LinuxTcp::Sysctls="net.ipv4.tcp_sack=0".

#include "ns3/applications-module.h"
#include "ns3/core-module.h"
#include "ns3/fairaqm-module.h"
#include "ns3/internet-module.h"
#include "ns3/point-to-point-module.h"

#include <iostream>

using namespace ns3;

int
main(int argc, char* argv[])
{
    std::string queue = "ns3::AbcQueueDisc";
    std::string variant = "reno";
    std::string stack = "linux";
    Time duration = Seconds(20);
    CommandLine cmd(__FILE__);
    cmd.AddValue("queue", "The TypeId of the bottleneck's queue disc", queue);
    cmd.AddValue("variant", "Linux's congestion control", variant);
    cmd.AddValue("stack", "Whose TCP the hosts run: linux, nsc or simulator", stack);
    cmd.AddValue("duration", "The time to simulate", duration);
    cmd.Parse(argc, argv);

    NodeContainer users(2);
    NodeContainer router(1);
    NodeContainer server(1);
    InternetStackHelper().InstallAll();
    NS_ABORT_MSG_UNLESS(stack == "linux" || stack == "nsc" || stack == "simulator",
                        "--stack=" << stack << " is unknown");
    if (stack != "simulator")
    {
        auto tcp = stack == "nsc" ? RealTcpHelper(NscHelper()) : RealTcpHelper(LinuxTcpHelper());
        tcp.SetSysctl("net.ipv4.tcp_congestion_control", variant);
        tcp.Install(NodeContainer(users, server));
    }

    Ipv4AddressHelper addresses("10.0.0.0", "255.255.255.0");
    const auto connect = [&](Ptr<Node> from, Ptr<Node> to, const char* rate, const char* delay) {
        PointToPointHelper link;
        link.SetDeviceAttribute("DataRate", StringValue(rate));
        link.SetChannelAttribute("Delay", StringValue(delay));
        const NetDeviceContainer devices = link.Install(from, to);
        addresses.Assign(devices);
        addresses.NewNetwork();
        return devices.Get(0);
    };
    FairaqmHelper(queue).Install(connect(router.Get(0), server.Get(0), "10Mbps", "5ms"));

    const uint32_t flows[] = {5, 1};
    ApplicationContainer sinks;
    for (uint32_t user = 0; user < users.GetN(); ++user)
    {
        connect(users.Get(user), router.Get(0), "100Mbps", "0.1ms");
        const InetSocketAddress address("10.0.0.2", 5000 + user);
        sinks.Add(PacketSinkHelper("ns3::TcpSocketFactory", address).Install(server));
        for (uint32_t flow = 0; flow < flows[user]; ++flow)
        {
            BulkSendHelper("ns3::TcpSocketFactory", address).Install(users.Get(user));
        }
    }
    Ipv4GlobalRoutingHelper::PopulateRoutingTables();

    Simulator::Stop(duration);
    Simulator::Run();
    for (uint32_t user = 0; user < users.GetN(); ++user)
    {
        const double bits = 8.0 * DynamicCast<PacketSink>(sinks.Get(user))->GetTotalRx();
        std::cout << flows[user] << " flow(s): " << bits / duration.GetSeconds() / 1e6 << " Mb/s\n";
    }
    Simulator::Destroy();
    return 0;
}
