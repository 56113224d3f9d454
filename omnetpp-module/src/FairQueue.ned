// SPDX-License-Identifier: MIT
// Generated from the core's tables. Run `make generate` to update it.

package fairaqm;

import inet.queueing.queue.PacketQueue;

//
// The base of every queue whose drops and marks the fairaqm library decides. It
// finds IPv4 and IPv6 behind Ethernet, 802.11, VLAN tags, LLC/SNAP and MPLS. Control frames such as
// ARP are never policed. Other packets without IP are policed by RED and by `classifierClass`.
//
// The capacities and the mutable parameters may change during a run, as by a ~ScenarioManager. The
// scheme follows the interface's rate. Where there is none, or the queue gets only a part of it,
// the rate is estimated from the departures.
//
// The schemes size their thresholds and buckets from the capacity. So where neither
// `packetCapacity` nor `dataCapacity` is set, the queue chooses one that follows the link's rate. It
// does not take the 10000 or 1000 packets that INET's interfaces give to other queues.
//
simple FairQueue extends PacketQueue
{
    parameters:
        int seed = default(0); // The scheme's seed, to replay a trace. At 0 it is drawn from the module's RNG 0.
        string classifierClass = default(""); // An IPacketClassifierFunction that gives the classes, with classify = "given".
        int maxRecordedClasses = default(100); // The classes with statistics of their own. Later ones count as "others". 0 records none.
        @class(FairQueue);
        @signal[packetMarked](type=inet::Packet);
        @signal[classPulled](type=inet::Packet);
        @statistic[classBytes](title="bytes sent by class"; source=packetBytes(demux(classPulled)); record=sum; unit=B);
        @statistic[classThroughput](title="throughput by class"; source=throughput(demux(classPulled)); record=vector; unit=bps; interpolationmode=linear);
        @signal[classDropped](type=inet::Packet);
        @statistic[classDrops](title="dropped packets by class"; source=demux(classDropped); record=count; unit=pk);
        @signal[classMarked](type=inet::Packet);
        @statistic[classMarks](title="marked packets by class"; source=demux(classMarked); record=count; unit=pk);
        @statistic[droppedPackets](title="dropped packets"; source=packetDropped; record=count; unit=pk);
        @statistic[markedPackets](title="marked packets"; source=packetMarked; record=count; unit=pk);
        @signal[droppedOverflow](type=inet::Packet);
        @statistic[droppedOverflow](title="dropped packets: overflow"; record=count; unit=pk);
        @signal[droppedEarly](type=inet::Packet);
        @statistic[droppedEarly](title="dropped packets: early"; record=count; unit=pk);
        @signal[markedEarly](type=inet::Packet);
        @statistic[markedEarly](title="marked packets: early"; record=count; unit=pk);
        @signal[droppedForced](type=inet::Packet);
        @statistic[droppedForced](title="dropped packets: forced"; record=count; unit=pk);
        @signal[markedForced](type=inet::Packet);
        @statistic[markedForced](title="marked packets: forced"; record=count; unit=pk);
        @signal[droppedPoliced](type=inet::Packet);
        @statistic[droppedPoliced](title="dropped packets: policed"; record=count; unit=pk);
        @signal[markedPoliced](type=inet::Packet);
        @statistic[markedPoliced](title="marked packets: policed"; record=count; unit=pk);
        @signal[droppedOverShare](type=inet::Packet);
        @statistic[droppedOverShare](title="dropped packets: over-share"; record=count; unit=pk);
        @signal[markedOverShare](type=inet::Packet);
        @statistic[markedOverShare](title="marked packets: over-share"; record=count; unit=pk);
        @signal[droppedMatched](type=inet::Packet);
        @statistic[droppedMatched](title="dropped packets: matched"; record=count; unit=pk);
        @signal[droppedDelayed](type=inet::Packet);
        @statistic[droppedDelayed](title="dropped packets: delayed"; record=count; unit=pk);
        @signal[markedDelayed](type=inet::Packet);
        @statistic[markedDelayed](title="marked packets: delayed"; record=count; unit=pk);
}
