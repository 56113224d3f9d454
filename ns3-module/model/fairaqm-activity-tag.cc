// SPDX-License-Identifier: MIT

#include "fairaqm-activity-tag.h"

namespace ns3
{

NS_OBJECT_ENSURE_REGISTERED(ActivityTag);

TypeId
ActivityTag::GetTypeId()
{
    static TypeId tid = TypeId("ns3::ActivityTag")
                            .SetParent<Tag>()
                            .SetGroupName("Fairaqm")
                            .AddConstructor<ActivityTag>();
    return tid;
}

ActivityTag::ActivityTag(double activity)
    : m_activity(activity)
{
}

double
ActivityTag::GetActivity() const
{
    return m_activity;
}

TypeId
ActivityTag::GetInstanceTypeId() const
{
    return GetTypeId();
}

uint32_t
ActivityTag::GetSerializedSize() const
{
    return sizeof(m_activity);
}

void
ActivityTag::Serialize(TagBuffer buffer) const
{
    buffer.WriteDouble(m_activity);
}

void
ActivityTag::Deserialize(TagBuffer buffer)
{
    m_activity = buffer.ReadDouble();
}

void
ActivityTag::Print(std::ostream& os) const
{
    os << "activity=" << m_activity;
}

} // namespace ns3
