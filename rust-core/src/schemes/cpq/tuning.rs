//! CPQ's derived values, and its rules for `tuning = auto`.

use super::{
    BUCKET_SIZE, FILL_RATE, INITIAL_FILL, MAX_PENALTY, PENALTY_THRESHOLD, POLICER, POLICER_ACTION,
};
use crate::advice::{Advice, AdviceCode};
use crate::classify::Profile;
use crate::link::{ECN, Link};
use crate::parts::red::{self, MAX_PROBABILITY};
use crate::scheme::Setup;
use crate::table::Settings;
use crate::tuning::{MAX_MARKED, is_auto, is_tuned, span, spare_short_queue};

/// RED's own drops per span at the upper threshold. They hit the light customers too.
const DROPS_PER_SPAN: f64 = 0.2;
/// At the upper threshold, the allowance is that of one among so many equal customers.
const CUSTOMERS: f64 = 50.0;
/// A full bucket pays for this part of a span at the upper threshold.
const BURST: f64 = 0.3;
/// Marks on more of its packets than this have not held a customer with many slow flows.
const UNASKED_MAX_MARKED: f64 = 0.2;

pub(super) fn derive(config: &mut Settings, link: &Link) {
    if is_auto(config) {
        tune(config, link);
    } else {
        red::derive(config, link);
    }
    // Table I.
    let is_icp = config.text(&POLICER).starts_with("icp");
    let (size, bytes_per_second) = if is_icp { (350_000.0, 550.0) } else { (225_000.0, 300.0) };
    config.derive(&BUCKET_SIZE, size);
    config.derive(&FILL_RATE, 8.0 * bytes_per_second);
}

fn tune(config: &mut Settings, link: &Link) {
    let span = span(link);
    red::tune(config, span);
    if config.flag(&ECN) {
        config.propose_text(&POLICER_ACTION, "mark".to_owned());
        if !config.is_set(&ECN) {
            config.propose(&MAX_MARKED, UNASKED_MAX_MARKED);
        }
        config.propose(&red::MARK_FORCED, 1.0);
    }
    let exponent = match config.text(&POLICER) {
        "afcp-a" | "afcp-b" | "aicp-a" => 1.0,
        "aicp-b" => 2.0,
        // ICP refuses a customer whatever the queue, so no allowance suits all traffic.
        _ => return,
    };
    spare_short_queue(config, link, &[red::MIN_THRESHOLD, red::MAX_THRESHOLD]);
    config.propose(&MAX_PROBABILITY, (DROPS_PER_SPAN / span).powf(1.0 / exponent));
    config.propose(&MAX_PENALTY, (20.0 / span).min(0.5));
    let drain_per_byte = config.number(&MAX_PROBABILITY).powf(exponent);
    let per_weight = drain_per_byte / link.least_weight;
    let size = BURST * span * link.mean_packet_size * per_weight;
    config.derive(&BUCKET_SIZE, size.round().max(1.0));
    config.derive(&FILL_RATE, 8.0 * link.bytes_per_second * per_weight / CUSTOMERS);
}

pub(super) fn advice(setup: &Setup<'_>) -> Option<Advice> {
    let config = setup.config;
    let starts_low = |profile: &Profile| {
        profile.config.number(&INITIAL_FILL) < config.number(&PENALTY_THRESHOLD)
    };
    let advice = match config.text(&POLICER) {
        "aicp-b" if !is_tuned(config, &BUCKET_SIZE) && setup.profiles.iter().any(starts_low) => {
            "aicp-b penalizes a new customer even on an idle link, as its bucket starts below \
             `penalty_threshold`, and the paper's allowance takes minutes to lift it; raise \
             `initial_fill`"
        }
        policer if policer.starts_with("icp") && is_tuned(config, &FILL_RATE) => {
            "`tuning` has no rule for ICP's allowance, and the paper's may leave the link idle; \
             set `fill_rate`, or choose another `policer`"
        }
        _ => return None,
    };
    Some(AdviceCode::Setting.with(advice))
}
