//! The simulator's RED, and its settings.

use fairaqm_core::params::Param;
use fairaqm_core::units::Unit;

use crate::{Bottleneck, Params, Setting};

pub(crate) const PARAMS: &[Param] = &[
    Param::choice("tuning", "auto", &["auto", "paper"]).help(
        "`auto` has what RED's authors recommend. `paper` has the RED of the five schemes' papers: thresholds at a quarter and a half of the buffer, a probability of 0.02, a weight of 0.002, and no `gentle`.",
    ),
    Param::number("min_threshold", "0", 0.0, 1e9).help(
        "In packets. 0 is what the link sends in 2.5 ms, but at least 5 packets and at most a quarter of the buffer.",
    ),
    Param::number("max_threshold", "0", 0.0, 1e9).help("In packets. 0 is three times `min_threshold`."),
    Param::number("max_probability", "0.1", 1e-9, 1.0).help("The probability at `max_threshold`."),
    Param::number("queue_weight", "0", 0.0, 1.0)
        .help("The weight of each sample in the average. 0 gives the average a memory of one second."),
    Param::flag("gentle", true).help("Rise to 1 at twice `max_threshold` rather than at once."),
    Param::flag("wait", false).help("Wait 1/p packets after each drop, which lowers the loss rate."),
    Param::quantity("mean_packet_size", "1500B", Unit::Bytes, 1.0, 65_535.0)
        .help("Converts idle time and a buffer in bytes into packets."),
    Param::flag("ecn", false).help("Mark ECN-capable packets rather than drop them."),
];

fn number(params: &Params, name: &str) -> f64 {
    if let Some(Setting::Number(number)) = params.get(name) { *number } else { 0.0 }
}

/// Gives every parameter a value. `auto` follows Floyd, Gummadi and Shenker, Adaptive RED, section 4.3,
/// and Floyd, RED: Discussions of Setting Parameters.
pub(crate) fn fill_in(params: &mut Params, link: &Bottleneck) {
    let is_paper = params.get("tuning") == Some(&"paper".into());
    for (name, value) in
        [("max_probability", 0.02), ("gentle", 0.0)].into_iter().filter(|_| is_paper)
    {
        params.entry(name.to_owned()).or_insert(Setting::Number(value));
    }
    for param in PARAMS {
        let default = || param.parse(param.default).expect("defaults are valid").into();
        params.entry(param.name.to_owned()).or_insert_with(default);
    }
    let size = number(params, "mean_packet_size");
    let (buffer, per_second) = (link.buffer.packets(size), link.rate / 8.0 / size);
    let [min, max] = ["min_threshold", "max_threshold"].map(|name| number(params, name));
    let derived = if is_paper {
        [buffer / 4.0, buffer / 2.0, 0.002]
    } else {
        let usual =
            if max > 0.0 { max / 3.0 } else { (0.0025 * per_second).max(5.0).min(buffer / 4.0) };
        [usual, 3.0 * if min > 0.0 { min } else { usual }, -(-per_second.recip()).exp_m1()]
    };
    for (name, value) in ["min_threshold", "max_threshold", "queue_weight"].into_iter().zip(derived)
    {
        if number(params, name) == 0.0 {
            params.insert(name.to_owned(), Setting::Number(value));
        }
    }
}
