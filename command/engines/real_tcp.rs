//! Linux's TCP in simulated time: today's kernel, and that of the Network Simulation Cradle.

use std::path::Path;
use std::sync::OnceLock;

use anyhow::{Context, Result, anyhow, ensure};
use fairaqm_scenario::{Group, Scenario, digest};
use fairaqm_simulation::feature::Feature::{self, *};
use fairaqm_simulation::plan::{Hosts, Plan, Setting};
use fairaqm_simulation::stack::{OutsideHosts, Stack};

#[allow(unsafe_code)]
#[cxx::bridge(namespace = "fairaqm")]
mod stacks {
    unsafe extern "C++" {
        include!("real-tcp-check.h");
        include!("fairaqm-engines/simulation/src/plan/types.rs.h");

        type Hosts = fairaqm_simulation::plan::Hosts;
        type Setting = fairaqm_simulation::plan::Setting;

        /// Returns the stack's version.
        #[cxx_name = "FindRealTcp"]
        fn find(hosts: Hosts) -> Result<String>;

        #[cxx_name = "CheckRealTcp"]
        fn check(hosts: Hosts, sysctls: &[Setting]) -> Result<()>;
    }
}

const CONGESTION_CONTROL: &str = "net.ipv4.tcp_congestion_control";
/// What Linux 6.12 charges a socket's buffer for each segment, beside its payload.
const SEGMENT_OVERHEAD_BYTES: f64 = 1400.0;

pub struct RealTcp {
    hosts: Hosts,
    features: &'static [Feature],
    /// Or why the stack cannot run.
    version: OnceLock<Result<String, String>>,
}

pub static LINUX: RealTcp = RealTcp {
    hosts: Hosts::Linux,
    features: &[
        Reverse,
        Window,
        Sysctl,
        TimingNoise,
        Ipv6,
        JumboPackets,
        InitialWindow,
        MinRto,
        Households,
        OwnReceivers,
    ],
    version: OnceLock::new(),
};

pub static NSC: RealTcp = RealTcp {
    hosts: Hosts::Nsc,
    features: &[Reverse, Window, Sysctl, TimingNoise, Households, OwnReceivers],
    version: OnceLock::new(),
};

/// Fails, with advice, where today's kernel is not built.
pub fn find_linux() -> Result<()> {
    LINUX.version().map(drop)
}

impl RealTcp {
    fn sysctls(&self, scenario: &Scenario) -> Vec<Setting> {
        let tcp = &scenario.tcp;
        let mut ours = vec![
            // No giving up: a flow that a policer shuts out for a while must come back.
            Setting::new("net.ipv4.tcp_syn_retries", 127),
            Setting::new("net.ipv4.tcp_retries2", 255),
            Setting::new("net.ipv4.tcp_sack", u8::from(tcp.sack)),
            Setting::new("net.ipv4.tcp_timestamps", u8::from(tcp.timestamps)),
        ];
        if self.hosts == Hosts::Linux {
            ours.extend([
                Setting::new("net.ipv4.tcp_rto_min_us", (tcp.min_rto * 1e6).round()),
                // A flow that is to have ECN keeps it after a lost SYN.
                Setting::new("net.ipv4.tcp_ecn_fallback", 0),
                // One node stands for the servers of all users.
                Setting::new("net.ipv4.tcp_max_syn_backlog", 1 << 20),
            ]);
        }
        ours.extend(tcp.sysctl.iter().map(|(name, value)| Setting::new(name, value)));
        ours
    }

    fn find(&self) -> Result<String> {
        let version = stacks::find(self.hosts)?;
        if self.hosts == Hosts::Nsc {
            let path = std::env::var_os("NSC_LIBRARY").unwrap_or_default();
            let digest = digest::of(std::fs::read(path).context("cannot read NSC_LIBRARY")?);
            return Ok(format!("NSC {version} (library {digest:.8})"));
        }
        let (release, sources) = version.split_once("-fairaqm-").context("it has no version")?;
        Ok(format!("Linux {release} (sources {sources})"))
    }
}

impl Stack for RealTcp {
    fn features(&self) -> &'static [Feature] {
        self.features
    }

    fn check_variant(&self, name: &str) -> Result<()> {
        ensure!(
            name != "newreno",
            "Linux has no `newreno`; its `reno` recovers as NewReno does when tcp.sack = false"
        );
        Ok(stacks::check(self.hosts, &[Setting::new(CONGESTION_CONTROL, name)])?)
    }

    fn check(&self, scenario: &Scenario) -> Result<()> {
        if scenario.tcp.sysctl.is_empty() {
            return Ok(());
        }
        let is_set = |name| scenario.tcp.sysctl.contains_key(name);
        ensure!(
            !is_set("net.ipv4.ip_local_port_range"),
            "tcp.sysctl: net.ipv4.ip_local_port_range has no effect, as a scenario chooses its ports"
        );
        let has_window = |group: &Group| group.tcp().is_some_and(|tcp| tcp.window.is_some());
        ensure!(
            !is_set("net.ipv4.tcp_rmem") || !scenario.groups.iter().any(has_window),
            "tcp.sysctl: net.ipv4.tcp_rmem has no effect on a group with a tcp.window"
        );
        stacks::check(self.hosts, &self.sysctls(scenario)).context("tcp.sysctl")
    }

    fn version(&self) -> Result<Option<String>> {
        let found = self.version.get_or_init(|| self.find().map_err(|why| format!("{why:#}")));
        found.clone().map(Some).map_err(|why| anyhow!(why))
    }

    fn prepare(
        &self,
        scenario: &Scenario,
        plan: &mut Plan,
        _: &Path,
    ) -> Result<Option<Box<dyn OutsideHosts>>> {
        (plan.tcp.hosts, plan.tcp.sysctls) = (self.hosts, self.sysctls(scenario));
        if self.hosts == Hosts::Linux {
            // The stack allows as much again for overhead, which is too little for small segments.
            let of_tcp = plan.sinks.iter().filter(|sink| !sink.variant.is_empty());
            let payload = of_tcp.map(|sink| f64::from(sink.payload_bytes)).fold(f64::MAX, f64::min);
            let factor = (0.5 + 0.5 * SEGMENT_OVERHEAD_BYTES / payload).max(1.0);
            plan.tcp.socket_buffer = (f64::from(plan.tcp.socket_buffer) * factor) as u32;
        }
        Ok(None)
    }
}
