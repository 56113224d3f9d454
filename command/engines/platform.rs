//! The pairs of a network and a stack that can run a scenario.

use anyhow::{Context, Result, anyhow, bail};
use fairaqm_scenario::{Scenario, Stack};
use fairaqm_simulation::feature::{Feature, REQUESTS};
use fairaqm_simulation::network::Network;
use fairaqm_simulation::stack;
use serde::{Deserialize, Serialize};

use crate::inet::{Inet, InetTcp};
use crate::ns3::{Ns3, Ns3Tcp};
use crate::real_tcp::{LINUX, NSC};
use crate::real_time::Kernel;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Engine {
    /// ns-3, which is built into this command
    #[default]
    Ns3,
    /// Your OMNeT++ and INET, found by INET_ROOT and opp_run
    Inet,
    /// This machine's kernel TCP, through ns-3 in real time
    Linux,
}

pub struct Platform {
    engine: Engine,
    choice: Stack,
    /// How the command line chooses it.
    pub options: &'static str,
    pub network: &'static dyn Network,
    pub stack: &'static dyn stack::Stack,
}

#[rustfmt::skip]
pub static PLATFORMS: [Platform; 7] = [
    Platform { engine: Engine::Ns3, choice: Stack::Linux, options: "--engine ns3 --stack linux", network: &Ns3, stack: &LINUX },
    Platform { engine: Engine::Inet, choice: Stack::Linux, options: "--engine inet --stack linux", network: &Inet, stack: &LINUX },
    Platform { engine: Engine::Ns3, choice: Stack::Simulator, options: "--engine ns3 --stack simulator", network: &Ns3, stack: &Ns3Tcp },
    Platform { engine: Engine::Inet, choice: Stack::Simulator, options: "--engine inet --stack simulator", network: &Inet, stack: &InetTcp },
    Platform { engine: Engine::Ns3, choice: Stack::Nsc, options: "--engine ns3 --stack nsc", network: &Ns3, stack: &NSC },
    Platform { engine: Engine::Inet, choice: Stack::Nsc, options: "--engine inet --stack nsc", network: &Inet, stack: &NSC },
    Platform { engine: Engine::Linux, choice: Stack::Linux, options: "--engine linux", network: &Ns3, stack: &Kernel },
];

/// Settings that have keys of their own, which say what a result was made with.
const RESERVED_SYSCTLS: [(&str, &str); 5] = [
    ("net.ipv4.tcp_rto_min_us", "tcp.min_rto"),
    ("net.ipv4.tcp_congestion_control", "a group's tcp.variant"),
    ("net.ipv4.tcp_ecn", "a group's tcp.ecn"),
    ("net.ipv4.tcp_sack", "tcp.sack"),
    ("net.ipv4.tcp_timestamps", "tcp.timestamps"),
];

impl Engine {
    /// The engine with its usual stack, which comes first among its platforms.
    fn own_platform(self) -> &'static Platform {
        let platform = PLATFORMS.iter().find(|platform| platform.engine == self);
        platform.expect("each engine has a platform")
    }

    pub fn network(self) -> &'static dyn Network {
        self.own_platform().network
    }

    pub fn platform(self, scenario: &Scenario) -> Result<&'static Platform> {
        let choice = match (self, scenario.tcp.stack) {
            // The real-time engine's own TCP is Linux's.
            (Self::Linux, Stack::Simulator) => Stack::Linux,
            (_, stack) => stack,
        };
        let is_chosen = |platform: &&Platform| (platform.engine, platform.choice) == (self, choice);
        PLATFORMS.iter().find(is_chosen).with_context(|| {
            format!("tcp.stack: {} has a stack of its own", self.own_platform().options)
        })
    }

    /// Refuses, by name, what this engine cannot do.
    pub fn check(self, scenario: &Scenario) -> Result<()> {
        let platform = self.platform(scenario)?;
        // A missing library is the cause of all else.
        platform.stack.version()?;
        let checked =
            platform.check_hosts(scenario).and_then(|()| platform.network.check(scenario));
        checked.with_context(|| format!("{} cannot run this", platform.options))
    }
}

impl Platform {
    /// The options of each platform that can do something.
    fn others_that(can: impl Fn(&Self) -> bool) -> String {
        let others = PLATFORMS.iter().filter(|other| can(other));
        others.map(|other| other.options).collect::<Vec<_>>().join(", or ")
    }

    pub fn has(&self, feature: Feature) -> bool {
        self.network.features().contains(&feature) || self.stack.features().contains(&feature)
    }

    /// Finds both parts. Fails, with advice, where one cannot run here.
    pub fn version(&self) -> Result<String> {
        let network = self.network.version()?;
        Ok(self.stack.version()?.map_or(network.clone(), |stack| format!("{stack} with {network}")))
    }

    /// Refuses, by name, all that it cannot do but for the queues.
    pub fn check_hosts(&self, scenario: &Scenario) -> Result<()> {
        for request in REQUESTS.iter().filter(|request| (request.is_made_by)(scenario)) {
            if !self.has(request.feature) {
                bail!(
                    "{} needs {}",
                    request.key,
                    Self::others_that(|other| other.has(request.feature))
                );
            }
        }
        if let Some((name, key)) =
            RESERVED_SYSCTLS.iter().find(|(name, _)| scenario.tcp.sysctl.contains_key(*name))
        {
            bail!("tcp.sysctl: set {key} in place of {name}");
        }
        for (group, tcp) in scenario.groups.iter().filter_map(|group| Some((group, group.tcp()?))) {
            self.stack.check_variant(&tcp.variant).map_err(|why| {
                let others =
                    Self::others_that(|other| other.stack.check_variant(&tcp.variant).is_ok());
                let advice =
                    if others.is_empty() { others } else { format!(". It runs with {others}") };
                anyhow!("users.{}.tcp.variant: {why}{advice}", group.name)
            })?;
        }
        self.stack.check(scenario)
    }
}
