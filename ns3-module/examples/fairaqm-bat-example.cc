// SPDX-License-Identifier: MIT

// BAT with CLCC holds 9 Mb/s of UDP to a set ratio of what ten TCP flows get.
// Try --ns3::BatQueueDisc::Clcc=false for the open loop.

#include "fairaqm-dumbbell.h"

using namespace ns3;

int
main(int argc, char* argv[])
{
    double ratio = 0.5;
    CommandLine cmd(__FILE__);
    cmd.AddValue("ratio", "The target for the UDP rate over the TCP rate", ratio);
    cmd.Parse(argc, argv);

    Dumbbell network(MilliSeconds(10));
    network.AddUdpUser("udp", DataRate("9Mbps"));
    network.AddTcpUser("tcp", 10);
    FairaqmHelper("ns3::BatQueueDisc", "TargetRatio", DoubleValue(ratio))
        .Install(network.GetBottleneck());
    network.Run(Seconds(30));
    return 0;
}
