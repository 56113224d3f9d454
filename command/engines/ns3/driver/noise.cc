// SPDX-License-Identifier: MIT
// Delays the segments of the users' TCP at random, so that no flow locks on to a queue's phase.

#include "noisy-connection.h"
#include "parts.h"

#include "ns3/integer.h"
#include "ns3/ip-l4-protocol.h"
#include "ns3/ipv4-route.h"
#include "ns3/ipv4.h"
#include "ns3/ipv6-route.h"
#include "ns3/ipv6.h"
#include "ns3/object-factory.h"
#include "ns3/random-variable-stream.h"
#include "ns3/tcp-header.h"

#include <unordered_map>

using namespace ns3;

namespace fairaqm
{

namespace
{

constexpr int TCP = 6;

/// Hands on what `target` would have got, later and in order.
template <typename... Args>
Callback<void, Ptr<Packet>, Args...>
Delayed(Callback<void, Ptr<Packet>, Args...> target,
        uint64_t most,
        Ptr<UniformRandomVariable> random)
{
    const auto connections = std::make_shared<std::unordered_map<uint16_t, NoisyConnection>>();
    return Callback<void, Ptr<Packet>, Args...>([=](Ptr<Packet> segment, Args... arguments) {
        TcpHeader header;
        segment->PeekHeader(header);
        NoisyConnection& connection = (*connections)[header.GetSourcePort()];
        const NoisySegment facts{header.GetSequenceNumber().GetValue(),
                                 segment->GetSize() - 4 * header.GetLength(),
                                 (header.GetFlags() & TcpHeader::CWR) != 0};
        const int64_t departure =
            connection.Departure(Now(), facts, [&] { return most * random->GetValue(); });
        if (connection.IsNoisy())
        {
            Simulator::Schedule(NanoSeconds(departure - Now()),
                                [=] { target(segment, arguments...); });
        }
        else
        {
            target(segment, arguments...);
        }
    });
}

} // namespace

void
AddTimingNoise(const Plan& plan, const Network& network)
{
    // Making a random variable with the next automatic stream would shift those of all later ones.
    const auto random =
        CreateObjectWithAttributes<UniformRandomVariable>("Stream", IntegerValue(NOISE_STREAM));
    for (size_t user = 0; user < plan.users; ++user)
    {
        const uint64_t most = plan.hosts[user].timing_noise;
        if (most == 0)
        {
            continue;
        }
        const Ptr<Node> node = network.nodes.Get(plan.bottlenecks + 1 + user);
        if (plan.ipv6)
        {
            const Ptr<IpL4Protocol> tcp = node->GetObject<Ipv6>()->GetProtocol(TCP);
            tcp->SetDownTarget6(Delayed(tcp->GetDownTarget6(), most, random));
        }
        else
        {
            const Ptr<IpL4Protocol> tcp = node->GetObject<Ipv4>()->GetProtocol(TCP);
            tcp->SetDownTarget(Delayed(tcp->GetDownTarget(), most, random));
        }
    }
}

} // namespace fairaqm
