// SPDX-License-Identifier: MIT

#ifndef FAIRAQM_ACTIVITY_METER_HELPER_H
#define FAIRAQM_ACTIVITY_METER_HELPER_H

#include "ns3/fairaqm-activity-meter.h"
#include "ns3/net-device-container.h"
#include "ns3/node-container.h"
#include "ns3/object-factory.h"

#include <vector>

namespace ns3
{

/**
 * @ingroup fairaqm
 *
 * Installs ABC's activity meters at the edge of a network, after the Internet stack.
 */
class ActivityMeterHelper
{
  public:
    /// @param args Pairs of attribute names and values for ActivityMeter.
    template <typename... Args>
    explicit ActivityMeterHelper(Args&&... args)
        : m_factory("ns3::ActivityMeter", std::forward<Args>(args)...)
    {
    }

    /**
     * Sets an attribute of the meters that are installed from now on.
     * @param name The attribute.
     * @param value Its value.
     */
    void SetAttribute(const std::string& name, const AttributeValue& value);

    /**
     * @param nodes Nodes whose received and own packets are to be metered.
     * @return A meter per node.
     */
    std::vector<Ptr<ActivityMeter>> Install(const NodeContainer& nodes) const;

    /**
     * @param devices Devices whose incoming packets are to be metered.
     * @return A meter per device.
     */
    std::vector<Ptr<ActivityMeter>> Install(const NetDeviceContainer& devices) const;

  private:
    ObjectFactory m_factory; //!< Makes the meters
};

} // namespace ns3

#endif
