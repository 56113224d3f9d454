// SPDX-License-Identifier: MIT
// The discs with Wi-Fi, LTE and ConfigStore. The module does not depend on these, so its own
// suites cannot use them.

#include "fairaqm-test-network.h"

#include "ns3/boolean.h"
#include "ns3/config-store.h"
#include "ns3/fairaqm-edge-meter-helper.h"
#include "ns3/ipv4-static-routing-helper.h"
#include "ns3/lte-helper.h"
#include "ns3/mobility-helper.h"
#include "ns3/point-to-point-epc-helper.h"
#include "ns3/ssid.h"
#include "ns3/traffic-control-layer.h"
#include "ns3/yans-wifi-helper.h"

#include <fstream>

using namespace ns3;
using namespace ns3::tests;

namespace
{

FairaqmSuite g_otherModulesSuite("fairaqm-other-modules");

/// Ad hoc 802.11a at 6 Mb/s, or an 802.11n access point and its station at 65 Mb/s.
Joiner
JoinByRadio(bool hasQos, bool isHighThroughput = false)
{
    return [=](const NodeContainer& ends) {
        YansWifiPhyHelper phy;
        phy.SetChannel(YansWifiChannelHelper::Default().Create());
        WifiHelper wifi;
        wifi.SetStandard(isHighThroughput ? WIFI_STANDARD_80211n : WIFI_STANDARD_80211a);
        wifi.SetRemoteStationManager("ns3::ConstantRateWifiManager",
                                     "DataMode",
                                     StringValue(isHighThroughput ? "HtMcs7" : "OfdmRate6Mbps"));
        NetDeviceContainer devices;
        for (uint32_t end = 0; end < 2; ++end)
        {
            const std::string role = !isHighThroughput ? "Adhoc" : end == 0 ? "Ap" : "Sta";
            WifiMacHelper mac;
            mac.SetType("ns3::" + role + "WifiMac", "QosSupported", BooleanValue(hasQos));
            devices.Add(wifi.Install(phy, mac, ends.Get(end)));
        }
        MobilityHelper().Install(ends);
        return devices;
    };
}

/// The milliseconds that one datagram with this TOS takes from host 1 to the server.
double
ProbeMs(Network& network, uint8_t tos)
{
    const InetSocketAddress address("10.0.0.2", 7000 + tos);
    const TypeId udp = TypeId::LookupByName("ns3::UdpSocketFactory");
    auto receiver = Socket::CreateSocket(network.server, udp);
    receiver->Bind(address);
    auto sender = Socket::CreateSocket(network.hosts.Get(1), udp);
    sender->Connect(address);
    sender->SetIpTos(tos);
    sender->Send(Create<Packet>(160));
    const Time start = Simulator::Now();
    while (!receiver->Recv() && Simulator::Now() - start < Seconds(1))
    {
        Advance(MicroSeconds(500));
    }
    return (Simulator::Now() - start).GetSeconds() * 1e3;
}

FAIRAQM_TEST_CASE(WifiHelped, "On Wi-Fi the helper moves the backlog into a disc per category")
{
    for (bool hasQos : {false, true})
    {
        Said said;
        Network network(JoinByRadio(hasQos));
        network.AssignAddresses();
        auto discs = FairaqmHelper("ns3::AbcQueueDisc", "Tuning", StringValue("paper"))
                         .Install(network.links[0]);
        NS_TEST_EXPECT_MSG_EQ(discs.GetN(), (hasQos ? 8 : 2), "discs");
        auto sink = network.Offer(0, "8Mbps");
        Advance(Seconds(1));
        const double mbps = MeasureMbps(sink, Seconds(0.5));
        NS_TEST_EXPECT_MSG_GT(mbps, 4.5, "the link is used");
        NS_TEST_EXPECT_MSG_EQ_TOL(LinkMbps(discs.Get(0)), mbps, 0.1 * mbps, "the estimate");
        NS_TEST_EXPECT_MSG_GT(discs.Get(0)->GetStats().nTotalDroppedPackets, 300, "the first's");
        NS_TEST_EXPECT_MSG_LT(discs.Get(1)->GetStats().nTotalSentPackets, 5, "the second device's");
        const double bestEffortMs = ProbeMs(network, 0);
        NS_TEST_EXPECT_MSG_EQ_TOL(bestEffortMs, 40, 25, "500 packets would take 750 ms");
        const double voiceMs = ProbeMs(network, 0xc0);
        NS_TEST_EXPECT_MSG_EQ((voiceMs < 5), hasQos, voiceMs);
        NS_TEST_EXPECT_MSG_EQ(said.Text(), "", "no warning");
    }
}

FAIRAQM_TEST_CASE(WifiAggregates, "The shorter MAC queue leaves 802.11n its aggregates")
{
    auto throughput = [](bool isHelped) {
        Network network(JoinByRadio(true, true));
        network.AssignAddresses();
        if (isHelped)
        {
            FairaqmHelper("ns3::AbcQueueDisc",
                          "MaxSize",
                          StringValue("200p"),
                          "Profile",
                          StringValue("50:0 150:1"),
                          "Gamma",
                          StringValue("0"))
                .Install(network.bottleneck);
        }
        Advance(Seconds(0.5));
        auto sink = network.Offer(0, "70Mbps", 1472);
        Advance(Seconds(0.1));
        return MeasureMbps(sink, Seconds(0.1));
    };
    const double stock = throughput(false);
    const double helped = throughput(true);
    NS_TEST_EXPECT_MSG_GT(stock, 50, "aggregation is on");
    NS_TEST_EXPECT_MSG_GT(helped, 0.9 * stock, "with the helper");
}

FAIRAQM_TEST_CASE(WifiUnhelped, "Alone on Wi-Fi, each disc shrinks the queue and names the rest")
{
    for (const auto& type : DISC_TYPES)
    {
        TrafficControlHelper alone;
        alone.SetRootQueueDisc(type);
        for (bool isBelowMq : {false, true})
        {
            Said said;
            Network network(JoinByRadio(true));
            (isBelowMq ? Family("ns3::MqQueueDisc", 4, type) : alone).Install(network.bottleneck);
            Advance(Seconds(0));
            NS_TEST_EXPECT_MSG_EQ(said.Count("the device below"), 0, said.Text());
            NS_TEST_EXPECT_MSG_EQ(said.Count("access category"), !isBelowMq, said.Text());
        }
    }
}

enum class Meters
{
    NONE,
    GATEWAY,
    BOTH_GATEWAYS
};

/// Two phones are sent 4 and 1 Mb/s through an EPC with a link of 2 Mb/s. Returns the second's.
double
LightPhonesMbps(Meters meters)
{
    Ipv4AddressGenerator::Reset();
    const bool isAtMidpoint = meters == Meters::BOTH_GATEWAYS;
    Config::SetDefault("ns3::NoBackhaulEpcHelper::S5LinkDataRate",
                       StringValue(isAtMidpoint ? "1Gbps" : "2Mbps"));
    Config::SetDefault("ns3::PointToPointEpcHelper::S1uLinkDataRate", StringValue("2Mbps"));
    auto epc = CreateObject<PointToPointEpcHelper>();
    auto lte = CreateObject<LteHelper>();
    lte->SetEpcHelper(epc);
    auto lastDevice = [](Ptr<Node> node) { return node->GetDevice(node->GetNDevices() - 1); };
    Ptr<NetDevice> bottleneck = lastDevice(epc->GetPgwNode());

    NodeContainer server;
    NodeContainer mast;
    NodeContainer phones;
    server.Create(1);
    mast.Create(1);
    phones.Create(2);
    MobilityHelper().Install(NodeContainer(mast, phones));
    auto mastDevice = lte->InstallEnbDevice(mast).Get(0);
    auto phoneDevices = lte->InstallUeDevice(phones);
    InternetStackHelper().Install(NodeContainer(server, phones));
    auto addresses = epc->AssignUeIpv4Address(phoneDevices);
    lte->Attach(phoneDevices, mastDevice);
    PointToPointHelper wan;
    wan.SetDeviceAttribute("DataRate", StringValue("1Gbps"));
    Ipv4AddressHelper("1.0.0.0", "255.0.0.0").Assign(wan.Install(epc->GetPgwNode(), server.Get(0)));
    Ipv4StaticRoutingHelper()
        .GetStaticRouting(server.Get(0)->GetObject<Ipv4>())
        ->SetDefaultRoute("1.0.0.1", 1);

    ActivityMeterHelper helper("Classify", StringValue("destination"));
    if (meters != Meters::NONE)
    {
        helper.Install(NodeContainer(epc->GetPgwNode()));
    }
    if (isAtMidpoint)
    {
        helper.Install(NodeContainer(epc->GetSgwNode()));
        bottleneck = lastDevice(epc->GetSgwNode());
    }
    FairaqmHelper("ns3::AbcQueueDisc").Install(bottleneck);
    Advance(Seconds(0.1));
    SendUdp(server.Get(0), phones.Get(0), {addresses.GetAddress(0), 9}, DataRate("4Mbps"));
    auto sink =
        SendUdp(server.Get(0), phones.Get(1), {addresses.GetAddress(1), 9}, DataRate("1.01Mbps"));
    Advance(Seconds(0.6));
    const double mbps = MeasureMbps(sink, Seconds(0.8));
    Simulator::Destroy();
    return mbps;
}

FAIRAQM_TEST_CASE(Tunnel, "A tunnel's outer packets keep their users' activity, or a warning comes")
{
    for (Meters meters : {Meters::NONE, Meters::GATEWAY, Meters::BOTH_GATEWAYS})
    {
        Said said;
        const double mbps = LightPhonesMbps(meters);
        NS_TEST_EXPECT_MSG_EQ((mbps > 0.75), (meters != Meters::NONE), mbps);
        NS_TEST_EXPECT_MSG_EQ(said.Count("GTP-U"), (meters == Meters::NONE), said.Text());
    }
}

/// Builds a network with ConfigStore in a mode. Returns the disc's values and its drops.
std::string
RunWithStore(const std::string& mode, const std::string& file, bool isAfterRun = false)
{
    Config::Reset();
    Config::SetDefault("ns3::ConfigStore::Filename", StringValue(file));
    Config::SetDefault("ns3::ConfigStore::Mode", StringValue(mode));
    ConfigStore store;
    store.ConfigureDefaults();
    Network network;
    network.AssignAddresses();
    FairaqmHelper filtered("ns3::FqCoDelQueueDisc");
    filtered.AddPacketFilter("ns3::FairaqmPacketFilter");
    filtered.Install(network.links[1]);
    auto discs = FairaqmHelper("ns3::AbcQueueDisc",
                               "Tuning",
                               StringValue("auto"),
                               "UseEcn",
                               BooleanValue(true),
                               "Seed",
                               StringValue("1"))
                     .Install(network.bottleneck);
    if (!isAfterRun)
    {
        store.ConfigureAttributes();
    }
    network.Offer(0, "2Mbps");
    Advance(Seconds(0.5));
    network.bottleneck->SetAttribute("DataRate", StringValue("1.5Mbps"));
    Advance(Seconds(0.5));
    std::string result = std::to_string(discs.Get(0)->GetStats().nTotalDroppedPackets);
    for (auto name : {"Profile", "ReferenceRate", "Inertia", "LinkRate", "Ecn", "Gamma"})
    {
        result += std::string(" ") + name + "=" + Text(discs.Get(0), name);
    }
    if (isAfterRun)
    {
        store.ConfigureAttributes();
    }
    return result;
}

/// Keeps the module's own lines, as ns-3 cannot load all of its own in every version.
void
KeepOurLines(const std::string& file, const std::string& gamma = "")
{
    std::ifstream saved(file);
    std::string kept;
    for (std::string line; std::getline(saved, line);)
    {
        if (line.find("ns3::Abc") != line.npos || line.find("ns3::Fairaqm") != line.npos)
        {
            const size_t at = gamma.empty() ? line.npos : line.find("Gamma \"");
            kept +=
                (at == line.npos ? line : line.substr(0, at) + "Gamma \"" + gamma + "\"") + "\n";
        }
    }
    std::ofstream(file) << kept;
}

FAIRAQM_TEST_CASE(Store, "A run is the same with the file that ConfigStore has saved of it")
{
    const std::string file = CreateTempDirFilename("store.txt");
    for (bool isAfterRun : {false, true})
    {
        const std::string saved = RunWithStore("Save", file, isAfterRun);
        KeepOurLines(file);
        const std::string loaded = RunWithStore("Load", file);
        NS_TEST_EXPECT_MSG_EQ(loaded, saved, isAfterRun);
    }
    KeepOurLines(file, "1.25");
    const std::string edited = RunWithStore("Load", file);
    NS_TEST_EXPECT_MSG_NE(edited.find("Gamma=1.25"), edited.npos, edited);
}

} // namespace
