//! INET's own TCP.

use std::path::Path;

use anyhow::{Result, bail, ensure};
use fairaqm_scenario::Scenario;
use fairaqm_simulation::feature::Feature;
use fairaqm_simulation::plan::Plan;
use fairaqm_simulation::stack::{OutsideHosts, Stack};

/// Each variant, and the end of the name of the driver's class for it.
const VARIANTS: &[(&str, &str)] = &[
    ("reno", "Reno"),
    ("newreno", "NewReno"),
    ("tahoe", "Tahoe"),
    ("vegas", "Vegas"),
    ("westwood", "Westwood"),
    ("dctcp", "DcTcp"),
];
/// lwIP's segments have 536 bytes and no options.
const LWIP_PACKET_BYTES: u32 = 576;
/// The driver keeps twice this much data at hand, which must exceed the window.
const MAX_SOCKET_BUFFER: u32 = 1 << 28;

pub struct InetTcp;

impl Stack for InetTcp {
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
            TimingNoise,
            Households,
            OwnReceivers,
        ]
    }

    fn check_variant(&self, name: &str) -> Result<()> {
        let names: Vec<_> = VARIANTS.iter().map(|variant| variant.0).chain(["lwip"]).collect();
        ensure!(names.contains(&name), "INET has no {name}; it has {}", names.join(", "));
        Ok(())
    }

    fn check(&self, scenario: &Scenario) -> Result<()> {
        ensure!(
            scenario.tcp.socket_buffer <= MAX_SOCKET_BUFFER,
            "tcp.socket_buffer: INET takes at most 256MiB"
        );
        for (group, tcp) in scenario.groups.iter().filter_map(|group| Some((group, group.tcp()?))) {
            let key = format!("users.{}.tcp.variant", group.name);
            match tcp.variant.as_str() {
                "reno" | "dctcp" => {}
                "lwip" if group.household.is_some() => {
                    bail!("{key}: lwip does not go in a `traffic` list")
                }
                "lwip" => ensure!(
                    group.packet_size == LWIP_PACKET_BYTES
                        && !(scenario.ipv6
                            || tcp.ecn
                            || tcp.window.or(tcp.initial_window).is_some()),
                    "{key}: lwip has a fixed segment and window, no ECN and no IPv6; set \
                     packet_size = \"{LWIP_PACKET_BYTES}B\" and leave the others unset"
                ),
                variant => ensure!(
                    !scenario.tcp.sack && !tcp.ecn,
                    "{key}: INET's {variant} has neither SACK nor ECN; set tcp.sack = false and \
                     leave ecn off, or use reno"
                ),
            }
        }
        Ok(())
    }

    fn prepare(
        &self,
        _: &Scenario,
        plan: &mut Plan,
        _: &Path,
    ) -> Result<Option<Box<dyn OutsideHosts>>> {
        for sink in &mut plan.sinks {
            if let Some((_, class)) = VARIANTS.iter().find(|variant| variant.0 == sink.variant) {
                sink.variant = format!("fairaqm::Pinned{class}");
            }
        }
        Ok(None)
    }
}
