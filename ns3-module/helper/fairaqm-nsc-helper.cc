// SPDX-License-Identifier: MIT

#include "fairaqm-nsc-helper.h"

#include "fairaqm-nsc-tcp.h"

#include "ns3/internet-stack-helper.h"

namespace ns3
{

NscHelper::NscHelper()
{
    m_factory.SetTypeId(NscTcp::GetTypeId());
}

void
NscHelper::SetAttribute(const std::string& name, const AttributeValue& value)
{
    m_factory.Set(name, value);
}

void
NscHelper::SetSysctl(const std::string& name, const std::string& value)
{
    m_sysctls.emplace_back(name, value);
}

void
NscHelper::Install(const NodeContainer& nodes) const
{
    for (auto node = nodes.Begin(); node != nodes.End(); ++node)
    {
        if (!(*node)->GetObject<Ipv4>())
        {
            NS_ABORT_MSG_IF((*node)->GetObject<Ipv6>(), fairaqm::nsc::NO_IPV6);
            InternetStackHelper().Install(*node);
        }
        m_factory.Create<NscTcp>()->TakeOver(*node, m_sysctls);
    }
}

} // namespace ns3
