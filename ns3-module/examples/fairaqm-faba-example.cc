// SPDX-License-Identifier: MIT

// FABA holds a 5 Mb/s UDP flow near its fair share of 1 Mb/s against nine TCP flows.
// Try --disc=ns3::SfedQueueDisc, ns3::ChokeQueueDisc, ns3::FredQueueDisc or ns3::RedQueueDisc.

#include "fairaqm-dumbbell.h"

using namespace ns3;

int
main(int argc, char* argv[])
{
    std::string disc = "ns3::FabaQueueDisc";
    CommandLine cmd(__FILE__);
    cmd.AddValue("disc", "The TypeId of the queue disc", disc);
    cmd.Parse(argc, argv);

    Dumbbell network(MilliSeconds(15));
    network.AddUdpUser("udp", DataRate("5Mbps"));
    for (int user = 0; user < 9; ++user)
    {
        network.AddTcpUser("tcp", 1);
    }
    FairaqmHelper(disc, "MaxSize", StringValue("100p")).Install(network.GetBottleneck());
    network.Run(Seconds(10));
    return 0;
}
