//! ns-3's own TCP.

use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use fairaqm_core::did_you_mean;
use fairaqm_scenario::{Scenario, Tcp};
use fairaqm_simulation::feature::Feature;
use fairaqm_simulation::plan::{Plan, Setting};
use fairaqm_simulation::stack::{OutsideHosts, Stack};

use super::bridge;
use super::catalog::Type;

const BASE: &str = "ns3::TcpCongestionOps";

pub struct Ns3Tcp;

/// `ns3::TcpVegas` goes by `vegas`. Our `reno` is Linux's.
fn short_name(type_id: &str) -> String {
    type_id.replace("ns3::Tcp", "").replace("LinuxReno", "Reno").to_lowercase()
}

fn find(variant: &str) -> Result<Type> {
    if variant.contains("::") {
        return Type::find(BASE, variant);
    }
    let known = bridge::subtypes(BASE);
    let type_id = known.iter().find(|known| short_name(known) == variant).ok_or_else(|| {
        let names: Vec<_> = known
            .iter()
            .filter(|name| name.starts_with("ns3::"))
            .map(|name| short_name(name))
            .collect();
        anyhow!(
            "ns-3 has no {variant}; {}",
            did_you_mean(variant, names.iter().map(String::as_str))
        )
    })?;
    Type::find(BASE, type_id)
}

fn resolve(tcp: &Tcp) -> Result<(String, Vec<Setting>)> {
    let control = find(&tcp.variant)?;
    let settings =
        control.settings(tcp.params.iter().map(|(name, text)| (name.as_str(), text.as_str())))?;
    Ok((control.name, settings))
}

impl Stack for Ns3Tcp {
    fn features(&self) -> &'static [Feature] {
        use Feature::*;
        &[
            Ipv6,
            Reverse,
            SmallPackets,
            JumboPackets,
            InitialWindow,
            MinRto,
            DelayedAck,
            OldAcks,
            Window,
            Recovery,
            AlwaysEct,
            VariantParams,
            TimingNoise,
            Households,
            UnlikeStarts,
            OwnReceivers,
        ]
    }

    fn check_variant(&self, name: &str) -> Result<()> {
        find(name).map(drop)
    }

    fn check(&self, scenario: &Scenario) -> Result<()> {
        for (group, tcp) in scenario.groups.iter().filter_map(|group| Some((group, group.tcp()?))) {
            let (type_id, _) =
                resolve(tcp).with_context(|| format!("users.{}.tcp.params", group.name))?;
            ensure!(
                scenario.tcp.timestamps
                    || !matches!(type_id.as_str(), "ns3::TcpLedbat" | "ns3::TcpLp"),
                "users.{}.tcp.variant: {} measures delay by timestamps; set tcp.timestamps = true",
                group.name,
                tcp.variant
            );
        }
        Ok(())
    }

    fn prepare(
        &self,
        scenario: &Scenario,
        plan: &mut Plan,
        _: &Path,
    ) -> Result<Option<Box<dyn OutsideHosts>>> {
        for (sink, group) in plan.sinks.iter_mut().zip(&scenario.groups) {
            if let Some(tcp) = group.tcp() {
                (sink.variant, sink.variant_settings) = resolve(tcp)?;
            }
        }
        Ok(None)
    }
}
