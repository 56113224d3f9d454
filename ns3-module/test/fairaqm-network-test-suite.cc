// SPDX-License-Identifier: MIT
// The discs, meters and helpers on real devices and stacks.

#include "fairaqm-test-network.h"

#include "ns3/fairaqm-edge-meter-helper.h"
#include "ns3/traffic-control-layer.h"

using namespace ns3;
using namespace ns3::tests;

namespace
{

FairaqmSuite g_networkSuite("fairaqm-network");

FAIRAQM_TEST_CASE(Helper, "The helper works before and after addresses are assigned")
{
    for (bool isAddressed : {false, true})
    {
        Network network;
        if (isAddressed)
        {
            network.AssignAddresses();
        }
        auto discs = FairaqmHelper("ns3::FabaQueueDisc").Install(network.bottleneck);
        if (!isAddressed)
        {
            network.AssignAddresses();
        }
        const int64_t streams = FairaqmHelper::AssignStreams(discs, 7);
        NS_TEST_EXPECT_MSG_EQ(streams, 1, "streams");
        auto layer = network.routers.Get(1)->GetObject<TrafficControlLayer>();
        NS_TEST_EXPECT_MSG_EQ(layer->GetRootQueueDiscOnDevice(network.bottleneck),
                              discs.Get(0),
                              "the root");
        NS_TEST_EXPECT_MSG_EQ(network.DeviceQueue()->GetMaxSize(),
                              QueueSize("1p"),
                              "the device's queue");
        const double delivery = network.LightUsersDelivery();
        NS_TEST_EXPECT_MSG_GT(delivery, PROTECTED, isAddressed);
        NS_TEST_EXPECT_MSG_EQ(LinkMbps(discs.Get(0)), 1, "read from the device");
    }
}

FAIRAQM_TEST_CASE(MetersInSeries, "Of two meters in series, the second one's activity counts")
{
    Network network;
    network.AssignAddresses();
    ActivityMeterHelper("ReferenceRate", StringValue("1Gbps")).Install(network.hosts);
    ActivityMeterHelper("ReferenceRate", StringValue("50kbps")).Install(network.routers.Get(0));
    auto disc = FairaqmHelper("ns3::AbcQueueDisc").Install(network.bottleneck).Get(0);
    double highest = 0;
    disc->TraceConnectWithoutContext(
        "Drop",
        Callback<void, Ptr<const QueueDiscItem>>([&](Ptr<const QueueDiscItem> item) {
            ActivityTag tag;
            item->GetPacket()->PeekPacketTag(tag);
            highest = std::max(highest, tag.GetActivity());
        }));
    const double delivery = network.LightUsersDelivery();
    NS_TEST_EXPECT_MSG_GT(delivery, PROTECTED, "the light user");
    NS_TEST_EXPECT_MSG_EQ_TOL(highest,
                              std::log2(2057.0 / 50),
                              0.1,
                              "log2 of the rate over the reference");
}

FAIRAQM_TEST_CASE(RoutersOnly,
                  "Hosts need no traffic control, meter or tag, as with DCE's kernel stack")
{
    Network network;
    network.AssignAddresses();
    NetDeviceContainer edge;
    for (const auto& access : {network.links[2], network.links[3]})
    {
        TrafficControlHelper().Uninstall(access.Get(0));
        // As a kernel stack would, the host hands bare bytes to its device.
        access.Get(0)->TraceConnectWithoutContext(
            "MacTx",
            Callback<void, Ptr<const Packet>>(
                [](Ptr<const Packet> frame) { ConstCast<Packet>(frame)->RemoveAllPacketTags(); }));
        edge.Add(access.Get(1));
    }
    ActivityMeterHelper().Install(edge);
    // Left to itself, this queue would take both hosts for one user.
    FairaqmHelper("ns3::AbcQueueDisc", "Classify", StringValue("destination"))
        .Install(network.bottleneck);
    const double delivery = network.LightUsersDelivery();
    NS_TEST_EXPECT_MSG_GT(delivery, PROTECTED, "the light user");
}

FAIRAQM_TEST_CASE(Fragments, "Fragmented UDP is still policed")
{
    for (auto type : {"ns3::AbcQueueDisc", "ns3::FabaQueueDisc", "ns3::FsreqmQueueDisc"})
    {
        Network network;
        network.SetUp(type, "Tuning", StringValue("paper"));
        // On so slow a link, the limit of FSREQM moves by about one slot a second.
        const double least = type == std::string("ns3::FsreqmQueueDisc") ? 0.7 : PROTECTED;
        const double delivery = network.LightUsersDelivery(4000, Seconds(10));
        NS_TEST_EXPECT_MSG_GT(delivery, least, type);
    }
}

FAIRAQM_TEST_CASE(Arp, "ARP passes every disc on CSMA, and flows are told apart there")
{
    for (const auto& type : DISC_TYPES)
    {
        Network network(JoinByBus);
        network.SetUp(type);
        const double delivery = network.LightUsersDelivery();
        NS_TEST_EXPECT_MSG_GT(delivery, (type == "ns3::FabaQueueDisc" ? PROTECTED : 0.1), type);
    }
}

} // namespace
