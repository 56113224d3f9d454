// SPDX-License-Identifier: MIT
// In each network, `heavy` and `light` send to `server` through one bottleneck.

import fairaqmtest.MarkCounter;
import inet.common.scenario.ScenarioManager;
import inet.linklayer.ppp.PppInterface;
import inet.networklayer.configurator.ipv4.Ipv4NetworkConfigurator;
import inet.node.contract.IEthernetNetworkNode;
import inet.node.inet.Router;
import inet.node.inet.StandardHost;
import inet.node.inet.WirelessHost;
import inet.node.wireless.AccessPoint;
import inet.physicallayer.wired.common.WireJunction;
import inet.physicallayer.wireless.ieee80211.packetlevel.Ieee80211ScalarRadioMedium;
import inet.queueing.classifier.ContentBasedClassifier;
import inet.queueing.common.PacketMultiplexer;
import inet.queueing.contract.IPacketQueue;
import inet.queueing.server.PacketServer;
import inet.queueing.sink.PassivePacketSink;
import inet.queueing.source.ActivePacketSource;

channel Cable extends ned.DatarateChannel
{
    double length @unit(m) = default(10m);
    delay = default(50ns);
}

module Users
{
    parameters:
        double rate @unit(bps) = default(10Mbps);
        double accessRate @unit(bps) = default(100Mbps);
    submodules:
        configurator: Ipv4NetworkConfigurator;
        manager: ScenarioManager {
            script = default(xml("<scenario/>"));
        }
        marks: MarkCounter;
        heavy: StandardHost;
        light: StandardHost;
}

network Routed extends Users
{
    submodules:
        router: Router;
        server: StandardHost;
    connections:
        router.pppg++ <--> Cable { datarate = parent.rate; delay = 5ms; } <--> server.pppg++;
        heavy.pppg++ <--> Cable { datarate = parent.accessRate; } <--> router.pppg++;
        light.pppg++ <--> Cable { datarate = parent.accessRate; } <--> router.pppg++;
}

network Switched extends Users
{
    submodules:
        switch: <default("EthernetSwitch")> like IEthernetNetworkNode;
        server: StandardHost;
    connections:
        switch.ethg++ <--> Cable { datarate = parent.rate; } <--> server.ethg++;
        heavy.ethg++ <--> Cable { datarate = parent.accessRate; } <--> switch.ethg++;
        light.ethg++ <--> Cable { datarate = parent.accessRate; } <--> switch.ethg++;
}

network Bus extends Users
{
    submodules:
        bus: WireJunction;
        server: StandardHost;
    connections:
        server.ethg++ <--> Cable { datarate = parent.rate; } <--> bus.port++;
        heavy.ethg++ <--> Cable { datarate = parent.rate; } <--> bus.port++;
        light.ethg++ <--> Cable { datarate = parent.rate; } <--> bus.port++;
}

network Wireless extends Users
{
    submodules:
        radioMedium: Ieee80211ScalarRadioMedium;
        ap: AccessPoint {
            @display("p=100,100");
        }
        server: WirelessHost {
            @display("p=110,100");
        }
    connections:
        heavy.ethg++ <--> Cable { datarate = parent.accessRate; } <--> ap.ethg++;
        light.ethg++ <--> Cable { datarate = parent.accessRate; } <--> ap.ethg++;
}

// Queueing elements alone, with no protocol.
network Bare
{
    submodules:
        heavy: ActivePacketSource;
        light: ActivePacketSource;
        merge: PacketMultiplexer;
        queue: <> like IPacketQueue;
        link: PacketServer;
        sort: ContentBasedClassifier {
            packetFilters = ["heavy*", "light*"];
        }
        sink[2]: PassivePacketSink;
    connections:
        heavy.out --> merge.in++;
        light.out --> merge.in++;
        merge.out --> queue.in;
        queue.out --> link.in;
        link.out --> sort.in;
        sort.out++ --> sink[0].in;
        sort.out++ --> sink[1].in;
}

// The ways in which users give defaults of their own.
module SmallInterface extends PppInterface
{
    queue.packetCapacity = default(30);
}

module LargeInterface extends PppInterface
{
    queue.packetCapacity = default(10000);
}

simple PinnedQueue extends fairaqm.AbcQueue
{
    activityWeight = default(0.99);
}

network RoutedWithDefaults extends Routed
{
    router.ppp[0].queue.packetCapacity = default(40);
    router.ppp[0].queue.activityWeight = default(0.99);
}
