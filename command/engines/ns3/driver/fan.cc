// SPDX-License-Identifier: MIT

#include "fan.h"

#include "ns3/boolean.h"
#include "ns3/traffic-control-layer.h"

#include <arpa/inet.h>

using namespace ns3;

namespace fairaqm
{

namespace
{

Subnet
SubnetAt(const uint8_t* address, bool isIpv6)
{
    Subnet prefix = 0;
    for (int at = 0; at < (isIpv6 ? 8 : 4); ++at)
    {
        prefix = prefix << 8 | address[at];
    }
    return isIpv6 ? prefix : prefix >> 2;
}

Subnet
SubnetIn(const Packet& datagram, size_t ipv4Offset, size_t ipv6Offset)
{
    uint8_t header[32] = {};
    datagram.CopyData(header, sizeof(header));
    const bool isIpv6 = header[0] >> 4 == 6;
    return SubnetAt(header + (isIpv6 ? ipv6Offset : ipv4Offset), isIpv6);
}

} // namespace

Subnet
SubnetOf(const std::string& address)
{
    const bool isIpv6 = address.find(':') != std::string::npos;
    uint8_t bytes[16] = {};
    inet_pton(isIpv6 ? AF_INET6 : AF_INET, address.c_str(), bytes);
    return SubnetAt(bytes, isIpv6);
}

Subnet
SourceOf(const Packet& datagram)
{
    return SubnetIn(datagram, 12, 8);
}

void
HandUp(Ptr<NetDevice> device, Ptr<const Packet> datagram, uint16_t protocol)
{
    const Address own = device->GetAddress();
    device->GetNode()->GetObject<TrafficControlLayer>()->Receive(device,
                                                                 datagram,
                                                                 protocol,
                                                                 own,
                                                                 own,
                                                                 NetDevice::PACKET_HOST);
}

Ptr<Fan>
Fan::On(Ptr<Node> node)
{
    const auto fan = CreateObject<Fan>();
    fan->SetAttribute("PointToPointMode", BooleanValue(true));
    fan->SetAddress(Mac48Address::Allocate());
    node->AddDevice(fan);
    return fan;
}

void
Fan::Receive(Ptr<const Packet> datagram, uint16_t protocol)
{
    HandUp(this, datagram, protocol);
}

bool
Fan::Send(Ptr<Packet> datagram, const Address&, uint16_t protocol)
{
    const auto found = branches.find(SubnetIn(*datagram, 16, 24));
    const Branch& branch = found == branches.end() ? otherwise : found->second;
    if (branch)
    {
        branch(datagram, protocol);
    }
    return bool(branch);
}

} // namespace fairaqm
