// SPDX-License-Identifier: MIT

#include "parts.h"

#include "ns3/boolean.h"
#include "ns3/global-value.h"
#include "ns3/realtime-simulator-impl.h"
#include "ns3/rng-seed-manager.h"
#include "ns3/string.h"

using namespace ns3;

namespace fairaqm
{

namespace
{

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
    const bool isRealTime = !plan.taps.empty();
    if (isRealTime)
    {
        GlobalValue::Bind("SimulatorImplementationType", StringValue("ns3::RealtimeSimulatorImpl"));
        GlobalValue::Bind("ChecksumEnabled", BooleanValue(true));
    }
    GlobalValue::Bind("SchedulerType", StringValue("ns3::PriorityQueueScheduler"));
    RngSeedManager::SetSeed(plan.seed);
    RngSeedManager::SetRun(plan.run);

    Network network = BuildNetwork(plan, setup);
    AddServers(plan, network);
    ShapeLinks(plan, network, observer);
    AttachProbes(plan, network, observer);
    if (isRealTime)
    {
        auto simulator = DynamicCast<RealtimeSimulatorImpl>(Simulator::GetImplementation());
        Simulator::ScheduleNow(Tick, simulator, &observer);
    }
    else
    {
        SetUpTcp(plan, network);
        AddTimingNoise(plan, network);
        StartTraffic(plan, network, observer);
    }
    Simulator::Stop(NanoSeconds(plan.horizon));
    Simulator::Run();
    const uint64_t end = Now();
    // The process ends next, so tearing down serves only to stop threads.
    if (isRealTime)
    {
        Simulator::Destroy();
    }
    for (const auto& capture : network.captures)
    {
        capture->Close();
    }
    return end;
}

} // namespace fairaqm
