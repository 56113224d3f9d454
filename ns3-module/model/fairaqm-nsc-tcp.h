// SPDX-License-Identifier: MIT

#ifndef FAIRAQM_NSC_TCP_H
#define FAIRAQM_NSC_TCP_H

#include "fairaqm-nsc.h"

#include "ns3/event-id.h"
#include "ns3/ip-l4-protocol.h"
#include "ns3/ipv4.h"
#include "ns3/node.h"

#include <map>
#include <optional>
#include <set>

namespace ns3
{

class NscSocket;

/// Runs a call into the adapter, and turns its errors into ns-3's.
template <typename Call>
auto
CallNsc(Call call)
{
    try
    {
        return call();
    }
    catch (const fairaqm::nsc::Error& error)
    {
        NS_FATAL_ERROR(error.what());
    }
}

/**
 * @ingroup fairaqm
 *
 * Linux's TCP as a node's protocol number 6, above ns-3's IPv4. NscHelper installs it.
 */
class NscTcp : public IpL4Protocol, private fairaqm::nsc::Host
{
  public:
    static TypeId GetTypeId();

    NscTcp();
    ~NscTcp() override;

    /// Takes the place of the node's own TCP, towards both IP and the applications.
    void TakeOver(Ptr<Node> node, const fairaqm::nsc::Sysctls& moreSysctls);

    Ptr<Node> GetNode() const;
    bool HasAddress() const;
    /// Linux's name for the node's own SocketType; empty to leave the choice to the sysctl.
    std::string ChooseCongestionControl() const;
    /// Keeps others from binding an endpoint, and fills in a port of 0. Empty if it is taken.
    /// Linux binds only once a socket listens or connects, as it needs the route's address.
    std::optional<fairaqm::nsc::Endpoint> Claim(fairaqm::nsc::Endpoint local);
    void Release(fairaqm::nsc::Endpoint local);
    /// Boots at the first call, by when the node has its devices.
    fairaqm::nsc::Stack& GetStack();
    /// Null if there is none.
    Ptr<Ipv4Route> FindRoute(Ipv4Address source, Ipv4Address destination, Ptr<Packet> packet) const;

    /// Keeps a socket alive until Forget is called with the number that this returns.
    uint64_t Keep(Ptr<NscSocket> socket);
    void Forget(uint64_t number);

    int GetProtocolNumber() const override;
    RxStatus Receive(Ptr<Packet> packet, const Ipv4Header& header, Ptr<Ipv4Interface>) override;
    RxStatus Receive(Ptr<Packet>, const Ipv6Header&, Ptr<Ipv6Interface>) override;
    void SetDownTarget(DownTargetCallback target) override;
    void SetDownTarget6(DownTargetCallback6 target) override;
    DownTargetCallback GetDownTarget() const override;
    DownTargetCallback6 GetDownTarget6() const override;

  private:
    void DoDispose() override;

    int64_t Now() const override;
    void Transmit(const fairaqm::nsc::Segment& segment) override;
    void WakeAt(int64_t time) override;

    void Wake();
    uint32_t SmallestMtu() const;

    std::string m_sysctlText;
    uint32_t m_bufferLimit;
    fairaqm::nsc::Sysctls m_sysctls;
    Ptr<Node> m_node;
    Ptr<Ipv4> m_ipv4;
    DownTargetCallback m_downTarget;
    DownTargetCallback6 m_downTarget6;
    std::unique_ptr<fairaqm::nsc::Stack> m_stack;
    EventId m_wake;
    std::vector<uint8_t> m_segment;
    std::map<uint64_t, Ptr<NscSocket>> m_sockets;
    uint64_t m_socketsMade{0};
    std::set<std::pair<uint32_t, uint16_t>> m_claimed;
};

} // namespace ns3

#endif
