// SPDX-License-Identifier: MIT

#ifndef FAIRAQM_REAL_TCP_HELPER_H
#define FAIRAQM_REAL_TCP_HELPER_H

#include "ns3/node-container.h"
#include "ns3/object-factory.h"

namespace ns3
{

/**
 * @ingroup fairaqm
 *
 * Replaces the TCP of nodes with a real one. Applications go on asking for ns3::TcpSocketFactory.
 * IP, UDP and traffic control remain ns-3's.
 */
class RealTcpHelper
{
  public:
    /**
     * @param name An attribute of the stack.
     * @param value Its value for the nodes that follow.
     */
    void SetAttribute(const std::string& name, const AttributeValue& value);

    /**
     * @param name A sysctl, such as net.ipv4.tcp_congestion_control.
     * @param value Its value for the nodes that follow. It overrides the attribute Sysctls.
     */
    void SetSysctl(const std::string& name, const std::string& value);

    /**
     * Aborts with a message if the stack is missing, or a sysctl is wrong.
     * @param nodes Nodes that have no TCP socket yet. Those without the Internet stack get it.
     */
    void Install(const NodeContainer& nodes) const;

  protected:
    /// @param type The TypeId of the stack.
    explicit RealTcpHelper(const std::string& type);

  private:
    ObjectFactory m_factory;                                    //!< Makes the stacks
    std::vector<std::pair<std::string, std::string>> m_sysctls; //!< Names and values
};

/**
 * @ingroup fairaqm
 *
 * Installs ns3::LinuxTcp, the TCP of Linux 6.12, whose sockets are of ns3::LinuxTcpSocket.
 * `make linux` builds its kernel.
 */
class LinuxTcpHelper : public RealTcpHelper
{
  public:
    LinuxTcpHelper();
};

/**
 * @ingroup fairaqm
 *
 * Installs ns3::NscTcp, the TCP of Linux 2.6.26 from the Network Simulation Cradle, whose sockets
 * are of ns3::NscSocket. The environment variable NSC_LIBRARY is the path of its library.
 */
class NscHelper : public RealTcpHelper
{
  public:
    NscHelper();
};

} // namespace ns3

#endif
