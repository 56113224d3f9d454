// SPDX-License-Identifier: MIT

#include "fairaqm-activity-meter-helper.h"

namespace ns3
{

namespace
{

template <typename Container>
std::vector<Ptr<ActivityMeter>>
AttachToEach(const ObjectFactory& factory, const Container& places)
{
    std::vector<Ptr<ActivityMeter>> meters;
    for (auto place = places.Begin(); place != places.End(); ++place)
    {
        meters.push_back(factory.Create<ActivityMeter>());
        meters.back()->Attach(*place);
    }
    return meters;
}

} // namespace

void
ActivityMeterHelper::SetAttribute(const std::string& name, const AttributeValue& value)
{
    m_factory.Set(name, value);
}

std::vector<Ptr<ActivityMeter>>
ActivityMeterHelper::Install(const NodeContainer& nodes) const
{
    return AttachToEach(m_factory, nodes);
}

std::vector<Ptr<ActivityMeter>>
ActivityMeterHelper::Install(const NetDeviceContainer& devices) const
{
    return AttachToEach(m_factory, devices);
}

} // namespace ns3
