// SPDX-License-Identifier: MIT

#include "fairaqm-metering.h"

#include "fairaqm.hpp"

#include "ns3/simulator.h"

namespace ns3
{

void
FairaqmMetering::StartMeter()
{
    if (!m_meter)
    {
        Require(MakeMeter());
    }
}

int32_t
FairaqmMetering::MakeMeter()
{
    std::shared_ptr<FairaqmConfig> config;
    FairaqmMeter* meter = nullptr;
    FairaqmStatus status = MakeConfig(config);
    if (status == FAIRAQM_OK && (status = fairaqm_meter_new(config.get(), &meter)) == FAIRAQM_OK)
    {
        m_meter.reset(meter, fairaqm::Free());
    }
    return status;
}

int32_t
FairaqmMetering::Reconfigure()
{
    if (!m_hasMeasured)
    {
        return m_meter ? MakeMeter() : FAIRAQM_OK;
    }
    std::shared_ptr<FairaqmConfig> config;
    const FairaqmStatus status = MakeConfig(config);
    const uint64_t now = Simulator::Now().GetNanoSeconds();
    return status != FAIRAQM_OK ? status
                                : fairaqm_meter_reconfigure(m_meter.get(), now, config.get());
}

double
FairaqmMetering::Measure(const FairaqmPacket& facts) const
{
    double reading = 0;
    Require(
        fairaqm_meter_measure(m_meter.get(), Simulator::Now().GetNanoSeconds(), &facts, &reading));
    m_hasMeasured = true;
    return reading;
}

} // namespace ns3
