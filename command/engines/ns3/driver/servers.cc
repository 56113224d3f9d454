// SPDX-License-Identifier: MIT
// ns-3's TCP searches all of a node's sockets for each segment. So where a router ends the traffic
// of many users, further nodes answer to its address, each for a few of them.

#include "parts.h"

#include <utility>

using namespace ns3;

namespace fairaqm
{

namespace
{

constexpr size_t USERS_PER_SERVER = 16;

using ServersByUser = std::unordered_map<Subnet, Ptr<Fan>>;

Ptr<Fan>
AddServer(const Plan& plan, const Sink& sink, Ptr<Fan> router)
{
    const auto node = CreateObject<Node>();
    InstallStacks(plan, NodeContainer(node));
    const Ptr<Fan> server = Fan::On(node);
    AssignAddress(server, sink.address, plan.wires[0].prefix_length);
    AddRoute(server, plan.ipv6 ? "::" : "0.0.0.0", 0);
    server->otherwise = [router](Ptr<Packet> datagram, uint16_t protocol) {
        router->Receive(datagram, protocol);
    };
    return server;
}

/// A user's packets reach the router of its sink only to end there.
void
Divert(Ptr<NetDevice> device, std::shared_ptr<ServersByUser> servers)
{
    device->SetReceiveCallback(NetDevice::ReceiveCallback(
        [=](Ptr<NetDevice> own, Ptr<const Packet> datagram, uint16_t protocol, const Address&) {
            const auto found = servers->find(SourceOf(*datagram));
            HandUp(found == servers->end() ? own : Ptr<NetDevice>(found->second),
                   datagram,
                   protocol);
            return true;
        }));
}

} // namespace

void
AddServers(const Plan& plan, Network& network)
{
    for (const Sink& sink : plan.sinks)
    {
        network.servers.push_back({network.nodes.Get(sink.node)});
    }
    if (plan.tcp.hosts != Hosts::Simulator || !plan.taps.empty())
    {
        return;
    }
    std::map<size_t, std::shared_ptr<ServersByUser>> byRouter;
    size_t users = 0;
    size_t lastNode = 0;
    Ptr<Fan> server;
    for (const Connection& connection : plan.connections)
    {
        // A server's BBR sockets share their draws, so the overrun must not change who shares one.
        if (connection.start >= plan.duration ||
            std::exchange(lastNode, connection.node) == connection.node ||
            ++users <= USERS_PER_SERVER)
        {
            continue;
        }
        const Sink& sink = plan.sinks[connection.sink];
        std::vector<Ptr<Node>>& servers = network.servers[connection.sink];
        if (servers.size() == 1 || users % USERS_PER_SERVER == 1)
        {
            server = AddServer(plan, sink, FanOf(plan, network, sink.node));
            servers.push_back(server->GetNode());
        }
        auto& byUser = byRouter[sink.node];
        byUser = byUser ? byUser : std::make_shared<ServersByUser>();
        (*byUser)[SubnetOf(std::string(plan.wires[connection.node - 1].from_address))] = server;
    }
    for (const auto& [router, servers] : byRouter)
    {
        if (router > 0)
        {
            Divert(network.wires[router - 1].Get(1), servers);
        }
        if (router < plan.bottlenecks)
        {
            Divert(network.wires[router].Get(0), servers);
        }
    }
}

} // namespace fairaqm
