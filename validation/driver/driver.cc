// SPDX-License-Identifier: MIT

#include "parts.h"

#include "ns3/boolean.h"
#include "ns3/config.h"
#include "ns3/double.h"
#include "ns3/global-value.h"
#include "ns3/realtime-simulator-impl.h"
#include "ns3/rng-seed-manager.h"
#include "ns3/string.h"
#include "ns3/uinteger.h"

using namespace ns3;

namespace fairaqm
{

namespace
{

/// Leaves nothing that shapes TCP to the defaults of a particular ns-3 version.
void
PinTcp(const TcpSettings& tcp)
{
    Config::SetDefault("ns3::TcpSocket::InitialCwnd", UintegerValue(tcp.initial_window));
    Config::SetDefault("ns3::TcpSocket::DelAckTimeout", TimeValue(NanoSeconds(tcp.delayed_ack)));
    Config::SetDefault("ns3::TcpSocket::DelAckCount", UintegerValue(tcp.delayed_ack ? 2 : 1));
    Config::SetDefault("ns3::TcpSocket::SndBufSize", UintegerValue(tcp.socket_buffer));
    Config::SetDefault("ns3::TcpSocketBase::MinRto", TimeValue(NanoSeconds(tcp.min_rto)));
    // As in Linux, the least timeout comes on top of the round trip. ns-3 samples every segment, so
    // its variance vanishes, and a round trip above MinRto would time out without any loss.
    Config::SetDefault("ns3::TcpSocketBase::ClockGranularity", TimeValue(NanoSeconds(tcp.min_rto)));
    Config::SetDefault("ns3::TcpSocketBase::Sack", BooleanValue(tcp.sack));
    Config::SetDefault("ns3::TcpSocketBase::Timestamp", BooleanValue(tcp.timestamps));
    Config::SetDefault("ns3::TcpSocketBase::MaxSegLifetime", DoubleValue(1));
    Config::SetDefault("ns3::TcpL4Protocol::RecoveryType",
                       TypeIdValue(RecoveryType(std::string(tcp.recovery))));
    // RFC 6298, and no giving up: a flow that a policer shuts out for a while must come back.
    Config::SetDefault("ns3::TcpSocket::ConnTimeout", TimeValue(Seconds(1)));
    Config::SetDefault("ns3::TcpSocket::ConnCount", UintegerValue(20));
    Config::SetDefault("ns3::TcpSocket::DataRetries", UintegerValue(1000));
}

void
Tick(Ptr<RealtimeSimulatorImpl> simulator, Observer* observer)
{
    int64_t lag = (simulator->RealtimeNow() - Simulator::Now()).GetNanoSeconds();
    if (!observer->ticked(Now(), std::max<int64_t>(lag, 0)))
    {
        Simulator::Stop();
    }
    Simulator::Schedule(MilliSeconds(2), Tick, simulator, observer);
}

} // namespace

uint64_t
Simulate(const Plan& plan, const Ns3Setup& setup, Observer& observer)
{
    const bool isRealTime = !setup.taps.empty();
    if (isRealTime)
    {
        GlobalValue::Bind("SimulatorImplementationType", StringValue("ns3::RealtimeSimulatorImpl"));
        GlobalValue::Bind("ChecksumEnabled", BooleanValue(true));
    }
    GlobalValue::Bind("SchedulerType", StringValue("ns3::PriorityQueueScheduler"));
    RngSeedManager::SetSeed(plan.seed);
    RngSeedManager::SetRun(plan.run);
    PinTcp(plan.tcp);

    Network network = BuildNetwork(plan, setup);
    AttachProbes(plan, network, observer);
    if (isRealTime)
    {
        auto simulator = DynamicCast<RealtimeSimulatorImpl>(Simulator::GetImplementation());
        Simulator::ScheduleNow(Tick, simulator, &observer);
    }
    else
    {
        StartTraffic(plan, network, observer);
    }
    Simulator::Stop(NanoSeconds(plan.duration));
    Simulator::Run();
    const uint64_t end = Now();
    // The process ends next, so tearing down serves only to stop threads and close captures.
    if (isRealTime || !plan.pcap_prefix.empty())
    {
        Simulator::Destroy();
    }
    return end;
}

} // namespace fairaqm
