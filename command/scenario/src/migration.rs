//! Keeps the meaning of a stored scenario where a default has changed since.

use fairaqm_core::same_name;

use crate::{Bottleneck, Params, Scenario, Setting};

/// In edition 0, `paper` was the default tuning and held each class of BAT to the link's rate, and
/// `auto` spared no short queue.
fn state_first_defaults(link: &mut Bottleneck) {
    link.state_default("tuning", "paper".into());
    let number = |name: &str| match link.params.get(name) {
        Some(Setting::Number(number)) if *number != 0.0 => Some(*number),
        _ => None,
    };
    let is_auto = |(key, value): (&String, &Setting)| {
        same_name(key, "tuning") && matches!(value, Setting::Text(text) if same_name(text, "auto"))
    };
    let is_steady = link.trace.is_none() && link.steps.is_empty();
    if link.params.iter().any(is_auto) {
        link.state_default("min_backlog", Setting::Number(0.0));
    } else if link.scheme == "bat" && is_steady && number("estimate_link_rate").is_none() {
        let rate = number("max_rate").or(number("link_rate")).unwrap_or(link.rate.ceil());
        link.params.insert("max_rate".to_owned(), Setting::Number(rate));
    }
}

/// In edition 0, the rivals' short names stood for ns-3's own queues there, and for ours without
/// weights or classes in INET.
fn name_first_rival(link: &mut Bottleneck, is_ns3: bool, users: usize, largest_packet: u32) {
    let number = |name: &str| match link.params.get(name) {
        Some(Setting::Number(number)) => Some(*number),
        _ => None,
    };
    let name = link.scheme.as_str();
    let usual_target = if name == "pie" { 0.015 } else { 0.005 };
    let target = format!("{}s", number("target_delay").unwrap_or(usual_target));
    let ecn = number("ecn").is_some_and(|ecn| ecn != 0.0).to_string();
    let usual_classes = if name == "drr" { "source" } else { "flow" };
    let classes = if let Some(Setting::Text(text)) = link.params.get("classify") {
        text
    } else {
        usual_classes
    };
    let (flows, quantum) = ((users + 2).max(1024).to_string(), format!("{largest_packet}B"));
    let (ns3_law, law) =
        ([("Target", &*target), ("UseEcn", &ecn)], [("targetDelay", &*target), ("ecn", &ecn)]);
    let ns3_lanes = [("classify", classes), ("Flows", &flows), ("Perturbation", "0")];
    let lanes = [("classify", classes), ("quantum", &quantum)];
    // CoDel's clock wraps at 2199 s, so this is as near to never as it goes.
    let never = [("Target", "2000s"), ("DropBatchSize", "1")];
    let (scheme, settings) = match (name, is_ns3) {
        ("pie", true) => ("ns3::PieQueueDisc", vec![("QueueDelayReference", &*target), ns3_law[1]]),
        ("codel", true) => ("ns3::CoDelQueueDisc", ns3_law.to_vec()),
        ("fqcodel", true) => ("ns3::FqCoDelQueueDisc", [&ns3_law[..], &ns3_lanes].concat()),
        ("drr", true) => ("ns3::FqCoDelQueueDisc", [&never[..], &ns3_lanes].concat()),
        ("fqcodel", false) => ("fairaqm.FqCodelQueue", [law, lanes].concat()),
        ("drr", false) => ("fairaqm.DrrQueue", lanes.to_vec()),
        _ => return,
    };
    let params: Params =
        settings.into_iter().map(|(key, text)| (key.to_owned(), text.into())).collect();
    (link.scheme, link.params) = (scheme.to_owned(), params);
}

impl Scenario {
    /// Goes up where a default changes.
    pub(crate) const EDITION: u32 = 1;

    /// Writes down what a stored scenario ran with, on ns-3 or else on INET.
    pub fn keep_stored_meaning(&mut self, is_ns3: bool) {
        if self.edition != 0 {
            return;
        }
        let users = self.users();
        let largest_packet = self.groups.iter().map(|group| group.packet_size).fold(1500, u32::max);
        let keep = |link: &mut Bottleneck| {
            state_first_defaults(link);
            name_first_rival(link, is_ns3, users, largest_packet);
        };
        for link in &mut self.bottlenecks {
            keep(link);
            link.reverse.as_deref_mut().map(keep);
        }
        // The first group of a class gave it its values.
        for at in 0..self.groups.len() {
            if let Some(first) = self.founders_of(&self.groups[at]).cloned() {
                (self.groups[at].weight, self.groups[at].params) = (first.weight, first.params);
            }
        }
        (self.shares_receivers, self.edition) = (true, 1);
    }
}
