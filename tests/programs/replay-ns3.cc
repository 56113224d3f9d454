// SPDX-License-Identifier: MIT
// Usage: replay-ns3 TYPE SEED <script. Plays a script of the INET tests' form through a disc.

#include "fairaqm-test-support.h"

#include <iostream>

using namespace ns3;
using namespace ns3::tests;

namespace
{

const Ipv4Header&
HeaderOf(Ptr<const QueueDiscItem> item)
{
    return DynamicCast<const Ipv4QueueDiscItem>(item)->GetHeader();
}

void
PrintDrop(Ptr<const QueueDiscItem> item)
{
    std::cout << "dropped " << HeaderOf(item).GetIdentification() << "\n";
}

} // namespace

int
main(int argc, char* argv[])
{
    NS_ABORT_UNLESS(argc == 3);
    auto disc = MakeDisc(argv[1], {{"Seed", argv[2]}, {"MaxSize", "60p"}, {"Ecn", "true"}});
    disc->TraceConnectWithoutContext("Drop", MakeCallback(PrintDrop));
    std::string word;
    for (uint64_t now = 0, pushed = 0; std::cin >> now >> word;)
    {
        Advance(NanoSeconds(now) - Simulator::Now());
        if (uint32_t user, port, bytes, ecn;
            word == "push" && std::cin >> user >> port >> bytes >> ecn >> word)
        {
            Ipv4Header header = UdpOverIpv4(user, Ipv4Header::EcnType(ecn));
            header.SetIdentification(pushed++);
            disc->Enqueue(MakeItem(header, port, bytes));
        }
        else if (auto item = disc->Dequeue())
        {
            std::cout << "sent " << HeaderOf(item).GetIdentification() << " ecn "
                      << HeaderOf(item).GetEcn() << "\n";
        }
    }
    Simulator::Destroy();
    return 0;
}
