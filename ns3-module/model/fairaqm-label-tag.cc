// SPDX-License-Identifier: MIT

#include "fairaqm-label-tag.h"

#include "fairaqm.hpp"

namespace ns3
{

TypeId
FairaqmLabelTag::GetTypeOf(const char* meter)
{
    return TypeId::LookupByName("ns3::" + fairaqm::Spell(meter, fairaqm::Spelling::UpperCamel) +
                                "Tag");
}

FairaqmLabelTag::FairaqmLabelTag(TypeId type, double label, uint32_t meteredBytes)
    : m_type(type),
      m_label(label),
      m_meteredBytes(meteredBytes)
{
}

double
FairaqmLabelTag::GetLabel() const
{
    return m_label;
}

void
FairaqmLabelTag::SetLabel(double label)
{
    m_label = label;
}

bool
FairaqmLabelTag::IsWrappedIn(uint32_t bytes) const
{
    return m_meteredBytes > 0 && bytes > m_meteredBytes;
}

TypeId
FairaqmLabelTag::GetInstanceTypeId() const
{
    return m_type;
}

uint32_t
FairaqmLabelTag::GetSerializedSize() const
{
    return sizeof(m_label) + sizeof(m_meteredBytes);
}

void
FairaqmLabelTag::Serialize(TagBuffer buffer) const
{
    buffer.WriteDouble(m_label);
    buffer.WriteU32(m_meteredBytes);
}

void
FairaqmLabelTag::Deserialize(TagBuffer buffer)
{
    m_label = buffer.ReadDouble();
    m_meteredBytes = buffer.ReadU32();
}

void
FairaqmLabelTag::Print(std::ostream& os) const
{
    os << m_type.GetName() << "=" << m_label;
}

} // namespace ns3
