// SPDX-License-Identifier: MIT

// Real iperf3 on real Linux under Direct Code Execution (DCE), through a fair queue:
//
//   five flows --+
//                +-- edge router -- core router == 10 Mb/s, 5 ms == server
//   one flow ----+   (meters)       (queue disc)
//
// Linux bypasses ns-3's traffic control, so the routers run ns-3's own stack. DCE_PATH must hold
// liblinux.so, ip and iperf3, and LD_LIBRARY_PATH DCE's own libraries. Node N keeps its files in
// files-N of the working folder.

#include "ns3/core-module.h"
#include "ns3/dce-module.h"
#include "ns3/fairaqm-module.h"
#include "ns3/internet-module.h"
#include "ns3/point-to-point-module.h"

#include <cstdio>
#include <dlfcn.h>
#include <fstream>
#include <iostream>
#include <sys/select.h>

using namespace ns3;

namespace
{

const std::string SERVER_ADDRESS = "10.0.0.2";
const std::string REPORT = "/iperf3.txt";

std::string
ReportOf(Ptr<Node> user)
{
    return "files-" + std::to_string(user->GetId()) + REPORT;
}

void
StartIperf3(Ptr<Node> host, Time start, const std::string& arguments)
{
    DceApplicationHelper program;
    program.SetBinary("iperf3");
    program.SetStackSize(1 << 20);
    program.ParseArguments(arguments);
    // A host has no /tmp.
    program.AddEnvironment("TMPDIR", "/");
    program.Install(host).Start(start);
}

/// The rate on the last line that iperf3 gives for the receiver, which sums up all flows.
double
ReadGoodput(Ptr<Node> user)
{
    std::ifstream report(ReportOf(user));
    std::string summary;
    for (std::string line; std::getline(report, line);)
    {
        summary = line.find("receiver") == std::string::npos ? summary : line;
    }
    const size_t unit = summary.find(" Kbits/sec");
    NS_ABORT_MSG_IF(unit == std::string::npos, "iperf3 did not finish; see " << ReportOf(user));
    return std::stod(summary.substr(summary.rfind(' ', unit - 1))) / 1000;
}

} // namespace

extern "C" int dce_usleep(useconds_t microseconds);

/// Takes the place of DCE's select. iperf3 awaits its peer's messages in a busy loop, in which
/// simulated time would stand still for good. So a process that keeps asking is put to sleep.
extern "C" int
dce_select(int count, fd_set* readable, fd_set* writable, fd_set* failed, timeval* timeout)
{
    static const auto original =
        reinterpret_cast<decltype(&dce_select)>(dlsym(RTLD_NEXT, __func__));
    static Time instant;
    static int callsInInstant = 0;
    callsInInstant = Simulator::Now() == instant ? callsInInstant + 1 : 0;
    instant = Simulator::Now();
    if (callsInInstant > 20)
    {
        dce_usleep(1000);
    }
    return original(count, readable, writable, failed, timeout);
}

int
main(int argc, char* argv[])
{
    std::string queue = "ns3::AbcQueueDisc";
    std::string variant = "reno";
    bool ecn = false;
    uint32_t warmup = 5;
    uint32_t seconds = 15;
    CommandLine cmd(__FILE__);
    cmd.AddValue("queue", "The TypeId of the bottleneck's queue disc", queue);
    cmd.AddValue("variant", "Linux's congestion control", variant);
    cmd.AddValue("ecn", "Have the disc mark, and the hosts negotiate ECN", ecn);
    cmd.AddValue("warmup", "The seconds that iperf3 leaves out", warmup);
    cmd.AddValue("seconds", "The seconds that iperf3 measures", seconds);
    cmd.Parse(argc, argv);

    // Linux drops whatever a router forwards without a checksum.
    GlobalValue::Bind("ChecksumEnabled", BooleanValue(true));

    NodeContainer users;
    users.Create(2);
    const Ptr<Node> server = CreateObject<Node>();
    const Ptr<Node> edge = CreateObject<Node>();
    const Ptr<Node> core = CreateObject<Node>();

    const auto connect = [](Ptr<Node> from, Ptr<Node> to, const char* rate, const char* delay) {
        PointToPointHelper link;
        link.SetDeviceAttribute("DataRate", StringValue(rate));
        link.SetChannelAttribute("Delay", StringValue(delay));
        return link.Install(from, to);
    };
    const NetDeviceContainer bottleneck = connect(core, server, "10Mbps", "5ms");
    const NetDeviceContainer trunk = connect(edge, core, "1Gbps", "0ms");
    const NetDeviceContainer access[] = {connect(edge, users.Get(0), "100Mbps", "0.1ms"),
                                         connect(edge, users.Get(1), "100Mbps", "0.1ms")};

    const NodeContainer hosts(users, server);
    DceManagerHelper dce;
    dce.SetTaskManagerAttribute("FiberManagerType", StringValue("UcontextFiberManager"));
    dce.SetNetworkStack("ns3::LinuxSocketFdFactory", "Library", StringValue("liblinux.so"));
    dce.Install(hosts);
    LinuxStackHelper().Install(hosts);
    InternetStackHelper().Install(NodeContainer(edge, core));

    Ipv4AddressHelper addresses("10.0.0.0", "255.255.255.0");
    for (const NetDeviceContainer& link : {bottleneck, trunk, access[0], access[1]})
    {
        addresses.Assign(link);
        addresses.NewNetwork();
    }
    Ipv4GlobalRoutingHelper::PopulateRoutingTables();
    LinuxStackHelper::PopulateRoutingTables();

    if (ecn)
    {
        // By default, Linux accepts ECN but does not ask for it.
        LinuxStackHelper().SysctlSet(hosts, ".net.ipv4.tcp_ecn", "1");
    }
    FairaqmHelper helper =
        ecn ? FairaqmHelper(queue, "UseEcn", BooleanValue(true)) : FairaqmHelper(queue);
    const Ptr<QueueDisc> disc = helper.Install(bottleneck.Get(0)).Get(0);
    if (queue == "ns3::AbcQueueDisc")
    {
        ActivityMeterHelper().Install(NetDeviceContainer(access[0].Get(0), access[1].Get(0)));
    }

    const uint32_t flows[] = {5, 1};
    for (uint32_t user = 0; user < users.GetN(); ++user)
    {
        // iperf3 appends to its report.
        std::remove(ReportOf(users.Get(user)).c_str());
        const std::string port = " --port " + std::to_string(5201 + user);
        StartIperf3(server, Seconds(0.5), "--server --one-off --bind " + SERVER_ADDRESS + port);
        StartIperf3(users.Get(user),
                    Seconds(1),
                    "--client " + SERVER_ADDRESS + port + " --parallel " +
                        std::to_string(flows[user]) + " --congestion " + variant + " --omit " +
                        std::to_string(warmup) + " --time " + std::to_string(seconds) +
                        " --interval 0 --format k --logfile " + REPORT);
    }

    Simulator::Stop(Seconds(warmup + seconds + 30));
    Simulator::Run();
    for (uint32_t user = 0; user < users.GetN(); ++user)
    {
        std::cout << flows[user] << " flow(s): " << ReadGoodput(users.Get(user)) << " Mb/s\n";
    }
    const QueueDisc::Stats& stats = disc->GetStats();
    std::cout << stats.nTotalMarkedPackets << " marks, " << stats.nTotalDroppedPackets
              << " drops\n";
    Simulator::Destroy();
    return 0;
}
