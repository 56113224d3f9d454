//! A plan as a NED network, and as the XML that the driver's modules read. No user's text is in them.

use std::fmt::Write;

use fairaqm_scenario::address::Subnet;
use fairaqm_scenario::{Scenario, limits};

use crate::simulation::bridge::{Plan, Route, Wire};
use crate::simulation::plan::default_route;

/// So fast that the wire to a sink's host takes no time.
const SINK_WIRE_RATE: u64 = 1_000_000_000_000_000;

pub struct Network {
    pub plan: Plan,
    /// The interfaces of each wire: at `from`, and at `to`.
    pub interfaces: Vec<[String; 2]>,
    /// By node, the group whose source or sink it is.
    pub groups: Vec<Option<usize>>,
    /// The wires from this one on lead to the sinks' hosts.
    first_sink_wire: usize,
    /// By bottleneck, whether the FIFO is a submodule of the queue.
    is_compound_queue: Vec<bool>,
}

impl Network {
    /// INET has one set of TCP settings per host, so each sink gets a host of its own.
    pub fn new(scenario: &Scenario, mut plan: Plan) -> Self {
        let first_sink_wire = plan.wires.len();
        let mut groups = vec![None; plan.bottlenecks + 1];
        for (index, group) in scenario.groups.iter().enumerate() {
            groups.extend([Some(index)].repeat(group.count));
        }
        for (index, sink) in plan.sinks.iter_mut().enumerate() {
            let subnet = Subnet::of_user(plan.ipv6, limits::GROUPS, index);
            let wire = plan.wires.len();
            sink.address = subnet.address(2).to_string();
            plan.wires.push(Wire {
                from: wire + 1,
                to: std::mem::replace(&mut sink.node, wire + 1),
                from_address: sink.address.clone(),
                to_address: subnet.address(1).to_string(),
                prefix_length: subnet.prefix_length(),
                rate: SINK_WIRE_RATE,
                delay: 0,
                buffer_packets: plan.wires[0].buffer_packets,
            });
            plan.routes.push(default_route(wire + 1, wire, plan.ipv6));
            groups.push(Some(index));
        }
        // Unlike IPv4, INET's IPv6 derives no route from an interface's address.
        for (wire, link) in
            plan.wires.iter().enumerate().skip(plan.bottlenecks).filter(|_| plan.ipv6)
        {
            let network = link.from_address.clone();
            plan.routes.push(Route { node: link.to, network, prefix_length: 128, wire });
        }
        let mut used = vec![0; groups.len()];
        let mut next_interface = |node: usize| {
            used[node] += 1;
            format!("n{node}.ppp[{}]", used[node] - 1)
        };
        let interfaces =
            plan.wires.iter().map(|wire| [wire.from, wire.to].map(&mut next_interface));
        Self {
            interfaces: interfaces.collect(),
            is_compound_queue: scenario
                .bottlenecks
                .iter()
                .map(|link| link.scheme == "red")
                .collect(),
            plan,
            groups,
            first_sink_wire,
        }
    }

    pub fn ned(&self) -> String {
        let mut ned = "import fairaqm.driver.Addressing;\nimport fairaqm.driver.Probe;\n\
            import inet.node.inet.StandardHost;\n\nnetwork Scenario\n{\n  submodules:\n    \
            addressing: Addressing;\n    probe: Probe;\n"
            .to_owned();
        for node in 0..self.groups.len() {
            _ = writeln!(ned, "    n{node}: StandardHost;");
        }
        ned += "  connections:\n";
        for Wire { from, to, rate, delay, .. } in &self.plan.wires {
            _ = writeln!(
                ned,
                "    n{from}.pppg++ <--> {{ datarate = {rate}bps; delay = {delay}ns; }} <--> n{to}.pppg++;"
            );
        }
        ned + "}\n"
    }

    pub fn xml(&self) -> String {
        let mut xml = "<plan>\n".to_owned();
        for (wire, [near, far]) in self.plan.wires.iter().zip(&self.interfaces) {
            for (interface, address) in [(near, &wire.from_address), (far, &wire.to_address)] {
                let length = wire.prefix_length;
                _ = writeln!(
                    xml,
                    "<address interface='{interface}' value='{address}' length='{length}'/>"
                );
            }
        }
        for Route { node, network, prefix_length, wire } in &self.plan.routes {
            let (link, [near, far]) = (&self.plan.wires[*wire], &self.interfaces[*wire]);
            let (interface, via) = if link.from == *node {
                (near, &link.to_address)
            } else {
                (far, &link.from_address)
            };
            _ = writeln!(
                xml,
                "<route interface='{interface}' network='{network}' length='{prefix_length}' via='{via}'/>"
            );
        }
        for ([near, far], is_compound) in self.interfaces.iter().zip(&self.is_compound_queue) {
            let inner = if *is_compound { ".fifo" } else { "" };
            _ = writeln!(
                xml,
                "<bottleneck queue='{near}.queue' fifo='{near}.queue{inner}' receiver='{far}.ppp'/>"
            );
        }
        for node in self.plan.bottlenecks + 1..self.groups.len() {
            self.write_host(&mut xml, node);
        }
        xml + "</plan>\n"
    }

    fn write_host(&self, xml: &mut String, node: usize) {
        let Some(sink) = self.groups[node].map(|group| &self.plan.sinks[group]) else { return };
        let kind = if node > self.first_sink_wire { "sink" } else { "user" };
        _ = writeln!(
            xml,
            "<{kind} id='n{node}' own='{}' address='{}' port='{}' payload='{}' tcp='{}'>",
            self.plan.wires[node - 1].from_address,
            sink.address,
            sink.port,
            sink.payload_bytes,
            u8::from(!sink.variant.is_empty())
        );
        for flow in self.plan.connections.iter().filter(|flow| flow.node == node) {
            _ = writeln!(
                xml,
                "<connection port='{}' start='{}' stop='{}' bytes='{}' gap='{}' random='{}'/>",
                flow.source_port,
                flow.start,
                flow.stop,
                flow.bytes,
                flow.mean_gap,
                u8::from(flow.has_random_gaps)
            );
        }
        for stream in self.plan.streams.iter().filter(|stream| stream.node == node) {
            _ = writeln!(xml, "<stream jitter='{}'>", stream.jitter);
            for burst in &stream.bursts {
                _ = writeln!(
                    xml,
                    "<burst start='{}' gap='{}' packets='{}'/>",
                    burst.start, burst.gap, burst.packets
                );
            }
            *xml += "</stream>\n";
        }
        _ = writeln!(xml, "</{kind}>");
    }
}
