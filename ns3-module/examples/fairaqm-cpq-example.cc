// SPDX-License-Identifier: MIT

// A Congestion Policing Queue gives two customers the same allowance, though one opens five TCP
// flows. Try --policer=none.

#include "fairaqm-dumbbell.h"

using namespace ns3;

int
main(int argc, char* argv[])
{
    std::string policer = "afcp-a";
    CommandLine cmd(__FILE__);
    cmd.AddValue("policer",
                 "icp-step, icp-slope, icp-square, afcp-a, afcp-b, aicp-a, aicp-b or none",
                 policer);
    cmd.Parse(argc, argv);

    Dumbbell network(MilliSeconds(50));
    network.AddTcpUser("five flows", 5);
    network.AddTcpUser("one flow", 1);
    FairaqmHelper("ns3::CpqQueueDisc",
                  "Policer",
                  StringValue(policer),
                  "MaxSize",
                  StringValue("200p"))
        .Install(network.GetBottleneck());
    network.Run(Seconds(40));
    return 0;
}
