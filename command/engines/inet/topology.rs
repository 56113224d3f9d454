//! A plan as a NED network, and as the XML that the driver's modules read.

use std::fmt::Write;

use fairaqm_scenario::Scenario;
use fairaqm_scenario::queues::{Resolved, Scheme};
use fairaqm_simulation::plan::{Link, Plan, Route, Sink, Wire};
use maud::{Markup, html};

pub struct Topology {
    pub plan: Plan,
    /// The interfaces of each wire: at `from`, and at `to`.
    pub interfaces: Vec<[String; 2]>,
    /// By node, the user that it is, or whose receiver it is.
    pub users: Vec<Option<usize>>,
    /// By node.
    wire_counts: Vec<usize>,
}

impl Topology {
    /// INET has one address per interface, so each receiver gets a host of its own.
    pub fn new(scenario: &Scenario, mut plan: Plan) -> Self {
        let receivers = plan.give_receivers_hosts(scenario);
        let mut users = vec![None; plan.bottlenecks + 1];
        users.extend((0..plan.users).chain(receivers).map(Some));
        // Unlike IPv4, INET's IPv6 derives no route from an interface's address.
        for (wire, link) in
            plan.wires.iter().enumerate().skip(plan.bottlenecks).filter(|_| plan.ipv6)
        {
            let network = link.from_address.clone();
            plan.routes.push(Route { node: link.to, network, prefix_length: 128, wire });
        }
        let mut used = vec![0; users.len()];
        let mut next_interface = |node: usize| {
            used[node] += 1;
            format!("n{node}.ppp[{}]", used[node] - 1)
        };
        let interfaces =
            plan.wires.iter().map(|wire| [wire.from, wire.to].map(&mut next_interface));
        Self { interfaces: interfaces.collect(), plan, users, wire_counts: used }
    }

    /// A user's kinds of traffic.
    pub fn sinks_of(&self, user: usize) -> &[Sink] {
        let host = &self.plan.hosts[user];
        &self.plan.sinks[host.first_sink..][..host.sinks]
    }

    /// A link's interfaces: the one that sends, and the one that receives.
    pub fn ends(&self, link: &Link) -> [&String; 2] {
        let [near, far] = &self.interfaces[link.wire];
        if link.is_reversed { [far, near] } else { [near, far] }
    }

    pub fn ned(&self) -> String {
        let mut ned = "import fairaqm.driver.Addressing;\nimport fairaqm.driver.Links;\nimport fairaqm.driver.Probe;\n\
            import fairaqm.driver.SteppedChannel;\n\
            import inet.node.inet.StandardHost;\n\nnetwork Scenario\n{\n  submodules:\n    \
            addressing: Addressing;\n    links: Links;\n    probe: Probe;\n"
            .to_owned();
        for (node, wires) in self.wire_counts.iter().enumerate() {
            _ = writeln!(ned, "    n{node}: StandardHost {{ gates: pppg[{wires}]; }}");
        }
        ned += "  connections:\n";
        let gate = |interface: &str| interface.replace(".ppp[", ".pppg$#[");
        for (Wire { rate, reverse_rate, delay, .. }, [near, far]) in
            self.plan.wires.iter().zip(&self.interfaces)
        {
            for (from, rate, to) in [(near, rate, far), (far, reverse_rate, near)] {
                let has_steps = |link: &Link| self.ends(link)[0] == from && !link.steps.is_empty();
                let kind =
                    if self.plan.links.iter().any(has_steps) { "SteppedChannel " } else { "" };
                let (from, to) = (gate(from).replace('#', "o"), gate(to).replace('#', "i"));
                _ = writeln!(
                    ned,
                    "    {from} --> {kind}{{ datarate = {rate}bps; delay = {delay}ns; }} --> {to};"
                );
            }
        }
        ned + "}\n"
    }

    pub fn xml(&self, scenario: &Scenario) -> String {
        let plan = &self.plan;
        let xml = html! { plan horizon=(plan.horizon) {
            @for (wire, [near, far]) in plan.wires.iter().zip(&self.interfaces) {
                address interface=(near) value=(wire.from_address) length=(wire.prefix_length) {}
                address interface=(far) value=(wire.to_address) length=(wire.prefix_length) {}
            }
            @for Route { node, network, prefix_length, wire } in &plan.routes {
                @let (link, [near, far]) = (&plan.wires[*wire], &self.interfaces[*wire]);
                @let (interface, via) = if link.from == *node { (near, &link.to_address) } else { (far, &link.from_address) };
                route interface=(interface) network=(network) length=(prefix_length) via=(via) {}
            }
            @for (number, link) in plan.links.iter().enumerate() { (self.link(link, &Resolved::new(scenario, number))) }
            @for (node, user) in self.users.iter().enumerate() {
                @if let Some(user) = user { (self.host(node, *user)) }
            }
        } };
        xml.into_string()
    }

    fn link(&self, link: &Link, queue: &Resolved<'_>) -> Markup {
        let [sender, receiver] = self.ends(link);
        html! { link sender=(sender) receiver=(receiver) loss=(link.loss) {
            @for step in &link.steps { step rate=(step.rate) length=(step.length) {} }
            // OMNeT++ ignores a setting that matches no parameter.
            @if let Scheme::Foreign(_) = queue.scheme {
                @for (name, _) in queue.foreign_settings() { parameter name=(name) {} }
            }
        } }
    }

    fn host(&self, node: usize, user: usize) -> Markup {
        let plan = &self.plan;
        let (id, interface) = (format!("n{node}"), format!("n{node}.ppp[0]"));
        let own = &plan.wires[node - 1].from_address;
        // lwIP is a module, and no algorithm.
        let algorithm = |sink: &Sink| sink.variant.replace("lwip", "");
        if plan.user_of(node) >= plan.users {
            return html! { sink id=(id) interface=(interface) own=(own) {
                @for sink in self.sinks_of(user) {
                    listener sinkPort=(sink.port) tcp=(u8::from(!sink.variant.is_empty())) algorithm=(algorithm(sink)) {}
                }
            } };
        }
        html! { user id=(id) interface=(interface) own=(own) address=(plan.hosts[user].receiver) {
            @for (number, flow) in plan.connections.iter().enumerate().filter(|(_, flow)| flow.node == node) {
                @let sink = &plan.sinks[flow.sink];
                connection port=(flow.source_port) start=(flow.start) stop=(flow.stop) bytes=(flow.bytes) gap=(flow.mean_gap)
                    random=(u8::from(flow.has_random_gaps)) number=(number) watched=(u8::from(flow.is_watched))
                    sinkPort=(sink.port) payload=(sink.payload_bytes) algorithm=(algorithm(sink)) {}
            }
            @for stream in plan.streams.iter().filter(|stream| stream.node == node) {
                @let sink = &plan.sinks[stream.sink];
                stream jitter=(stream.jitter) overrun=(plan.duration) sinkPort=(sink.port) payload=(sink.payload_bytes) {
                    @for burst in &stream.bursts { burst start=(burst.start) gap=(burst.gap) packets=(burst.packets) {} }
                }
            }
        } }
    }
}
