//! Linux's TCP in simulated time, from the user's build of the Network Simulation Cradle.

use std::path::Path;
use std::sync::OnceLock;

use anyhow::{Context, Result, ensure};
use fairaqm_scenario::Scenario;
use fairaqm_scenario::digest;
use fairaqm_simulation::feature::Feature;
use fairaqm_simulation::plan::{Plan, Setting};
use fairaqm_simulation::stack::{OutsideHosts, Stack};

#[allow(unsafe_code)]
#[cxx::bridge(namespace = "fairaqm")]
mod adapter {
    unsafe extern "C++" {
        include!("nsc-check.h");
        include!("fairaqm-engines/simulation/src/plan/types.rs.h");

        type Setting = fairaqm_simulation::plan::Setting;

        /// Tries the library and the sysctls, and returns the stack's name.
        #[cxx_name = "CheckNsc"]
        fn check_nsc(sysctls: &[Setting]) -> Result<String>;
    }
}

const CONGESTION_CONTROL: &str = "net.ipv4.tcp_congestion_control";

static LIBRARY_DIGEST: OnceLock<Option<String>> = OnceLock::new();

pub struct Nsc;

fn sysctls(scenario: &Scenario) -> Vec<Setting> {
    let tcp = &scenario.tcp;
    let ours = [
        // No giving up: a flow that a policer shuts out for a while must come back.
        Setting::new("net.ipv4.tcp_syn_retries", 127),
        Setting::new("net.ipv4.tcp_retries2", 255),
        Setting::new("net.ipv4.tcp_sack", u8::from(tcp.sack)),
        Setting::new("net.ipv4.tcp_timestamps", u8::from(tcp.timestamps)),
    ];
    ours.into_iter()
        .chain(tcp.sysctl.iter().map(|(name, value)| Setting::new(name, value)))
        .collect()
}

impl Stack for Nsc {
    fn features(&self) -> &'static [Feature] {
        &[Feature::Reverse, Feature::Window, Feature::Sysctl, Feature::TimingNoise]
    }

    fn check_variant(&self, name: &str) -> Result<()> {
        ensure!(
            name != "newreno",
            "Linux has no `newreno`; its `reno` recovers as NewReno does when tcp.sack = false"
        );
        adapter::check_nsc(&[Setting::new(CONGESTION_CONTROL, name)])?;
        Ok(())
    }

    fn check(&self, scenario: &Scenario) -> Result<()> {
        adapter::check_nsc(&sysctls(scenario)).map(drop).context("tcp.sysctl")
    }

    fn version(&self) -> Result<Option<String>> {
        let name = adapter::check_nsc(&[])?;
        let read = || std::fs::read(std::env::var_os("NSC_LIBRARY")?).ok().map(digest::of);
        let digest =
            LIBRARY_DIGEST.get_or_init(read).as_ref().context("cannot read NSC_LIBRARY")?;
        Ok(Some(format!("NSC {name} (library {digest:.8})")))
    }

    fn prepare(
        &self,
        scenario: &Scenario,
        plan: &mut Plan,
        _: &Path,
    ) -> Result<Option<Box<dyn OutsideHosts>>> {
        (plan.tcp.is_nsc, plan.tcp.sysctls) = (true, sysctls(scenario));
        Ok(None)
    }
}
