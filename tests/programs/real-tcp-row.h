// SPDX-License-Identifier: MIT
// The network and the checks that the tests of the real stacks in ns-3 share.

#ifndef FAIRAQM_REAL_TCP_ROW_H
#define FAIRAQM_REAL_TCP_ROW_H

#include "ns3/applications-module.h"
#include "ns3/core-module.h"
#include "ns3/fairaqm-helper.h"
#include "ns3/fairaqm-real-tcp-helper.h"
#include "ns3/internet-module.h"
#include "ns3/point-to-point-module.h"

#include <map>

using namespace ns3;

#define CHECK(condition) NS_ABORT_UNLESS(condition)
#define CHECK_EQUAL(actual, expected)                                                              \
    NS_ABORT_MSG_UNLESS((actual) == (expected), "it is " << (actual))

const std::string TCP = "ns3::TcpSocketFactory";
const std::string UDP = "ns3::UdpSocketFactory";

/// The environment variable STACK chooses the one under test.
const bool IS_NSC = std::getenv("STACK") == std::string("nsc");
const std::string STACK_TYPE = IS_NSC ? "ns3::NscTcp" : "ns3::LinuxTcp";

inline RealTcpHelper
Helper()
{
    return IS_NSC ? RealTcpHelper(NscHelper()) : RealTcpHelper(LinuxTcpHelper());
}

/// Nodes in a row. Link n has the addresses 10.0.n.1 and 10.0.n.2.
struct Row
{
    NodeContainer nodes;
    std::vector<NetDeviceContainer> links;

    explicit Row(const std::vector<std::string>& rates)
        : nodes(rates.size() + 1)
    {
        InternetStackHelper().Install(nodes);
        Ipv4AddressHelper addresses("10.0.0.0", "255.255.255.0");
        for (const std::string& rate : rates)
        {
            PointToPointHelper link;
            link.SetDeviceAttribute("DataRate", StringValue(rate));
            link.SetChannelAttribute("Delay", StringValue("2ms"));
            links.push_back(link.Install(nodes.Get(links.size()), nodes.Get(links.size() + 1)));
            addresses.Assign(links.back());
            addresses.NewNetwork();
        }
        Ipv4GlobalRoutingHelper::PopulateRoutingTables();
    }

    Ptr<PacketSink> Sink(uint32_t node, uint16_t port, const std::string& protocol = TCP)
    {
        const PacketSinkHelper sink(protocol, InetSocketAddress(Ipv4Address::GetAny(), port));
        return DynamicCast<PacketSink>(PacketSinkHelper(sink).Install(nodes.Get(node)).Get(0));
    }

    Ptr<BulkSendApplication> Send(uint32_t node, const char* host, uint16_t port, uint64_t bytes)
    {
        BulkSendHelper source(TCP, InetSocketAddress(host, port));
        source.SetAttribute("MaxBytes", UintegerValue(bytes));
        return DynamicCast<BulkSendApplication>(source.Install(nodes.Get(node)).Get(0));
    }
};

inline void
RunFor(double seconds)
{
    Simulator::Stop(Seconds(seconds));
    Simulator::Run();
}

/// Runs the case that the command line names.
inline int
RunCase(int argc, char* argv[], const std::map<std::string, void (*)()>& cases)
{
    std::string name;
    CommandLine cmd;
    cmd.AddNonOption("case", "What to test", name);
    cmd.Parse(argc, argv);
    cases.at(name)();
    Simulator::Destroy();
    return 0;
}

#endif
