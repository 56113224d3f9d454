// SPDX-License-Identifier: MIT

#include "linux-netlink.h"

#include <linux/rtnetlink.h>
#include <sys/socket.h>

namespace fairaqm::real
{

namespace
{

template <typename Value>
std::string
BytesOf(const Value& value)
{
    static_assert(sizeof(value) % NLMSG_ALIGNTO == 0);
    return {reinterpret_cast<const char*>(&value), sizeof(value)};
}

std::string
Attribute(uint16_t type, const std::string& value)
{
    return BytesOf(rtattr{uint16_t(RTA_LENGTH(value.size())), type}) + value;
}

std::string
Message(uint16_t type, const std::string& body)
{
    constexpr uint16_t FLAGS = NLM_F_REQUEST | NLM_F_ACK | NLM_F_CREATE;
    return BytesOf(nlmsghdr{uint32_t(NLMSG_LENGTH(body.size())), type, FLAGS, 0, 0}) + body;
}

} // namespace

std::string
NewAddressMessage(int device, const Address& address)
{
    const bool isIpv6 = address.version == 6;
    const std::string bytes(address.bytes.end() - (isIpv6 ? 16 : 4), address.bytes.end());
    ifaddrmsg header{};
    header.ifa_family = isIpv6 ? AF_INET6 : AF_INET;
    header.ifa_prefixlen = 8 * bytes.size();
    header.ifa_flags = IFA_F_NODAD;
    header.ifa_index = device;
    return Message(RTM_NEWADDR, BytesOf(header) + Attribute(IFA_LOCAL, bytes));
}

std::string
DefaultRouteMessage(int device, uint8_t version, uint32_t initialWindow)
{
    rtmsg header{};
    header.rtm_family = version == 6 ? AF_INET6 : AF_INET;
    header.rtm_table = RT_TABLE_MAIN;
    header.rtm_protocol = RTPROT_STATIC;
    header.rtm_scope = RT_SCOPE_LINK;
    header.rtm_type = RTN_UNICAST;
    const std::string metrics = Attribute(RTAX_INITCWND, BytesOf(initialWindow));
    return Message(RTM_NEWROUTE,
                   BytesOf(header) + Attribute(RTA_OIF, BytesOf(device)) +
                       Attribute(RTA_METRICS, metrics));
}

} // namespace fairaqm::real
