// SPDX-License-Identifier: MIT

#ifndef FAIRAQM_NSC_HELPER_H
#define FAIRAQM_NSC_HELPER_H

#include "ns3/node-container.h"
#include "ns3/object-factory.h"

namespace ns3
{

/**
 * @ingroup fairaqm
 *
 * Replaces the TCP of nodes with that of Linux 2.6.26, from the Network Simulation Cradle. The
 * environment variable NSC_LIBRARY is the path of its library. Applications go on asking for
 * ns3::TcpSocketFactory, and get an ns3::NscSocket. IP, UDP and traffic control remain ns-3's.
 */
class NscHelper
{
  public:
    NscHelper();

    /**
     * @param name An attribute of ns3::NscTcp.
     * @param value Its value for the nodes that follow.
     */
    void SetAttribute(const std::string& name, const AttributeValue& value);

    /**
     * @param name A sysctl, such as net.ipv4.tcp_congestion_control.
     * @param value Its value for the nodes that follow. It overrides the attribute Sysctls.
     */
    void SetSysctl(const std::string& name, const std::string& value);

    /**
     * Aborts with a message if the library or a sysctl is wrong.
     * @param nodes Nodes that have no TCP socket yet. Those without the Internet stack get it.
     */
    void Install(const NodeContainer& nodes) const;

  private:
    ObjectFactory m_factory;                                    //!< Makes the stacks
    std::vector<std::pair<std::string, std::string>> m_sysctls; //!< Names and values
};

} // namespace ns3

#endif
