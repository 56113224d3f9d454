// SPDX-License-Identifier: MIT
// The nodes at which the users' traffic ends. ns-3 searches all of a node's sockets and addresses
// for each segment, so each of them serves only a few users.

#include "parts.h"

using namespace ns3;

namespace fairaqm
{

namespace
{

constexpr size_t USERS_PER_SERVER = 16;

using ServersByUser = std::unordered_map<Subnet, Ptr<Fan>>;

Ptr<Fan>
AddServer(const Plan& plan, const std::set<rust::String>& addresses, Ptr<Fan> router)
{
    const auto node = CreateObject<Node>();
    InstallStacks(plan, NodeContainer(node));
    const Ptr<Fan> server = Fan::On(node);
    AssignAddresses(server, addresses, plan.ipv6 ? 128 : 32);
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
    network.servers.resize(plan.sinks.size());
    std::map<size_t, std::shared_ptr<ServersByUser>> byRouter;
    for (size_t first = 0, end = 0; first < plan.users && plan.taps.empty(); first = end)
    {
        const Host& host = plan.hosts[first];
        std::set<rust::String> addresses;
        while (end < std::min(plan.users, first + USERS_PER_SERVER) &&
               plan.hosts[end].first_sink == host.first_sink)
        {
            addresses.insert(plan.hosts[end++].receiver);
        }
        const size_t router = plan.sinks[host.first_sink].node;
        const Ptr<Fan> server = AddServer(plan, addresses, FanOf(plan, network, router));
        for (size_t kind = 0; kind < host.sinks; ++kind)
        {
            network.servers[host.first_sink + kind].push_back(server->GetNode());
        }
        auto& byUser = byRouter[router];
        byUser = byUser ? byUser : std::make_shared<ServersByUser>();
        for (size_t user = first; user < end; ++user)
        {
            (*byUser)[SubnetOf(std::string(plan.wires[plan.bottlenecks + user].from_address))] =
                server;
        }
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
