// SPDX-License-Identifier: MIT

#ifndef FAIRAQM_REAL_TCP_PROTOCOL_H
#define FAIRAQM_REAL_TCP_PROTOCOL_H

#include "fairaqm-real-tcp.h"

#include "ns3/event-id.h"
#include "ns3/ip-l4-protocol.h"
#include "ns3/ipv4.h"
#include "ns3/ipv6.h"
#include "ns3/node.h"

#include <map>
#include <optional>
#include <set>

namespace ns3
{

class RealTcpSocket;

/// Runs a call into the stack, and turns its errors into ns-3's.
template <typename Call>
auto
CallStack(Call call)
{
    try
    {
        return call();
    }
    catch (const fairaqm::real::Error& error)
    {
        NS_FATAL_ERROR(error.what());
    }
}

/// @return The same address for the stack.
inline fairaqm::real::Address
ToRealAddress(Ipv6Address address)
{
    uint8_t bytes[16];
    address.Serialize(bytes);
    return fairaqm::real::Address::FromIpv6(bytes);
}

/// @return The same address for ns-3.
inline Ipv6Address
ToIpv6Address(const fairaqm::real::Address& address)
{
    return Ipv6Address::Deserialize(address.bytes.data());
}

/**
 * @ingroup fairaqm
 *
 * A real TCP as a node's protocol number 6, above ns-3's IP. Its TypeId is ns3::LinuxTcp or
 * ns3::NscTcp, which says whose it is.
 */
class RealTcp : public IpL4Protocol, private fairaqm::real::Host
{
  public:
    static TypeId GetTypeId();
    static TypeId GetTypeIdOf(fairaqm::real::Kind kind);

    RealTcp();
    ~RealTcp() override;

    /// Takes the place of the node's own TCP, towards both IP and the applications.
    void TakeOver(Ptr<Node> node, const fairaqm::real::Sysctls& moreSysctls);

    fairaqm::real::Kind GetKind() const;
    Ptr<Node> GetNode() const;
    bool HasAddress() const;
    /// Linux's name for the node's own SocketType; empty to leave the choice to the sysctl.
    std::string ChooseCongestionControl() const;
    /// Keeps others from binding an endpoint, and fills in a port of 0. Empty if it is taken.
    /// Linux binds only once a socket listens or connects, as it needs the route's address.
    std::optional<fairaqm::real::Endpoint> Claim(fairaqm::real::Endpoint local);
    void Release(fairaqm::real::Endpoint local);
    /// Boots at the first call, by when the node has its devices.
    fairaqm::real::Stack& GetStack();
    /// The node's address on the route to a peer. Empty if there is no route.
    std::optional<fairaqm::real::Address> FindSourceFor(fairaqm::real::Address peer) const;

    /// Keeps a socket alive until Forget is called with the number that this returns.
    uint64_t Keep(Ptr<RealTcpSocket> socket);
    void Forget(uint64_t number);

    int GetProtocolNumber() const override;
    RxStatus Receive(Ptr<Packet> packet, const Ipv4Header& header, Ptr<Ipv4Interface>) override;
    RxStatus Receive(Ptr<Packet> packet, const Ipv6Header& header, Ptr<Ipv6Interface>) override;
    void SetDownTarget(DownTargetCallback target) override;
    void SetDownTarget6(DownTargetCallback6 target) override;
    DownTargetCallback GetDownTarget() const override;
    DownTargetCallback6 GetDownTarget6() const override;

  private:
    void DoDispose() override;

    int64_t Now() const override;
    void Transmit(const fairaqm::real::Segment& segment) override;
    void WakeAt(int64_t time) override;

    void Deliver(Ptr<Packet> packet, fairaqm::real::Segment segment);
    void TransmitOverIpv4(Ptr<Packet> packet, const fairaqm::real::Segment& segment);
    void TransmitOverIpv6(Ptr<Packet> packet, const fairaqm::real::Segment& segment);
    /// Both are null if there is none.
    Ptr<Ipv4Route> FindRoute(Ipv4Address source, Ipv4Address destination, Ptr<Packet> packet) const;
    Ptr<Ipv6Route> FindRoute(Ipv6Address source, Ipv6Address destination, Ptr<Packet> packet) const;
    void Wake();
    uint32_t SmallestMtu() const;

    std::string m_sysctlText;
    uint32_t m_bufferLimit;
    uint32_t m_initialWindow{0};
    fairaqm::real::Sysctls m_sysctls;
    Ptr<Node> m_node;
    Ptr<Ipv4> m_ipv4;
    Ptr<Ipv6> m_ipv6;
    DownTargetCallback m_downTarget;
    DownTargetCallback6 m_downTarget6;
    std::unique_ptr<fairaqm::real::Stack> m_stack;
    EventId m_wake;
    std::vector<uint8_t> m_segment;
    std::map<uint64_t, Ptr<RealTcpSocket>> m_sockets;
    uint64_t m_socketsMade{0};
    std::set<std::pair<uint16_t, std::array<uint8_t, 16>>> m_claimed;
};

} // namespace ns3

#endif
