// SPDX-License-Identifier: MIT

import inet.networklayer.configurator.ipv4.Ipv4NetworkConfigurator;
import inet.node.inet.Router;
import inet.node.inet.StandardHost;
import ned.DatarateChannel;

// Two users download from one server, through the queue of core.ppp[0].
network OneServer
{
    parameters:
        double delay @unit(s) = default(20ms);
    submodules:
        configurator: Ipv4NetworkConfigurator;
        server: StandardHost;
        core: Router;
        edge: Router;
        user[2]: StandardHost;
    connections:
        core.pppg++ <--> DatarateChannel { datarate = 4Mbps; delay = parent.delay; } <--> edge.pppg++;
        server.pppg++ <--> DatarateChannel { datarate = 40Mbps; } <--> core.pppg++;
        for i=0..1 {
            user[i].pppg++ <--> DatarateChannel { datarate = 40Mbps; } <--> edge.pppg++;
        }
}
