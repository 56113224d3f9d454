//! The ini file: queues, meters and TCP in INET's terms.

use anyhow::{Result, ensure};
use fairaqm_core::params::Param;
use fairaqm_scenario::queues::{Resolved, Scheme};
use fairaqm_scenario::spelling::{
    lower_camel, ned_literal, ned_text, ned_type, ned_value, upper_camel,
};
use fairaqm_scenario::{Buffer, Scenario, Setting};
use fairaqm_simulation::plan::{Hosts, Plan, Sink};

use super::lines::Lines;
use super::loaded;
use super::topology::Topology;

/// INET's default.
const PPP_MTU: u32 = 4470;

pub fn check_queue(scenario: &Scenario, link: usize) -> Result<()> {
    let queue = Resolved::new(scenario, link);
    match queue.scheme {
        Scheme::Stock(stock) if stock.name == "red" => {
            ensure!(queue.number("wait") == 0.0, "INET's red cannot be run with `wait`");
            Ok(())
        }
        Scheme::Foreign(name) => {
            ensure!(
                !name.contains(':'),
                "INET has no {name}; a queue goes by its NED type, such as inet.queueing.queue.DropHeadQueue"
            );
            ensure!(name.contains('.') || loaded::has_type(name), Scheme::unknown(name));
            let is_in_path =
                |letter: char| letter.is_ascii_alphanumeric() || "_.[]".contains(letter);
            for (parameter, _) in queue.foreign_settings() {
                ensure!(
                    parameter.chars().all(is_in_path),
                    "`{parameter}` is not the name of a NED parameter"
                );
            }
            Ok(())
        }
        _ => Ok(()),
    }
}

#[derive(Default)]
struct Ini(Lines);

impl Ini {
    fn set(&mut self, module: &str, name: &str, value: impl std::fmt::Display) {
        self.0.push(&format!("{module}.{name} = {value}"));
    }

    fn set_text(&mut self, module: &str, name: &str, text: &str) {
        self.set(module, name, format!("\"{text}\""));
    }

    fn set_ours(&mut self, module: &str, settings: &[(&Param, Setting)]) {
        for (param, setting) in settings {
            self.set(module, &lower_camel(param.name), ned_value(param, setting));
        }
    }

    fn set_capacity(&mut self, module: &str, buffer: Buffer) {
        let (packets, bits) = match buffer {
            Buffer::Packets(packets) => (i64::from(packets), -1),
            Buffer::Bytes(bytes) => (-1, 8 * i64::from(bytes)),
        };
        self.set(module, "packetCapacity", packets);
        self.set(module, "dataCapacity", format!("{bits}b"));
    }

    fn add_queue(&mut self, interface: &str, scenario: &Scenario, link: usize) {
        let module = &format!("{interface}.queue");
        let queue = Resolved::new(scenario, link);
        let bottleneck = queue.link;
        // A generator of its own, so that one scheme's draws do not shift the traffic's.
        self.set(&format!("{module}**"), "rng-0", 1);
        let is_plain = queue.number("gentle") + queue.number("ecn") == 0.0;
        match queue.scheme {
            Scheme::Stock(stock) if stock.name == "red" && !is_plain => {
                self.set_text(module, "typename", "fairaqm.ClassicRedQueue");
                let mut settings = queue.settings.clone();
                settings.retain(|(param, _)| !matches!(param.name, "wait" | "tuning"));
                self.set_ours(module, &settings);
            }
            Scheme::Ours(entry) => {
                self.set_text(module, "typename", &format!("fairaqm.{}", ned_type(entry.name)));
                self.set_ours(module, &queue.settings);
            }
            Scheme::Stock(stock) if stock.name == "red" => {
                let red = format!("{module}.red");
                self.set_text(module, "typename", "fairaqm.driver.StockRedQueue");
                self.set(module, "packetCapacity", -1);
                for (theirs, ours) in [
                    ("minth", "min_threshold"),
                    ("maxth", "max_threshold"),
                    ("maxp", "max_probability"),
                    ("wq", "queue_weight"),
                ] {
                    self.set(&red, theirs, queue.number(ours));
                }
                self.set(&red, "pkrate", bottleneck.rate / 8.0 / queue.number("mean_packet_size"));
                self.set(&red, "packetCapacity", i32::MAX);
                return self.set_capacity(&format!("{module}.fifo"), bottleneck.buffer);
            }
            Scheme::Foreign(name) => {
                self.set_text(module, "typename", name);
                queue
                    .foreign_settings()
                    .for_each(|(name, text)| self.set(module, name, ned_literal(text)));
                let limit = format!("{interface}.egressTC");
                self.set_text(&limit, "typename", "fairaqm.driver.BufferLimit");
                self.set(&limit, "link", link);
                self.set_capacity(&limit, bottleneck.buffer);
            }
            Scheme::Stock(_) => {}
        }
        self.set_capacity(module, bottleneck.buffer);
    }

