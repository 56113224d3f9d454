// SPDX-License-Identifier: MIT
// What the library learns of ns-3's packets, seen through FairaqmPacketFilter.

#include "fairaqm-test-support.h"

#include "ns3/fairaqm-packet-filter.h"
#include "ns3/fq-codel-queue-disc.h"
#include "ns3/ipv6-extension-header.h"
#include "ns3/ipv6-queue-disc-item.h"

using namespace ns3;
using namespace ns3::tests;

namespace
{

FairaqmSuite g_classifierSuite("fairaqm-classifier");

Ptr<PacketFilter>
MakeFilter(const std::string& classify)
{
    return CreateObjectWithAttributes<FairaqmPacketFilter>("Classify", StringValue(classify));
}

FAIRAQM_TEST_CASE(Ipv4Keys, "IPv4 flows differ by port, users do not, and fragments have no ports")
{
    auto byFlow = MakeFilter("flow");
    auto byUser = MakeFilter("source");
    auto differ = [](Ptr<PacketFilter> filter, const Ipv4Header& first, const Ipv4Header& second) {
        return filter->Classify(MakeItem(first, 1)) != filter->Classify(MakeItem(second, 2));
    };
    NS_TEST_EXPECT_MSG_EQ(differ(byFlow, UdpOverIpv4(1), UdpOverIpv4(1)), true, "two ports");
    NS_TEST_EXPECT_MSG_EQ(differ(byUser, UdpOverIpv4(1), UdpOverIpv4(1)), false, "one user");
    NS_TEST_EXPECT_MSG_EQ(differ(byUser, UdpOverIpv4(1), UdpOverIpv4(2)), true, "two users");

    Ipv4Header first = UdpOverIpv4(1);
    first.SetMoreFragments();
    Ipv4Header last = UdpOverIpv4(1);
    last.SetFragmentOffset(976);
    NS_TEST_EXPECT_MSG_EQ(differ(byFlow, first, last), false, "fragments");
}

FAIRAQM_TEST_CASE(Ipv6Keys, "IPv6 ports are found behind extension headers")
{
    auto filter = MakeFilter("flow");
    auto classify = [&](const char* source, uint16_t port, bool hasOptions) {
        Ipv6Header header;
        header.SetSource(source);
        header.SetDestination("2001:db8:1::1");
        header.SetNextHeader(hasOptions ? Ipv6Header::IPV6_EXT_DESTINATION : 17);
        auto payload = UdpPayload(500, port);
        if (hasOptions)
        {
            Ipv6ExtensionDestinationHeader options;
            options.SetNextHeader(17);
            options.SetLength(8);
            payload->AddHeader(options);
        }
        return filter->Classify(Create<Ipv6QueueDiscItem>(payload, Address(), 0x86dd, header));
    };
    const int32_t flow = classify("2001:db8::1", 1, false);
    NS_TEST_EXPECT_MSG_EQ(classify("2001:db8::1", 1, true), flow, "the same flow");
    NS_TEST_EXPECT_MSG_NE(classify("2001:db8::1", 2, true), flow, "another port");
    NS_TEST_EXPECT_MSG_NE(classify("2001:db8::2", 1, false), flow, "another source");
}

FAIRAQM_TEST_CASE(PerUserFqCoDel, "The filter gives FqCoDel one queue per user")
{
    auto disc = CreateObject<FqCoDelQueueDisc>();
    disc->SetQuantum(1500);
    disc->AddPacketFilter(MakeFilter("source"));
    disc->Initialize();
    for (uint16_t port = 0; port < 30; ++port)
    {
        disc->Enqueue(MakeItem(UdpOverIpv4(port % 3), port));
    }
    NS_TEST_EXPECT_MSG_EQ(disc->GetNQueueDiscClasses(), 3, "queues");
}

FAIRAQM_TEST_CASE(GivenClasses, "With Classify = given, a disc takes its classes from its filters")
{
    auto disc = CreateObjectWithAttributes<FsreqmQueueDisc>("Classify", StringValue("given"));
    disc->AddPacketFilter(MakeFilter("source"));
    disc->Initialize();
    for (uint16_t port = 0; port < 12; ++port)
    {
        disc->Enqueue(MakeItem(UdpOverIpv4(port % 3), port));
    }
    NS_TEST_EXPECT_MSG_EQ(disc->GetState().at(1), 3, "active flows");
}

} // namespace
