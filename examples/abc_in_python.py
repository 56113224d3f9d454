"""Prints the Mb/s of an 18 and a 4 Mb/s user under ABC.

Usage: abc_in_python.py [LIBFAIRAQM-NS3.SO]. Without a library, it takes that of fairaqm's wheel.
"""

import sys

from ns import ns

if len(sys.argv) > 1:
    ns.cppyy.load_library(sys.argv[1])
else:
    import fairaqm

    fairaqm.load()

nodes = ns.NodeContainer()
nodes.Create(4)
ns.InternetStackHelper().Install(nodes)
link = ns.PointToPointHelper()
link.SetDeviceAttribute("DataRate", ns.StringValue("10Mbps"))
link.SetQueue("ns3::DropTailQueue", "MaxSize", ns.StringValue("1p"))
bottleneck = link.Install(nodes.Get(2), nodes.Get(3))

control = ns.TrafficControlHelper()
control.SetRootQueueDisc("ns3::AbcQueueDisc")
control.Install(bottleneck.Get(0))

addresses = ns.Ipv4AddressHelper(ns.Ipv4Address("10.0.0.0"), ns.Ipv4Mask("255.255.255.0"))
addresses.Assign(bottleneck)
link.SetDeviceAttribute("DataRate", ns.StringValue("100Mbps"))
sinks = []
for user, rate in enumerate(["18Mbps", "4Mbps"]):
    addresses.NewNetwork()
    addresses.Assign(link.Install(nodes.Get(user), nodes.Get(2)))
    server = ns.InetSocketAddress(ns.Ipv4Address("10.0.0.2"), 5000 + user).ConvertTo()
    source = ns.OnOffHelper("ns3::UdpSocketFactory", server)
    source.SetConstantRate(ns.DataRate(rate), 1472)
    source.Install(nodes.Get(user))
    sinks.append(ns.PacketSinkHelper("ns3::UdpSocketFactory", server).Install(nodes.Get(3)))

ns.Ipv4GlobalRoutingHelper.PopulateRoutingTables()
ns.Simulator.Stop(ns.Seconds(10))
ns.Simulator.Run()
for sink in sinks:
    print(8e-7 * ns.DynamicCast[ns.PacketSink](sink.Get(0)).GetTotalRx())
ns.Simulator.Destroy()
