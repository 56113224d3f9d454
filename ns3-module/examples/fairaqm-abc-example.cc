// SPDX-License-Identifier: MIT

// ABC gives a user with ten TCP flows about as much as a user with one. Meters at the edge tag
// the packets, so the queue keeps no state per user. Try --gamma=0, which turns fairness off.

#include "fairaqm-dumbbell.h"

using namespace ns3;

int
main(int argc, char* argv[])
{
    double gamma = 3;
    CommandLine cmd(__FILE__);
    cmd.AddValue("gamma", "How strongly activity changes the drop probability", gamma);
    cmd.Parse(argc, argv);

    Dumbbell network(MilliSeconds(5));
    ActivityMeterHelper meters;
    meters.Install(network.AddTcpUser("ten flows", 10));
    for (int user = 0; user < 4; ++user)
    {
        meters.Install(network.AddTcpUser("one flow", 1));
    }
    FairaqmHelper("ns3::AbcQueueDisc", "Gamma", DoubleValue(gamma))
        .Install(network.GetBottleneck());
    network.Run(Seconds(10));
    return 0;
}
