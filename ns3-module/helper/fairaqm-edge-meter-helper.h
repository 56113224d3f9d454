// SPDX-License-Identifier: MIT

#ifndef FAIRAQM_EDGE_METER_HELPER_H
#define FAIRAQM_EDGE_METER_HELPER_H

#include "ns3/fairaqm-schemes.h"
#include "ns3/net-device-container.h"
#include "ns3/node-container.h"
#include "ns3/object-factory.h"

#include <vector>

namespace ns3
{

/**
 * @ingroup fairaqm
 *
 * Installs meters of one type at the edge of a network, after the Internet stack.
 */
template <typename Meter>
class FairaqmEdgeMeterHelper
{
  public:
    /// @param args Pairs of attribute names and values for the meters.
    template <typename... Args>
    explicit FairaqmEdgeMeterHelper(Args&&... args)
        : m_factory(Meter::GetTypeId().GetName(), std::forward<Args>(args)...)
    {
    }

    /**
     * Sets an attribute of the meters that are installed from now on.
     * @param name The attribute.
     * @param value Its value.
     */
    void SetAttribute(const std::string& name, const AttributeValue& value)
    {
        m_factory.Set(name, value);
    }

    /**
     * @param nodes Nodes whose received and own packets are to be metered.
     * @return A meter per node.
     */
    std::vector<Ptr<Meter>> Install(const NodeContainer& nodes) const
    {
        return AttachToEach(nodes);
    }

    /**
     * @param devices Devices whose incoming packets are to be metered.
     * @return A meter per device.
     */
    std::vector<Ptr<Meter>> Install(const NetDeviceContainer& devices) const
    {
        return AttachToEach(devices);
    }

  private:
    /**
     * @param places Nodes or devices.
     * @return A new meter on each.
     */
    template <typename Container>
    std::vector<Ptr<Meter>> AttachToEach(const Container& places) const
    {
        std::vector<Ptr<Meter>> meters;
        for (auto place = places.Begin(); place != places.End(); ++place)
        {
            meters.push_back(m_factory.Create<Meter>());
            meters.back()->Attach(*place);
        }
        return meters;
    }

    ObjectFactory m_factory; //!< Makes the meters
};

#define FAIRAQM_DECLARE_HELPER(Name, meter)                                                        \
    using Name##MeterHelper = FairaqmEdgeMeterHelper<Name##Meter>;
FAIRAQM_FOR_EACH_EDGE_METER(FAIRAQM_DECLARE_HELPER)
#undef FAIRAQM_DECLARE_HELPER

} // namespace ns3

#endif
