//! The NED types and the tags of the OMNeT++ project.

use fairaqm_core::Reason;
use fairaqm_core::params::{Kind, Param};
use fairaqm_core::registry::{self, Entry};
use fairaqm_core::units::Unit;
use fairaqm_scenario::spelling::{lower_camel, ned_type, upper_camel};

/// Each with its path in the checkout.
pub fn files() -> Vec<(String, String)> {
    let queues = || registry::queues().chain(registry::SCHEDULERS.iter().copied());
    let meters = registry::edge_meters().map(|meter| edge_meter(meter, queues()));
    let types = queues().map(queue).chain([base_queue()]).chain(meters);
    let types =
        types.map(|(name, body)| (format!("{name}.ned"), format!("package fairaqm;\n\n{body}")));
    let file = |(name, body)| {
        let head = "// SPDX-License-Identifier: MIT\n\
            // Generated from the core's tables. Run `make generate` to update it.\n";
        (format!("omnetpp-module/src/{name}"), format!("{head}\n{body}"))
    };
    types.chain(registry::edge_meters().map(label_tag)).map(file).collect()
}

/// The core's texts name parameters in backticks and in snake case.
fn respell(text: &str) -> String {
    let part = |(nth, part): (usize, &str)| match part {
        "capacity" if nth % 2 == 1 => "packetCapacity".to_owned(),
        _ if nth % 2 == 1 && part.contains('_') => lower_camel(part),
        _ => part.to_owned(),
    };
    text.split('`').enumerate().map(part).collect::<Vec<_>>().join("`")
}

fn parameter(param: &Param) -> String {
    let number = param.default_number().unwrap_or_default();
    let (kind, unit, default) = match param.kind {
        Kind::Flag => ("bool", "", param.default.to_owned()),
        Kind::Quantity { unit: Unit::Count, .. } => ("int", "", number.to_string()),
        Kind::Quantity { unit: Unit::Rate, .. } => {
            ("double", " @unit(bps)", format!("{number}bps"))
        }
        Kind::Quantity { unit: Unit::Time, .. } => ("double", " @unit(s)", format!("{number}s")),
        Kind::Quantity { unit: Unit::Bytes, .. } => ("double", " @unit(B)", format!("{number}B")),
        Kind::Quantity { .. } => ("double", "", number.to_string()),
        _ => ("string", "", format!("\"{}\"", param.default)),
    };
    let allowed = match param.kind {
        Kind::Flag | Kind::Text => String::new(),
        _ => format!(" Allowed: {}.", param.allowed()),
    };
    let (name, help) = (lower_camel(param.name), respell(param.help));
    let mutable = if param.is_fixed { "" } else { " @mutable" };
    format!("        {kind} {name}{unit}{mutable} = default({default}); // {help}{allowed}\n")
}

fn scheme_lines(entry: &Entry) -> String {
    entry.params().map(parameter).collect::<String>()
        + &format!("        @scheme({});\n", entry.name)
}

fn queue(entry: &Entry) -> (String, String) {
    let name = ned_type(entry.name);
    let mut lines = scheme_lines(entry);
    lines += "        bool useEcn @mutable = default(false); // `ecn`, under the name that INET's RED gives it.\n";
    if entry.is_scheduler() {
        lines += "        @class(ScheduledQueue);\n";
    }
    for gauge in entry.gauges {
        let (signal, title) = (lower_camel(gauge.name), gauge.name.replace('_', " "));
        lines += &format!(
            "        // {}\n        @signal[{signal}](type=double);\n        \
             @statistic[{signal}](title=\"{title}\"; record=timeavg,last,vector; interpolationmode=sample-hold);\n",
            respell(gauge.help)
        );
    }
    let body = format!(
        "//\n// {}\n//\n// See {}.\n//\nsimple {name} extends FairQueue\n{{\n    parameters:\n{lines}}}\n",
        respell(entry.summary),
        entry.paper
    );
    (name, body)
}

fn base_queue() -> (String, String) {
    let mut lines = String::new();
    for reason in Reason::ALL {
        let can_mark = !matches!(reason, Reason::Overflow | Reason::Matched);
        for verb in ["dropped"].into_iter().chain(can_mark.then_some("marked")) {
            let (name, reason) = (format!("{verb}{}", upper_camel(reason.name())), reason.name());
            lines += &format!(
                "        @signal[{name}](type=inet::Packet);\n        \
                 @statistic[{name}](title=\"{verb} packets: {reason}\"; record=count; unit=pk);\n"
            );
        }
    }
    let body = format!(
        r#"import inet.queueing.queue.PacketQueue;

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
{{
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
{lines}}}
"#
    );
    ("FairQueue".to_owned(), body)
}

fn label_tag(meter: &Entry) -> (String, String) {
    let (name, field) = (upper_camel(meter.name), lower_camel(meter.name));
    let body = format!(
        "import inet.common.TagBase;

namespace fairaqm;

//
// The reading of ~{name}Meter. It is a tag on the IP header's chunk, so it crosses links, is
// copied into each fragment, and ends with the datagram.
//
class {name}Tag extends inet::TagBase
{{
    double {field};
}}
"
    );
    (format!("{name}Tag.msg"), body)
}

fn edge_meter(entry: &Entry, queues: impl Iterator<Item = &'static Entry>) -> (String, String) {
    let (name, signal) = (upper_camel(entry.name), lower_camel(entry.name));
    let readers =
        queues.filter(|queue| queue.edge_meter().is_some_and(|own| own.name == entry.name));
    let readers = Vec::from_iter(readers.map(|queue| ned_type(queue.name))).join(" or ~");
    let body = format!(
        r#"import inet.queueing.base.PacketMarkerBase;
import inet.queueing.contract.ITrafficConditioner;

//
// {}
//
// It goes in an interface's `ingressTC` or `egressTC`. Further along, ~{readers} reads its
// ~{name}Tag, and then keeps no state for the packet's user.
//
simple {name}Meter extends PacketMarkerBase like ITrafficConditioner
{{
    parameters:
{}        string sharesWith = default(""); // The path of a meter whose settings and accounts this one uses, for a class that enters by several interfaces.
        @class(EdgeMeter);
        @signal[{signal}](type=double);
        @statistic[{signal}](title="{signal}"; record=mean,max,vector?);
}}
"#,
        respell(entry.summary),
        scheme_lines(entry)
    );
    (format!("{name}Meter"), body)
}
