// SPDX-License-Identifier: MIT

#include "fairaqm-real-tcp-helper.h"

#include "fairaqm-real-tcp-protocol.h"

#include "ns3/internet-stack-helper.h"

namespace ns3
{

LinuxTcpHelper::LinuxTcpHelper()
    : RealTcpHelper("ns3::LinuxTcp")
{
}

NscHelper::NscHelper()
    : RealTcpHelper("ns3::NscTcp")
{
}

RealTcpHelper::RealTcpHelper(const std::string& type)
    : m_factory(type)
{
}

void
RealTcpHelper::SetAttribute(const std::string& name, const AttributeValue& value)
{
    m_factory.Set(name, value);
}

void
RealTcpHelper::SetSysctl(const std::string& name, const std::string& value)
{
    m_sysctls.emplace_back(name, value);
}

void
RealTcpHelper::Install(const NodeContainer& nodes) const
{
    for (auto node = nodes.Begin(); node != nodes.End(); ++node)
    {
        if (!(*node)->GetObject<Ipv4>() && !(*node)->GetObject<Ipv6>())
        {
            InternetStackHelper().Install(*node);
        }
        m_factory.Create<RealTcp>()->TakeOver(*node, m_sysctls);
    }
}

} // namespace ns3
