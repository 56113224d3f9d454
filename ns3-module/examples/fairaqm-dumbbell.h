// SPDX-License-Identifier: MIT

#ifndef FAIRAQM_DUMBBELL_H
#define FAIRAQM_DUMBBELL_H

#include "ns3/applications-module.h"
#include "ns3/core-module.h"
#include "ns3/fairaqm-module.h"
#include "ns3/internet-module.h"
#include "ns3/point-to-point-module.h"

#include <iostream>
#include <vector>

namespace ns3
{

/// The network of the examples: users, a router, a 10 Mb/s bottleneck and a server.
class Dumbbell
{
  public:
    /// @param delay The bottleneck's one-way delay.
    explicit Dumbbell(Time delay)
    {
        Config::SetDefault("ns3::TcpSocket::SegmentSize", UintegerValue(1448));
        Config::SetDefault("ns3::TcpSocket::SndBufSize", UintegerValue(1 << 19));
        Config::SetDefault("ns3::TcpSocket::RcvBufSize", UintegerValue(1 << 19));
        Config::SetDefault("ns3::TcpSocketBase::MinRto", TimeValue(MilliSeconds(200)));
        Config::SetDefault("ns3::TcpSocket::DelAckTimeout", TimeValue(MilliSeconds(40)));
        Config::SetDefault("ns3::TcpSocket::ConnTimeout", TimeValue(Seconds(1)));
        Config::SetDefault("ns3::TcpL4Protocol::SocketType", StringValue("ns3::TcpLinuxReno"));
        m_ends.Create(2);
        InternetStackHelper().Install(m_ends);
        m_bottleneck = Connect(m_ends, "10Mbps", delay);
    }

    /// @return The router's device towards the server, which takes the queue disc.
    Ptr<NetDevice> GetBottleneck() const
    {
        return m_bottleneck.Get(0);
    }

    /**
     * @param name What to call the user in the output.
     * @param flows The number of bulk TCP flows.
     * @return The user's node.
     */
    Ptr<Node> AddTcpUser(const std::string& name, uint32_t flows)
    {
        auto [node, sink] = AddUser(name, "ns3::TcpSocketFactory");
        for (uint32_t flow = 0; flow < flows; ++flow)
        {
            BulkSendHelper("ns3::TcpSocketFactory", sink).Install(node);
        }
        return node;
    }

    /**
     * @param name What to call the user in the output.
     * @param rate The constant rate of its UDP flow.
     */
    void AddUdpUser(const std::string& name, DataRate rate)
    {
        auto [node, sink] = AddUser(name, "ns3::UdpSocketFactory");
        OnOffHelper source("ns3::UdpSocketFactory", sink);
        source.SetConstantRate(rate, 1472);
        source.Install(node);
    }

    /**
     * Simulates, and prints each user's goodput over the second half of the time.
     * @param duration The time to simulate.
     */
    void Run(Time duration)
    {
        Ipv4GlobalRoutingHelper::PopulateRoutingTables();
        Simulator::Stop(duration / 2);
        Simulator::Run();
        for (auto& user : m_users)
        {
            user.warmupBytes = user.sink->GetTotalRx();
        }
        Simulator::Stop(duration / 2);
        Simulator::Run();
        for (const auto& user : m_users)
        {
            double bits = 8.0 * (user.sink->GetTotalRx() - user.warmupBytes);
            std::cout << user.name << ": " << bits / (duration / 2).GetSeconds() / 1e6 << " Mb/s\n";
        }
        Simulator::Destroy();
    }

  private:
    struct User
    {
        std::string name;
        Ptr<PacketSink> sink;
        uint64_t warmupBytes;
    };

    NetDeviceContainer Connect(NodeContainer nodes, const std::string& rate, Time delay)
    {
        PointToPointHelper link;
        link.SetDeviceAttribute("DataRate", StringValue(rate));
        link.SetChannelAttribute("Delay", TimeValue(delay));
        NetDeviceContainer devices = link.Install(nodes);
        m_addresses.Assign(devices);
        m_addresses.NewNetwork();
        return devices;
    }

    std::pair<Ptr<Node>, Address> AddUser(const std::string& name, const std::string& protocol)
    {
        auto node = CreateObject<Node>();
        InternetStackHelper().Install(node);
        // Unequal delays keep the flows from running in step.
        Connect({node, m_ends.Get(0)}, "100Mbps", MicroSeconds(100 + 137 * m_users.size()));
        InetSocketAddress address("10.0.0.2", 5000 + m_users.size());
        auto sink = PacketSinkHelper(protocol, address).Install(m_ends.Get(1)).Get(0);
        m_users.push_back({name, DynamicCast<PacketSink>(sink), 0});
        return {node, address};
    }

    NodeContainer m_ends;
    NetDeviceContainer m_bottleneck;
    Ipv4AddressHelper m_addresses{"10.0.0.0", "255.255.255.0"};
    std::vector<User> m_users;
};

} // namespace ns3

#endif
