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

ActivityTag::ActivityTag(double activity, uint32_t meteredBytes)
    : m_activity(activity),
      m_meteredBytes(meteredBytes)
{
}

double
ActivityTag::GetActivity() const
{
    return m_activity;
}

bool
ActivityTag::IsWrappedIn(uint32_t bytes) const
{
    return m_meteredBytes > 0 && bytes > m_meteredBytes;
}

TypeId
ActivityTag::GetInstanceTypeId() const
{
    return GetTypeId();
}

uint32_t
ActivityTag::GetSerializedSize() const
{
    return sizeof(m_activity) + sizeof(m_meteredBytes);
}

void
ActivityTag::Serialize(TagBuffer buffer) const
{
    buffer.WriteDouble(m_activity);
    buffer.WriteU32(m_meteredBytes);
}

void
ActivityTag::Deserialize(TagBuffer buffer)
{
    m_activity = buffer.ReadDouble();
    m_meteredBytes = buffer.ReadU32();
}

void
ActivityTag::Print(std::ostream& os) const
{
    os << "activity=" << m_activity;
}

} // namespace ns3
