// SPDX-License-Identifier: MIT

#include "fairaqm-real-tcp-native.h"

#include "fairaqm-warning.h"

#include "ns3/ipv4-route.h"
#include "ns3/ipv6-route.h"
#include "ns3/object-ptr-container.h"
#include "ns3/tcp-l4-protocol.h"
#include "ns3/tcp-socket.h"
#include "ns3/uinteger.h"

#include <map>

namespace ns3::nativetcp
{

namespace
{

constexpr const char* NO_OWN_SOCKETS =
    "a node with a real TCP has a socket of ns-3's own TCP, which no packet reaches; make it with "
    "Socket::CreateSocket and TcpSocketFactory, not with TcpL4Protocol::CreateSocket";

/// Empty where the stack has no such congestion control.
std::string
NameInLinux(const std::string& type, fairaqm::real::Kind kind)
{
    if (type == "ns3::TcpBbr" || type == "ns3::TcpDctcp")
    {
        return kind == fairaqm::real::Kind::NSC ? "" : type == "ns3::TcpBbr" ? "bbr" : "dctcp";
    }
    static const std::map<std::string, std::string> names{
        {"ns3::TcpBic", "bic"},
        {"ns3::TcpCubic", "cubic"},
        {"ns3::TcpHighSpeed", "highspeed"},
        {"ns3::TcpHtcp", "htcp"},
        {"ns3::TcpHybla", "hybla"},
        {"ns3::TcpIllinois", "illinois"},
        {"ns3::TcpLinuxReno", "reno"},
        {"ns3::TcpLp", "lp"},
        {"ns3::TcpNewReno", "reno"},
        {"ns3::TcpScalable", "scalable"},
        {"ns3::TcpVegas", "vegas"},
        {"ns3::TcpVeno", "veno"},
        {"ns3::TcpWestwood", "westwood"},
        {"ns3::TcpWestwoodPlus", "westwood"},
        {"ns3::TcpYeah", "yeah"},
    };
    const auto found = names.find(type);
    return found == names.end() ? "" : found->second;
}

/// The type that an attribute has for this node alone, or an empty text.
std::string
GetOwnChoice(const TcpL4Protocol& tcp, const std::string& attribute)
{
    TypeId::AttributeInformation info;
    TcpL4Protocol::GetTypeId().LookupAttributeByName(attribute, &info);
    TypeIdValue value;
    tcp.GetAttribute(attribute, value);
    const std::string name = value.Get().GetName();
    // The default may have changed after the node was made.
    const bool isDefault = name == info.initialValue->SerializeToString(info.checker) ||
                           name == info.originalInitialValue->SerializeToString(info.checker);
    return isDefault ? "" : name;
}

void
WarnOfIgnored(const std::string& settings)
{
    FairaqmWarn("nodes with a real TCP ignore " + settings +
                "; set sysctls, or the attributes of ns3::LinuxTcpSocket or ns3::NscSocket");
}

template <typename IpAddress, typename Route>
void
RefuseToSend(Ptr<Packet>, IpAddress, IpAddress, uint8_t, Ptr<Route>)
{
    NS_FATAL_ERROR(NO_OWN_SOCKETS);
}

} // namespace

void
WarnOfDefaults()
{
    std::string changed;
    for (uint16_t number = 0; number < TypeId::GetRegisteredN(); ++number)
    {
        const TypeId type = TypeId::GetRegistered(number);
        const std::string name = type.GetName();
        const bool isOfTcp = name.rfind("ns3::Tcp", 0) == 0 || name == "ns3::RttEstimator" ||
                             name == "ns3::RttMeanDeviation";
        for (size_t index = 0; isOfTcp && index < type.GetAttributeN(); ++index)
        {
            const TypeId::AttributeInformation attribute = type.GetAttribute(index);
            if (attribute.initialValue != attribute.originalInitialValue)
            {
                changed += (changed.empty() ? "" : ", ") + name + "::" + attribute.name;
            }
        }
    }
    if (!changed.empty())
    {
        WarnOfIgnored(changed);
    }
}

std::string
AdoptSettings(Ptr<Node> node, fairaqm::real::Kind kind)
{
    const auto tcp = node->GetObject<TcpL4Protocol>();
    if (!tcp)
    {
        return "";
    }
    for (const std::string attribute : {"RecoveryType", "RttEstimatorType"})
    {
        if (!GetOwnChoice(*tcp, attribute).empty())
        {
            WarnOfIgnored("their TcpL4Protocol's " + attribute);
        }
    }
    const std::string type = GetOwnChoice(*tcp, "SocketType");
    const std::string name = NameInLinux(type, kind);
    if (name.empty() && !type.empty())
    {
        WarnOfIgnored("the SocketType " + type + ", which their Linux lacks");
    }
    return name;
}

uint32_t
GetSendBufferSize()
{
    TypeId::AttributeInformation info;
    TcpSocket::GetTypeId().LookupAttributeByName("SndBufSize", &info);
    return DynamicCast<const UintegerValue>(info.initialValue)->Get();
}

void
Silence(Ptr<Node> node)
{
    if (const auto tcp = node->GetObject<TcpL4Protocol>())
    {
        tcp->SetDownTarget(MakeCallback(RefuseToSend<Ipv4Address, Ipv4Route>));
        tcp->SetDownTarget6(MakeCallback(RefuseToSend<Ipv6Address, Ipv6Route>));
    }
}

void
WarnOfSockets(Ptr<Node> node)
{
    ObjectPtrContainerValue sockets;
    if (const auto tcp = node->GetObject<TcpL4Protocol>())
    {
        tcp->GetAttribute("SocketList", sockets);
    }
    if (sockets.GetN() > 0)
    {
        FairaqmWarn(NO_OWN_SOCKETS);
    }
}

} // namespace ns3::nativetcp
