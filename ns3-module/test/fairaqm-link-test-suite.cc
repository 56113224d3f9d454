// SPDX-License-Identifier: MIT
// The discs below other discs, and on links that change or cannot hold packets back.

#include "fairaqm-test-network.h"

#include "ns3/net-device-queue-interface.h"
#include "ns3/simple-net-device-helper.h"
#include "ns3/socket.h"

using namespace ns3;
using namespace ns3::tests;

namespace
{

FairaqmSuite g_linkSuite("fairaqm-link");

const std::string BAT = "ns3::BatQueueDisc";
const std::string LONG_DEVICE_QUEUE = "has a queue of 100p";

NetDeviceContainer
JoinSimply(const NodeContainer& ends)
{
    SimpleNetDeviceHelper helper;
    helper.SetDeviceAttribute("DataRate", StringValue("1Mbps"));
    return helper.Install(ends);
}

NetDeviceContainer
JoinWithoutFlowControl(const NodeContainer& ends)
{
    PointToPointHelper wire;
    wire.SetDeviceAttribute("DataRate", StringValue("1Mbps"));
    wire.DisableFlowControl();
    return wire.Install(ends);
}

TrafficControlHelper
Shaped(const std::string& rate, const std::string& child)
{
    Config::SetDefault("ns3::TbfQueueDisc::Rate", StringValue(rate));
    Config::SetDefault("ns3::TbfQueueDisc::Burst", StringValue("3000"));
    return Family("ns3::TbfQueueDisc", 1, child);
}

FAIRAQM_TEST_CASE(RateChange, "A disc follows its device's rate, unless LinkRate is set")
{
    for (auto join : {JoinByWire, JoinSimply})
    {
        Network network(join);
        auto disc = network.SetUp(BAT);
        auto sink = network.Offer(0, "5Mbps");
        Advance(Seconds(0.5));
        network.bottleneck->SetAttribute("DataRate", StringValue("4Mbps"));
        Advance(Seconds(2));
        NS_TEST_EXPECT_MSG_EQ(LinkMbps(disc), 4, "followed");
        const double mbps = MeasureMbps(sink, Seconds(1));
        NS_TEST_EXPECT_MSG_GT(mbps, 3.6, "the link is used");

        const std::string path =
            "/NodeList/*/$ns3::TrafficControlLayer/RootQueueDiscList/*/$" + BAT;
        Config::Set(path + "/LinkRate", StringValue("3Mbps"));
        network.bottleneck->SetAttribute("DataRate", StringValue("2Mbps"));
        Advance(MilliSeconds(10));
        NS_TEST_EXPECT_MSG_EQ(LinkMbps(disc), 3, "the user's");
        Config::Set(path + "/LinkRate", StringValue("0bps"));
        NS_TEST_EXPECT_MSG_EQ(LinkMbps(disc), 2, "handed back");
    }
}

FAIRAQM_TEST_CASE(BusRate, "On CSMA the rate is the one that the device sends at")
{
    Network network(JoinByBus);
    auto disc = network.SetUp(BAT);
    auto sink = network.Offer(0, "2Mbps");
    Advance(Seconds(0.5));
    network.bottleneck->GetChannel()->SetAttribute("DataRate", StringValue("4Mbps"));
    const double mbps = MeasureMbps(sink, Seconds(1));
    NS_TEST_EXPECT_MSG_EQ_TOL(mbps, LinkMbps(disc), 0.15, "the device ignores the change");
}

FAIRAQM_TEST_CASE(SharedBus, "On a bus with another sender, EstimateLinkRate finds what is left")
{
    Network network(JoinByBus);
    auto disc = network.SetUp("ns3::AbcQueueDisc", "EstimateLinkRate", StringValue("true"));
    SendUdp(network.server, network.routers.Get(1), {"10.0.0.1", 9}, DataRate("300kbps"));
    auto sink = network.Offer(0, "1.5Mbps");
    Advance(Seconds(2));
    const double mbps = MeasureMbps(sink, Seconds(2));
    NS_TEST_EXPECT_MSG_LT(mbps, 0.8, "the bus is shared");
    NS_TEST_EXPECT_MSG_EQ_TOL(LinkMbps(disc), mbps, 0.15, "the estimate");
}

FAIRAQM_TEST_CASE(Parents, "Every disc finds its rate below Prio, Mq and TBF")
{
    Said said;
    for (const auto& type : DISC_TYPES)
    {
        std::pair<TrafficControlHelper, double> parents[]{
            {Family("ns3::PrioQueueDisc", 3, type), 1},
            {Family("ns3::MqQueueDisc", 1, type), 1},
            {Shaped("500kbps", type), 0.5}};
        for (auto& [helper, rate] : parents)
        {
            Network network;
            auto root = helper.Install(network.bottleneck).Get(0);
            network.AssignAddresses();
            const std::string what = root->GetInstanceTypeId().GetName() + " " + type;
            // One second holds too few packets to average BAT's random drops out.
            const double mbps = MeasureMbps(network.Offer(0, "1.1Mbps"), Seconds(4));
            NS_TEST_EXPECT_MSG_EQ_TOL(mbps, rate, 0.1 * rate, what);
            NS_TEST_EXPECT_MSG_EQ(LinkMbps(Child(root, 0)), rate, what);
        }
    }
}

FAIRAQM_TEST_CASE(ShaperChange, "A child follows TBF's rate, and is fair without flow control too")
{
    for (auto join : {JoinByWire, JoinWithoutFlowControl})
    {
        Said said;
        Network network(join);
        auto root = Shaped("100kbps", "ns3::FabaQueueDisc").Install(network.bottleneck).Get(0);
        network.AssignAddresses();
        Advance(Seconds(0.1));
        root->SetAttribute("Rate", StringValue("900kbps"));
        const double delivery = network.LightUsersDelivery();
        NS_TEST_EXPECT_MSG_GT(delivery, PROTECTED, "the light user");
        NS_TEST_EXPECT_MSG_EQ(LinkMbps(Child(root, 0)), 0.9, "followed");
        NS_TEST_EXPECT_MSG_EQ(said.Text(), "", "the device's queue stays empty");
    }
}

FAIRAQM_TEST_CASE(LowerBand, "A lower band of Prio estimates what the higher one leaves it")
{
    Said said;
    Network network;
    auto root = Family("ns3::PrioQueueDisc", 3, BAT).Install(network.bottleneck).Get(0);
    network.DeviceQueue()->SetMaxSize(QueueSize("1p"));
    network.AssignAddresses();
    // A router takes the priority from the TOS, and 0x10 is band 0.
    auto urgent =
        Socket::CreateSocket(network.hosts.Get(1), TypeId::LookupByName("ns3::UdpSocketFactory"));
    urgent->Connect(InetSocketAddress("10.0.0.2", 5001));
    urgent->SetIpTos(0x10);
    PacketSinkHelper("ns3::UdpSocketFactory", InetSocketAddress("10.0.0.2", 5001))
        .Install(network.server);
    for (Time at; at < Seconds(8); at += MilliSeconds(20))
    {
        Simulator::Schedule(at, [urgent] { urgent->Send(Create<Packet>(972)); });
    }
    network.Offer(0, "2Mbps");
    Advance(Seconds(8));
    NS_TEST_EXPECT_MSG_EQ(Child(root, 0)->GetStats().nTotalSentPackets, 400, "400 kb/s");
    NS_TEST_EXPECT_MSG_EQ_TOL(LinkMbps(Child(root, 1)), 0.6, 0.06, "the rest");
}

FAIRAQM_TEST_CASE(DeviceQueue, "A long device queue is warned of once, where it can fill")
{
    Config::SetDefault("ns3::FairaqmQueueDisc::ShrinkDeviceQueue", StringValue("false"));
    TrafficControlHelper plain;
    plain.SetRootQueueDisc(BAT);
    TrafficControlHelper limited = plain;
    limited.SetQueueLimits("ns3::DynamicQueueLimits");
    std::pair<TrafficControlHelper, int> cases[]{{plain, 1},
                                                 {limited, 0},
                                                 {Family("ns3::PrioQueueDisc", 3, BAT), 1},
                                                 {Family("ns3::MqQueueDisc", 1, BAT), 1},
                                                 {Shaped("2Mbps", BAT), 1}};
    for (auto& [helper, warnings] : cases)
    {
        Said said;
        Network network;
        helper.Install(network.links[0]);
        network.AssignAddresses();
        auto sink = network.Offer(0, "2Mbps");
        Advance(Seconds(0.5));
        NS_TEST_EXPECT_MSG_GT(sink->GetTotalRx(), 50000, "the link is used");
        NS_TEST_EXPECT_MSG_EQ(said.Count(LONG_DEVICE_QUEUE), warnings, said.Text());
    }

    Said said;
    Network network;
    Shaped("500kbps", BAT).Install(network.bottleneck);
    network.AssignAddresses();
    network.Offer(0, "2Mbps");
    Advance(Seconds(0.1));
    NS_TEST_EXPECT_MSG_EQ(said.Count(LONG_DEVICE_QUEUE), 0, "behind a slower shaper");
    network.bottleneck->SetAttribute("DataRate", StringValue("100kbps"));
    Advance(Seconds(0.1));
    NS_TEST_EXPECT_MSG_EQ(said.Count(LONG_DEVICE_QUEUE), 1, "once the device is the slower");
}

FAIRAQM_TEST_CASE(DefaultDeviceQueue,
                  "A disc shrinks a device queue of the default size, and no other")
{
    for (auto [size, shrunk] : {std::pair{"100p", "1p"}, {"99p", "99p"}})
    {
        Said said;
        Network network;
        network.DeviceQueue()->SetMaxSize(QueueSize(size));
        TrafficControlHelper helper;
        helper.SetRootQueueDisc("ns3::AbcQueueDisc");
        helper.Install(network.bottleneck);
        Advance(Seconds(0.1));
        NS_TEST_EXPECT_MSG_EQ(network.DeviceQueue()->GetMaxSize(), QueueSize(shrunk), size);
        const std::string place = "node " + std::to_string(network.routers.Get(1)->GetId()) +
                                  ", device " + std::to_string(network.bottleneck->GetIfIndex());
        NS_TEST_EXPECT_MSG_EQ(said.Count(place), (std::string(size) == shrunk), said.Text());
    }
}

FAIRAQM_TEST_CASE(NoFlowControl, "A disc that can never hold a packet says so")
{
    Said said;
    Network network(JoinWithoutFlowControl);
    TrafficControlHelper helper;
    helper.SetRootQueueDisc(BAT);
    helper.Install(network.links[0]);
    Advance(Seconds(0.1));
    NS_TEST_EXPECT_MSG_EQ(said.Count("has no flow control"), 1, said.Text());
    NS_TEST_EXPECT_MSG_EQ(said.Count(LONG_DEVICE_QUEUE), 0, "which would be no cure");
}

FAIRAQM_TEST_CASE(ChildStreams, "AssignStreams reaches the children")
{
    Said said;
    auto verdicts = [&](int64_t stream) {
        Network network;
        auto roots =
            Family("ns3::PrioQueueDisc", 3, "ns3::AbcQueueDisc").Install(network.bottleneck);
        const int64_t streams = FairaqmHelper::AssignStreams(roots, stream);
        NS_TEST_EXPECT_MSG_EQ(streams, 3, "one for each band");
        Advance(Seconds(0));
        return Overload(Child(roots.Get(0), 2), 500);
    };
    NS_TEST_EXPECT_MSG_EQ((verdicts(5) == verdicts(5)), true, "one stream");
    NS_TEST_EXPECT_MSG_EQ((verdicts(5) == verdicts(50)), false, "two streams");
}

FAIRAQM_TEST_CASE(LateInstall, "The helper installs a disc during a run")
{
    for (bool isBusy : {false, true})
    {
        Said said;
        Network network;
        network.AssignAddresses();
        auto sink = network.Offer(0, "2Mbps");
        Advance(Seconds(isBusy ? 1 : 0));
        auto disc = FairaqmHelper("ns3::FabaQueueDisc").Install(network.bottleneck).Get(0);
        const double mbps = MeasureMbps(sink, Seconds(1));
        NS_TEST_EXPECT_MSG_GT(mbps, 0.9, isBusy);
        NS_TEST_EXPECT_MSG_GT(disc->GetStats().nTotalDroppedPackets, 0, isBusy);
        NS_TEST_EXPECT_MSG_EQ(said.Count("cannot shrink"), isBusy, said.Text());
    }
}

} // namespace
