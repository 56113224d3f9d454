// SPDX-License-Identifier: MIT

package fairaqm.simulations;

import inet.networklayer.configurator.ipv4.Ipv4NetworkConfigurator;
import inet.node.inet.Router;
import inet.node.inet.StandardHost;

//
// Heavy and light users who send to a server over one bottleneck, whose queue is
// `router.ppp[0].queue`.
//
network Dumbbell
{
    parameters:
        int numHeavy = default(1);
        int numLight = default(10);
        double bottleneckRate @unit(bps) = default(10Mbps);
        double bottleneckDelay @unit(s) = default(5ms);
    submodules:
        configurator: Ipv4NetworkConfigurator {
            @display("p=400,50");
        }
        heavy[numHeavy]: StandardHost {
            @display("p=50,50,row,60");
        }
        light[numLight]: StandardHost {
            @display("p=50,150,column,60");
        }
        router: Router {
            @display("p=250,250");
        }
        server: StandardHost {
            @display("p=400,250");
        }
    connections:
        router.pppg++ <--> { datarate = parent.bottleneckRate; delay = parent.bottleneckDelay; } <--> server.pppg++;
        for i=0..numHeavy-1 {
            heavy[i].pppg++ <--> { datarate = 10 * parent.bottleneckRate; delay = 0.1ms; } <--> router.pppg++;
        }
        for i=0..numLight-1 {
            light[i].pppg++ <--> { datarate = 10 * parent.bottleneckRate; delay = 0.1ms; } <--> router.pppg++;
        }
}
