// SPDX-License-Identifier: MIT
// The parts of the networks that `fairaqm --engine inet` generates. They are no stable interface.

package fairaqm.driver;

import inet.applications.contract.IApp;
import inet.queueing.base.PacketFilterBase;
import inet.queueing.contract.ITrafficConditioner;
import inet.queueing.filter.RedDropper;
import inet.queueing.queue.CompoundPacketQueueBase;
import inet.queueing.queue.DropTailQueue;

//
// Gives the nodes the addresses and routes of a plan.
//
simple Addressing
{
    parameters:
        xml plan;
}

//
// Prints what the users send and what happens at the bottlenecks, an event per line.
//
simple Probe
{
    parameters:
        xml plan;
        double sampleInterval @unit(s);
}

//
// Changes the rates of a plan's links, and has them lose packets.
//
simple Links
{
    parameters:
        xml plan;
}

//
// Sends each part of a packet at the rate of the step that it falls in. A step of 0 is an outage.
//
channel SteppedChannel extends ned.DatarateChannel
{
    @class(SteppedChannel);
}

//
// The sources and the sink of one node of a plan.
//
simple Traffic like IApp
{
    parameters:
        xml plan;
        int initialWindow;
        double minRto @unit(s);
        double delayedAck @unit(s);
        int quickAcks; // how many ACKs are not delayed at the start, and after each loss
    gates:
        input socketIn;
        output socketOut;
}

//
// INET's own RED in front of its own FIFO.
//
module StockRedQueue extends CompoundPacketQueueBase
{
    parameters:
        packetCapacity = default(-1);
    submodules:
        red: RedDropper;
        fifo: DropTailQueue;
    connections:
        in --> red.in;
        red.out --> fifo.in;
        fifo.out --> out;
}

//
// Drops what would take the interface's queue beyond the scenario's buffer. INET's compound queues,
// and a PacketQueue without a dropper, do not keep to their capacity. Reports a part of the queue that
// overflows sooner.
//
simple BufferLimit extends PacketFilterBase like ITrafficConditioner
{
    parameters:
        int link;
        int packetCapacity;
        int dataCapacity @unit(b);
        @class(BufferLimit);
}

//
// Delays TCP's segments at random, in order, so that no flow locks on to a queue's phase.
//
simple TimingNoise like ITrafficConditioner
{
    parameters:
        double most @unit(s);
    gates:
        input in;
        output out;
}
