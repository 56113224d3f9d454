// SPDX-License-Identifier: MIT
// The parts of the driver, in the order in which they run.

#ifndef FAIRAQM_DRIVER_PARTS_H
#define FAIRAQM_DRIVER_PARTS_H

#include "fairaqm-engines/ns3/bridge.rs.h"

#include "fan.h"

#include "ns3/abort.h"
#include "ns3/fairaqm-edge-meter.h"
#include "ns3/net-device-container.h"
#include "ns3/node-container.h"
#include "ns3/pcap-file-wrapper.h"
#include "ns3/queue-disc-container.h"
#include "ns3/simulator.h"
#include "ns3/socket.h"

#include <map>
#include <set>
#include <vector>

namespace fairaqm
{

struct Network
{
    ns3::NodeContainer nodes;
    /// The devices of each wire: first that of `from`, then that of `to`.
    std::vector<ns3::NetDeviceContainer> wires;
    /// One per link.
    ns3::QueueDiscContainer discs;
    std::vector<ns3::Ptr<ns3::PcapFileWrapper>> captures;
    /// One for all users, as those of a class have one account.
    ns3::Ptr<ns3::FairaqmEdgeMeter> meter;
    /// By router, the interface to all its hosts.
    std::map<size_t, ns3::Ptr<Fan>> fans;
    /// By sink, the nodes that answer to its users.
    std::vector<std::vector<ns3::Ptr<ns3::Node>>> servers;

    ns3::Ptr<ns3::NetDevice> Sender(const Link& link) const
    {
        return wires[link.wire].Get(link.is_reversed);
    }

    ns3::Ptr<ns3::NetDevice> Receiver(const Link& link) const
    {
        return wires[link.wire].Get(!link.is_reversed);
    }
};

constexpr uint32_t PPP_HEADER_BYTES = 2;

/// Fixed random streams, so that one scheme's draws do not shift the traffic's.
constexpr int64_t TRAFFIC_STREAM = 0;
constexpr int64_t FIRST_DISC_STREAM = 1;
constexpr int64_t FIRST_LOSS_STREAM = 1000000;
constexpr int64_t NOISE_STREAM = 2000000;

Network BuildNetwork(const Plan& plan, const Ns3Setup& setup);
void AddServers(const Plan& plan, Network& network);
void ShapeLinks(const Plan& plan, const Network& network, Observer& observer);
void AttachProbes(const Plan& plan, const Network& network, Observer& observer);
void SetUpTcp(const Plan& plan, const Network& network);
void AddTimingNoise(const Plan& plan, const Network& network);
void StartTraffic(const Plan& plan, const Network& network, Observer& observer);

void InstallStacks(const Plan& plan, const ns3::NodeContainer& nodes);
void AssignAddresses(ns3::Ptr<ns3::NetDevice> device,
                     const std::set<rust::String>& texts,
                     uint8_t prefixLength);
void AddRoute(ns3::Ptr<ns3::NetDevice> device, const std::string& network, uint8_t prefixLength);
/// The fan of a router, which gets one where it has none.
ns3::Ptr<Fan> FanOf(const Plan& plan, Network& network, size_t router);

ns3::Ptr<ns3::Socket> CreateSocket(const Plan& plan, ns3::Ptr<ns3::Node> node, const Sink& sink);

ns3::TypeId RecoveryType(const std::string& name);
ns3::TypeId AckCountingRenoType();
void SendQuickAcks(ns3::Ptr<ns3::Socket> receiver, uint32_t count);
void MakeEverySegmentEct(ns3::Ptr<ns3::Socket> socket);

template <typename... Args, typename Function>
void
Listen(ns3::Ptr<ns3::Object> source, const char* trace, Function function)
{
    bool isConnected =
        source->TraceConnectWithoutContext(trace, ns3::Callback<void, Args...>(function));
    NS_ABORT_MSG_UNLESS(isConnected, "this ns-3 has no trace source " << trace);
}

inline uint64_t
Now()
{
    return ns3::Simulator::Now().GetNanoSeconds();
}

} // namespace fairaqm

#endif