    /// A host's kinds of TCP agree in all that is set here.
    fn add_host(&mut self, node: &str, kinds: &[Sink], plan: &Plan) {
        let sink = kinds.iter().find(|sink| !sink.variant.is_empty()).unwrap_or(&kinds[0]);
        let (app, tcp) = (format!("{node}.app[0]"), format!("{node}.tcp"));
        self.set(node, "numApps", 1);
        self.set(&app, "plan", r#"xmldoc("plan.xml", "/plan/*[@id=$PARENTMODULE_NAME]")"#);
        self.set(&app, "initialWindow", sink.initial_window);
        match sink.variant.as_str() {
            "" => return,
            _ if plan.tcp.hosts != Hosts::Simulator => self.add_real_tcp(&tcp, sink, plan),
            "lwip" => return self.set_text(&tcp, "typename", "TcpLwip"),
            _ => {}
        }
        // INET counts the timestamp option as part of the segment size.
        self.set(&tcp, "mss", sink.packet_bytes - if plan.ipv6 { 60 } else { 40 });
        // Linux sizes its window by itself.
        let is_fixed = sink.has_fixed_window || plan.tcp.hosts == Hosts::Simulator;
        self.set(&tcp, "advertisedWindow", if is_fixed { sink.receive_buffer } else { 0 });
        self.set(&tcp, "ecnWillingness", sink.ecn);
    }

    fn add_real_tcp(&mut self, tcp: &str, sink: &Sink, plan: &Plan) {
        let sysctls: Vec<_> = plan
            .tcp
            .sysctls
            .iter()
            .map(|sysctl| format!("{}={}", sysctl.name, sysctl.value))
            .collect();
        if plan.tcp.hosts == Hosts::Nsc {
            self.set_text(tcp, "typename", "fairaqm.NscTcp");
        } else {
            self.set_text(tcp, "typename", "fairaqm.LinuxTcp");
            self.set(tcp, "initialWindow", sink.initial_window);
            self.set(tcp, "mtu", format!("{}B", plan.mtu));
        }
        self.set(tcp, "bufferLimit", format!("{}B", plan.tcp.socket_buffer));
        self.set(tcp, "nagleEnabled", false);
        self.set(tcp, "sysctls", ned_text(&sysctls.join("; ")));
    }

    fn add_capture(&mut self, interface: &str, file: &str) {
        let (node, name) = interface.split_once('.').unwrap_or_default();
        let recorder = format!("{node}.pcapRecorder[0]");
        self.set(node, "numPcapRecorders", 1);
        self.set_text(&recorder, "pcapFile", file);
        self.set_text(&recorder, "moduleNamePatterns", name);
    }
}

pub fn ini(scenario: &Scenario, network: &Topology) -> String {
    let (plan, mut ini) = (&network.plan, Ini::default());
    for (link, planned) in plan.links.iter().enumerate() {
        let [near, _] = network.ends(planned);
        ini.add_queue(near, scenario, link);
        if !plan.pcap_prefix.is_empty() {
            ini.add_capture(near, &format!("link{}.pcap", link + 1));
        }
    }
    ini.0.close();
    let edge_meter = Resolved::edge_meter(scenario);
    for (index, (wire, [near, far])) in plan.wires.iter().zip(&network.interfaces).enumerate() {
        ini.set(&format!("{far}.queue"), "packetCapacity", wire.buffer_packets);
        ini.set(&format!("{near}.queue"), "packetCapacity", wire.buffer_packets);
        let is_access = plan.access_wires().contains(&index);
        if is_access && plan.hosts[plan.user_of(wire.from)].timing_noise > 0 {
            let noise = format!("{near}.egressTC");
            ini.set_text(&noise, "typename", "fairaqm.driver.TimingNoise");
            ini.set(
                &noise,
                "most",
                format!("{}ns", plan.hosts[plan.user_of(wire.from)].timing_noise),
            );
            ini.set(&noise, "rng-0", 2);
        }
        if let Some(meter) = edge_meter.as_ref().filter(|_| is_access) {
            let type_name = format!("fairaqm.{}Meter", upper_camel(meter.name));
            ini.set_text(&format!("{far}.ingressTC"), "typename", &type_name);
            ini.set_ours(&format!("{far}.ingressTC"), &meter.settings);
            // The users of a class have one account, wherever they enter.
            let first = format!("Scenario.{}.ingressTC", network.interfaces[plan.bottlenecks][1]);
            ini.set_text(&format!("{far}.ingressTC"), "sharesWith", &first);
        }
    }
    for (node, user) in network.users.iter().enumerate() {
        match user {
            Some(user) => ini.add_host(&format!("n{node}"), network.sinks_of(*user), plan),
            None => ini.set(&format!("n{node}"), "forwarding", true),
        }
    }
    // OMNeT++ seeds its generators with the set's number times their count, in 32 bits.
    let seed_set = (u64::from(plan.seed) * 1009 + u64::from(plan.run)) % (1 << 29);
    let checksums = if plan.pcap_prefix.is_empty() { "declared" } else { "computed" };
    let tcp = &plan.tcp;
    let quick_acks = tcp.quick_acks;
    format!(
        "[General]\nnetwork = Scenario\nsim-time-limit = {}ns\nnum-rngs = {}\nseed-set = {seed_set}\n\
         {}\
         *.*.hasIpv4 = {}\n*.*.hasIpv6 = {}\n*.probe.sampleInterval = {}ns\n\
         **.crcMode = \"{checksums}\"\n**.checksumMode = \"{checksums}\"\n\
         **.ppp.mtu = {}B\n**.app[0].minRto = {}ns\n**.app[0].delayedAck = {}ns\n\
         **.app[0].quickAcks = {quick_acks}\n\
         **.tcp.delayedAcksEnabled = {}\n**.tcp.sackSupport = {}\n**.tcp.timestampSupport = {}\n{COMMON}",
        plan.horizon,
        // Their count enters the seed of each.
        if scenario.access.timing_noise > 0.0 { 3 } else { 2 },
        ini.0,
        !plan.ipv6,
        plan.ipv6,
        plan.sample_interval,
        plan.mtu.max(PPP_MTU),
        tcp.min_rto,
        tcp.delayed_ack,
        tcp.delayed_ack > 0,
        tcp.sack,
        tcp.timestamps,
    )
}

const COMMON: &str = r#"
cmdenv-express-mode = true
cmdenv-status-frequency = 1000000s
print-undisposed = false
**.statistic-recording = false
**.scalar-recording = false
**.param-recording = false
*.*.plan = xmldoc("plan.xml")
**.ipv4.configurator.networkConfiguratorModule = ""
**.app[0].typename = "fairaqm.driver.Traffic"
**.tcp.windowScalingSupport = true
**.tcp.limitedTransmitEnabled = true
**.tcp.msl = 1s
**.pcapRecorder[0].fileFormat = "pcap"
**.pcapRecorder[0].verbose = false
**.pcapRecorder[0].alwaysFlush = true
**.pcapRecorder[0].receivingSignalNames = ""
"#;
