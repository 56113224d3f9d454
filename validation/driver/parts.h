// SPDX-License-Identifier: MIT
// The parts of the driver, in the order in which they run.

#ifndef FAIRAQM_DRIVER_PARTS_H
#define FAIRAQM_DRIVER_PARTS_H

#include "fairaqm/validation/src/simulation/bridge.rs.h"

#include "ns3/net-device-container.h"
#include "ns3/node-container.h"
#include "ns3/queue-disc-container.h"
#include "ns3/simulator.h"
#include "ns3/socket.h"

#include <vector>

namespace fairaqm
{

struct Network
{
    ns3::NodeContainer nodes;
    /// The devices of each wire: first that of `from`, then that of `to`.
    std::vector<ns3::NetDeviceContainer> wires;
    /// One per bottleneck.
    ns3::QueueDiscContainer discs;
};

/// Fixed random streams, so that one scheme's draws do not shift the traffic's.
constexpr int64_t TRAFFIC_STREAM = 0;
constexpr int64_t FIRST_DISC_STREAM = 1;

Network BuildNetwork(const Plan& plan, const Ns3Setup& setup);
void AttachProbes(const Plan& plan, const Network& network, Observer& observer);
void StartTraffic(const Plan& plan, const Network& network, Observer& observer);

ns3::TypeId RecoveryType(const std::string& name);
ns3::TypeId AckCountingRenoType();
void SendQuickAcks(ns3::Ptr<ns3::Socket> receiver, uint32_t count);
void MakeEverySegmentEct(ns3::Ptr<ns3::Socket> socket, ns3::TypeId variant);

inline uint64_t
Now()
{
    return ns3::Simulator::Now().GetNanoSeconds();
}

} // namespace fairaqm

#endif
