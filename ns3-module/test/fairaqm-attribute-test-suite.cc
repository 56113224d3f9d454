// SPDX-License-Identifier: MIT
// Setting attributes, before a run and during it.

#include "fairaqm-test-support.h"

#include "ns3/double.h"
#include "ns3/fairaqm-packet-filter.h"
#include "ns3/queue.h"
#include "ns3/uinteger.h"

#include <algorithm>

using namespace ns3;
using namespace ns3::tests;

namespace
{

FairaqmSuite g_attributeSuite("fairaqm-attribute");

FAIRAQM_TEST_CASE(UserWins, "Automatic tuning leaves alone what was set, even to its default")
{
    const std::string paper = Text(MakeDisc("ns3::AbcQueueDisc", {{"Tuning", "paper"}}), "Profile");
    Attributes tuned{{"LinkRate", "1Gbps"}, {"MaxSize", "5000p"}};
    auto verdicts = [](const Attributes& attributes) {
        Simulator::Destroy();
        return Overload(MakeDisc("ns3::AbcQueueDisc", attributes), 1000);
    };
    const std::string chosen = Text(MakeDisc("ns3::AbcQueueDisc", tuned), "Profile");
    NS_TEST_EXPECT_MSG_NE(chosen, paper, "the attribute shows the choice");
    const auto untouched = verdicts(tuned);

    Config::SetDefault("ns3::AbcQueueDisc::Profile", StringValue(paper));
    const auto byDefault = verdicts(tuned);
    Config::Reset();
    NS_TEST_EXPECT_MSG_EQ((verdicts(tuned) == untouched), true, "after a reset");
    tuned.emplace_back("Profile", paper);
    NS_TEST_EXPECT_MSG_EQ((verdicts(tuned) == byDefault), true, "set in either way");
    NS_TEST_EXPECT_MSG_EQ((byDefault == untouched), false, "set and not set");
}

FAIRAQM_TEST_CASE(LiveChange, "A parameter of a running disc changes, and the backlog stays")
{
    auto disc =
        MakeDisc("ns3::AbcQueueDisc", {{"Tuning", "paper"}, {"Gamma", "0"}, {"MaxSize", "200p"}});
    Overload(disc, 1000);
    const uint32_t backlog = disc->GetNPackets();
    NS_TEST_EXPECT_MSG_EQ_TOL(backlog, 18, 7, "on the paper's profile");
    disc->SetAttribute("Profile", StringValue("100:0 120:1"));
    NS_TEST_EXPECT_MSG_EQ(disc->GetNPackets(), backlog, "as it is changed");
    Overload(disc, 1000);
    NS_TEST_EXPECT_MSG_EQ_TOL(disc->GetNPackets(), 107, 10, "on the new profile");
}

FAIRAQM_TEST_CASE(Refusal, "A change that cannot be made is refused by name, and leaves no trace")
{
    const Attributes wrong{{"Classify", "flow"}, {"Gamma", "-1"}, {"Seed", "9"}};
    auto verdicts = [&](const Attributes& changes) {
        Simulator::Destroy();
        auto disc = MakeDisc("ns3::AbcQueueDisc");
        Overload(disc, 500);
        for (const auto& [name, value] : changes)
        {
            Said said;
            const std::string before = Text(disc, name);
            NS_TEST_EXPECT_MSG_EQ(disc->SetAttributeFailSafe(name, StringValue(value)),
                                  false,
                                  name);
            NS_TEST_EXPECT_MSG_EQ(said.Count("ns3::AbcQueueDisc: " + name), 1, said.Text());
            NS_TEST_EXPECT_MSG_EQ(Text(disc, name), before, name);
            NS_TEST_EXPECT_MSG_EQ(disc->SetAttributeFailSafe(name, StringValue(before)),
                                  true,
                                  name);
        }
        return Overload(disc, 500);
    };
    NS_TEST_EXPECT_MSG_EQ((verdicts(wrong) == verdicts({})), true, "the verdicts");
}

FAIRAQM_TEST_CASE(LiveCapacity, "The capacity changes by attribute and by SetMaxSize")
{
    const std::pair<const char*, uint32_t> steps[]{{"200p", 200},
                                                   {"30p", 30},
                                                   {"80000B", 80},
                                                   {"5000B", 5}};
    for (bool isByAttribute : {false, true})
    {
        auto disc = MakeDisc("ns3::AbcQueueDisc", {{"Gamma", "0"}, {"Profile", "1000:0 2000:1"}});
        Said advice;
        for (auto [size, packets] : steps)
        {
            const uint32_t backlog = disc->GetNPackets();
            const bool isTaken = isByAttribute
                                     ? disc->SetAttributeFailSafe("MaxSize", StringValue(size))
                                     : disc->SetMaxSize(QueueSize(size));
            NS_TEST_EXPECT_MSG_EQ(isTaken, true, size);
            for (int nth = 0; nth < 300; ++nth)
            {
                disc->Enqueue(MakeItem(UdpOverIpv4(1)));
            }
            NS_TEST_EXPECT_MSG_EQ(disc->GetNPackets(), std::max(backlog, packets), "no eviction");
            Advance(MilliSeconds(1));
            while (disc->GetNPackets() >= packets)
            {
                disc->Dequeue();
            }
            NS_TEST_EXPECT_MSG_EQ(disc->Enqueue(MakeItem(UdpOverIpv4(1))), true, size);
            NS_TEST_EXPECT_MSG_EQ(disc->Enqueue(MakeItem(UdpOverIpv4(1))), false, size);
            NS_TEST_EXPECT_MSG_EQ(disc->GetInternalQueue(0)->GetMaxSize(), QueueSize(size), size);
        }
        NS_TEST_EXPECT_MSG_EQ(disc->GetStats().GetNDroppedPackets(QueueDisc::INTERNAL_QUEUE_DROP),
                              0,
                              "the scheme knew each limit");
    }
}

FAIRAQM_TEST_CASE(ChosenCapacity, "A capacity that is not set follows the rate")
{
    auto disc = MakeDisc("ns3::CpqQueueDisc", {{"LinkRate", "100Mbps"}});
    NS_TEST_EXPECT_MSG_EQ(disc->GetMaxSize(), QueueSize("1000p"), "120 ms");
    disc->SetAttribute("LinkRate", StringValue("20Mbps"));
    NS_TEST_EXPECT_MSG_EQ(Text(disc, "MaxSize"), "200p", "followed");
    disc->SetAttribute("MaxSize", StringValue("200p"));
    disc->SetAttribute("LinkRate", StringValue("40Mbps"));
    NS_TEST_EXPECT_MSG_EQ(Text(disc, "MaxSize"), "200p", "the user's");
    disc->SetAttribute("MaxSize", StringValue("0p"));
    NS_TEST_EXPECT_MSG_EQ(Text(disc, "MaxSize"), "400p", "handed back");
}

FAIRAQM_TEST_CASE(LiveFilter, "A filter's classes can change until its first packet")
{
    Said said;
    auto filter = CreateObject<FairaqmPacketFilter>();
    filter->SetAttribute("Classify", StringValue("flow"));
    const int32_t first = filter->Classify(MakeItem(UdpOverIpv4(1), 1));
    NS_TEST_EXPECT_MSG_EQ(filter->SetAttributeFailSafe("Classify", StringValue("source")),
                          false,
                          "too late");
    filter->SetAttribute("IdleTimeout", StringValue("5s"));
    NS_TEST_EXPECT_MSG_NE(filter->Classify(MakeItem(UdpOverIpv4(1), 2)), first, "by flow");
    NS_TEST_EXPECT_MSG_EQ(filter->Classify(MakeItem(UdpOverIpv4(1), 1)), first, "its state stays");
}

FAIRAQM_TEST_CASE(Units, "Sizes and rates take the units that their help uses")
{
    const std::string cases[][3]{{"BucketSize", "225kB", "225000"},
                                 {"BucketSize", "1.5 MB", "1500000"},
                                 {"BucketSize", "4096", "4096"},
                                 {"FillRate", "300B/s", "2400bps"},
                                 {"FillRate", "2400", "2400bps"},
                                 {"FillRate", "1Tbps", "1000000000000bps"}};
    Said said;
    for (const auto& [name, text, meant] : cases)
    {
        NS_TEST_EXPECT_MSG_EQ(Text(MakeDisc("ns3::CpqQueueDisc", {{name, text}}), name),
                              meant,
                              text);
    }
    for (auto text : {"225 apples", "-1", "1,5kB", ""})
    {
        Said reason;
        NS_TEST_EXPECT_MSG_EQ(
            Config::SetDefaultFailSafe("ns3::CpqQueueDisc::BucketSize", StringValue(text)),
            false,
            text);
        NS_TEST_EXPECT_MSG_EQ(reason.Count("BucketSize"), 1, reason.Text());
    }
}

FAIRAQM_TEST_CASE(UseEcn, "UseEcn and Ecn are one setting")
{
    auto marks = [](Ptr<QueueDisc> disc) {
        const uint32_t before = disc->GetStats().nTotalMarkedPackets;
        Overload(disc, 500, Ipv4Header::ECN_ECT0);
        return disc->GetStats().nTotalMarkedPackets > before;
    };
    for (auto [name, other] : {std::pair{"Ecn", "UseEcn"}, {"UseEcn", "Ecn"}})
    {
        auto disc = MakeDisc("ns3::AbcQueueDisc", {{name, "true"}});
        NS_TEST_EXPECT_MSG_EQ(Text(disc, other), "true", name);
        NS_TEST_EXPECT_MSG_EQ(marks(disc), true, name);
        disc->SetAttribute(other, StringValue("false"));
        NS_TEST_EXPECT_MSG_EQ(marks(disc), false, other);
    }
}

/// Has an attribute by the name of one of its scheme's parameters.
struct Clashing : public Object, public FairaqmSettings
{
    static TypeId GetTypeId()
    {
        static TypeId tid =
            AddSchemeAttributes(TypeId("ns3::tests::Clashing")
                                    .SetParent<Object>()
                                    .HideFromDocumentation()
                                    .AddAttribute("Gamma",
                                                  "Taken.",
                                                  DoubleValue(0),
                                                  MakeDoubleAccessor(&Clashing::gamma),
                                                  MakeDoubleChecker<double>()),
                                "abc");
        return tid;
    }

    double gamma;
};

FAIRAQM_TEST_CASE(NameClashes, "No parameter or gauge has a name that ns-3 uses")
{
    const std::string planted = Clashing::GetTypeId().GetName() + "::Gamma";
    std::string clashes;
    for (const std::string& clash : FairaqmSettings::GetNameClashes())
    {
        clashes += (clashes.empty() ? "" : ", ") + clash;
    }
    NS_TEST_EXPECT_MSG_EQ(clashes, planted, "rename the others in their scheme's table");
}

} // namespace
