// SPDX-License-Identifier: MIT

#ifndef FAIRAQM_METERING_H
#define FAIRAQM_METERING_H

#include "fairaqm-settings.h"

struct FairaqmMeter;
struct FairaqmPacket;

namespace ns3
{

/**
 * @ingroup fairaqm
 *
 * One of the library's meters, with its attributes. Until the first packet, all of them can change.
 */
class FairaqmMetering : public FairaqmSettings
{
  protected:
    using FairaqmSettings::FairaqmSettings;

    /// Makes the meter, unless it is made. Aborts where an attribute is wrong.
    void StartMeter();

    /**
     * Counts a packet.
     * @param facts Its description.
     * @return The reading for its class.
     */
    double Measure(const FairaqmPacket& facts) const;

  private:
    int32_t Reconfigure() override;

    /// @return The library's status for replacing the meter with a new one.
    int32_t MakeMeter();

    std::shared_ptr<FairaqmMeter> m_meter; //!< Null until it is started
    mutable bool m_hasMeasured{false};     //!< Whether it has state to keep
};

} // namespace ns3

#endif
