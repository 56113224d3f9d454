// SPDX-License-Identifier: MIT

// FSREQM holds a 5 Mb/s UDP flow to the fair share and leaves a 1 Mb/s flow alone.
// The trace source FairShare shows how it adapts K.

#include "fairaqm-dumbbell.h"

using namespace ns3;

int
main(int argc, char* argv[])
{
    CommandLine(__FILE__).Parse(argc, argv);

    Dumbbell network(MilliSeconds(5));
    network.AddUdpUser("fast udp", DataRate("5Mbps"));
    network.AddUdpUser("slow udp", DataRate("1Mbps"));
    for (int user = 0; user < 3; ++user)
    {
        network.AddTcpUser("tcp", 1);
    }
    auto discs = FairaqmHelper("ns3::FsreqmQueueDisc").Install(network.GetBottleneck());
    double fairShare = 0;
    discs.Get(0)->TraceConnectWithoutContext(
        "FairShare",
        Callback<void, double, double>([&fairShare](double, double now) { fairShare = now; }));
    network.Run(Seconds(20));
    std::cout << "K ended at " << fairShare << " of 400 slots\n";
    return 0;
}
