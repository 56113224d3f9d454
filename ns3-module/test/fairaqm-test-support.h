// SPDX-License-Identifier: MIT

#ifndef FAIRAQM_TEST_SUPPORT_H
#define FAIRAQM_TEST_SUPPORT_H

#include "ns3/config.h"
#include "ns3/data-rate.h"
#include "ns3/fairaqm-schemes.h"
#include "ns3/ipv4-queue-disc-item.h"
#include "ns3/object-factory.h"
#include "ns3/simulator.h"
#include "ns3/string.h"
#include "ns3/test.h"
#include "ns3/udp-header.h"

#include <iostream>
#include <sstream>
#include <string>
#include <vector>

/// Adds a test case to the suite above it. Its body follows, and it ends with a fresh simulator
/// and defaults.
#define FAIRAQM_TEST_CASE(Name, description)                                                       \
    class Name : public TestCase                                                                   \
    {                                                                                              \
      public:                                                                                      \
        Name()                                                                                     \
            : TestCase(description)                                                                \
        {                                                                                          \
        }                                                                                          \
                                                                                                   \
      private:                                                                                     \
        void DoRun() override;                                                                     \
        void DoTeardown() override                                                                 \
        {                                                                                          \
            Config::Reset();                                                                       \
            Simulator::Destroy();                                                                  \
        }                                                                                          \
    };                                                                                             \
    [[maybe_unused]] const bool g_has##Name = FairaqmSuite::AddToLatest(new Name);                 \
    void Name::DoRun()

namespace ns3::tests
{

/// A suite of the cases that follow it. It names no type or duration, whose spelling varies with
/// ns-3.
class FairaqmSuite : public TestSuite
{
  public:
    explicit FairaqmSuite(const std::string& name)
        : TestSuite(name)
    {
        s_latest = this;
    }

    static bool AddToLatest(TestCase* test)
    {
        s_latest->AddTestCase(test);
        return true;
    }

  private:
    static inline FairaqmSuite* s_latest;
};

using Attributes = std::vector<std::pair<std::string, std::string>>;

#define FAIRAQM_TYPE_NAME(Class, scheme) "ns3::" #Class,
inline const std::vector<std::string> DISC_TYPES{FAIRAQM_FOR_EACH_QUEUE_DISC(FAIRAQM_TYPE_NAME)};

/// A disc of any type, which is not yet running.
template <typename Disc>
Ptr<Disc>
CreateDisc(ObjectFactory factory, const Attributes& attributes)
{
    for (const auto& [name, value] : attributes)
    {
        factory.Set(name, StringValue(value));
    }
    return factory.Create<Disc>();
}

/// A running disc without a device, before a link of 10 Mb/s unless the attributes say otherwise.
inline Ptr<FairaqmQueueDisc>
MakeDisc(const std::string& type, const Attributes& attributes = {}, int64_t stream = 1)
{
    const ObjectFactory factory(type, "LinkRate", StringValue("10Mbps"));
    auto disc = CreateDisc<FairaqmQueueDisc>(factory, attributes);
    disc->AssignStreams(stream);
    disc->Initialize();
    return disc;
}

inline Ptr<Packet>
UdpPayload(uint32_t bytes, uint16_t sourcePort)
{
    UdpHeader udp;
    udp.SetSourcePort(sourcePort);
    udp.SetDestinationPort(80);
    auto packet = Create<Packet>(bytes - udp.GetSerializedSize());
    packet->AddHeader(udp);
    return packet;
}

inline Ipv4Header
UdpOverIpv4(uint32_t user, Ipv4Header::EcnType ecn = Ipv4Header::ECN_NotECT)
{
    Ipv4Header header;
    header.SetSource(Ipv4Address(0x0a000000 + user));
    header.SetDestination("192.0.2.1");
    header.SetProtocol(17);
    header.SetPayloadSize(980);
    header.SetEcn(ecn);
    return header;
}

inline Ptr<Ipv4QueueDiscItem>
MakeItem(const Ipv4Header& header, uint16_t sourcePort = 4000, uint32_t bytes = 1000)
{
    return Create<Ipv4QueueDiscItem>(UdpPayload(bytes - 20, sourcePort), Address(), 0x0800, header);
}

inline void
Advance(Time delay)
{
    Simulator::Stop(delay);
    Simulator::Run();
}

/// Offers five packets for every four that leave, half of them one user's. Returns the verdicts.
inline std::vector<bool>
Overload(Ptr<QueueDisc> disc, uint32_t packets, Ipv4Header::EcnType ecn = Ipv4Header::ECN_NotECT)
{
    std::vector<bool> verdicts;
    for (uint32_t nth = 0; nth < packets; ++nth)
    {
        Advance(MicroSeconds(640));
        verdicts.push_back(disc->Enqueue(MakeItem(UdpOverIpv4(nth % 2 ? nth % 10 : 0, ecn))));
        if (nth % 5 != 0)
        {
            disc->Dequeue();
        }
    }
    return verdicts;
}

/// An attribute's value as text.
inline std::string
Text(Ptr<const Object> object, const std::string& attribute)
{
    StringValue value;
    object->GetAttribute(attribute, value);
    return value.Get();
}

/// The rate that a disc takes its link to have.
inline double
LinkMbps(Ptr<const QueueDisc> disc)
{
    DataRateValue rate;
    disc->GetAttribute("LinkRate", rate);
    return rate.Get().GetBitRate() / 1e6;
}

/// Keeps what the module tells the user, for as long as it lives.
class Said
{
  public:
    ~Said()
    {
        std::clog.rdbuf(m_before);
    }

    std::string Text() const
    {
        return m_text.str();
    }

    /// The lines that hold these words.
    int Count(const std::string& words) const
    {
        std::istringstream lines(Text());
        int count = 0;
        for (std::string line; std::getline(lines, line);)
        {
            count += line.find(words) != line.npos;
        }
        return count;
    }

  private:
    std::ostringstream m_text;
    std::streambuf* m_before{std::clog.rdbuf(m_text.rdbuf())};
};

} // namespace ns3::tests

#endif
