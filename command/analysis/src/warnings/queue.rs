//! A queue that did not act as its settings suggest.

use fairaqm_core::AdviceCode;
use fairaqm_scenario::queues::Scheme;
use fairaqm_scenario::{Group, Setting, Traffic};

use super::link::Link;
use super::{advise, group_key, parts, quoted};
use crate::statistics::mean;

/// The fill below which the gentlest of CPQ's policers acts.
const NEARLY_EMPTY: f64 = 0.25;
const HEAVY_LOSS: f64 = 0.05;

pub fn of(link: &Link<'_>) -> Vec<String> {
    let others = [
        buffer(link),
        unused_ecn(link),
        unmarked_dctcp(link).or_else(|| unmarked_ecn(link)),
        drops_for_marks(link),
        buckets(link),
    ];
    own_advice(link).into_iter().chain(others.into_iter().flatten()).collect()
}

/// What the scheme says of its settings, less what the runs do not bear out.
fn own_advice(link: &Link<'_>) -> Vec<String> {
    let is_borne_out = |code| match code {
        AdviceCode::DropTail | AdviceCode::BufferTooSmall => link.drops_when_full(),
        // A link that it leaves idle has a warning of its own.
        AdviceCode::BufferUnused => false,
        AdviceCode::PacketSize => link.signals() > 0.0,
        _ => true,
    };
    let advice = link.queue.advice().into_iter().filter(|advice| is_borne_out(advice.code));
    advice.map(|one| one.text.replace("`capacity`", &format!("`{}`", link.key("buffer")))).collect()
}

fn buffer(link: &Link<'_>) -> Option<String> {
    let (name, key) = (link.queue.scheme.name(), link.key("buffer"));
    if let Some(part) = link.runs().find_map(|run| run.full_part.as_ref()) {
        let setting = link.key(&format!("params.{part}.packetCapacity"));
        let cure = advise(&[(setting, link.buffer_packets().ceil().to_string())]);
        return Some(format!("`{part}` of {name} overflowed while `{key}` had room. {cure}"));
    }
    if link.runs().any(|run| run.ignores_buffer) {
        return Some(format!("{name} has no MaxSize, so `{key}` has no effect"));
    }
    let packet_seconds = 8.0 * link.packet_bytes() / link.queue.link.rate;
    let (holds, target) = (link.buffer_packets() * packet_seconds, link.queue.target_delay());
    (holds < target && link.drops_when_full()).then(|| {
        format!(
            "{name} dropped at its full buffer, which holds {:.1} ms, less than its target of {:.1} ms. {}",
            1e3 * holds,
            1e3 * target,
            advise(&[(key, quoted(format!("{:.0}p", (10.0 * target / packet_seconds).ceil())))])
        )
    })
}

fn unused_ecn(link: &Link<'_>) -> Option<String> {
    let is_capable = |group: &Group| match &group.traffic {
        Traffic::Tcp(tcp) => tcp.ecn,
        Traffic::Udp(_) => false,
        Traffic::Program(_) => true,
    };
    let has_only_acks = link.groups().next().is_none();
    if link.queue.number("ecn") == 0.0 || has_only_acks || link.groups().any(is_capable) {
        return None;
    }
    let senders = link.groups().filter(|group| group.tcp().is_some());
    let settings: Vec<_> = senders
        .map(|group| (group_key(link.scenario, group, "tcp.ecn"), "true".to_owned()))
        .collect();
    let cure = if settings.is_empty() { String::new() } else { format!(". {}", advise(&settings)) };
    Some(format!("the queue has `ecn`, but no sender is ECN-capable, so it marked nothing{cure}"))
}

/// The advice that turns marking on, for a queue that can mark and does not.
fn marking_advice(link: &Link<'_>) -> Option<String> {
    let is_off = link.queue.scheme.param("ecn").is_some() && link.queue.number("ecn") == 0.0;
    is_off.then(|| advise(&[(link.key("params.ecn"), "true".to_owned())]))
}

fn unmarked_dctcp(link: &Link<'_>) -> Option<String> {
    let is_dctcp = |group: &&Group| {
        group.tcp().is_some_and(|tcp| tcp.variant.to_lowercase().ends_with("dctcp"))
    };
    let group = link.groups().find(is_dctcp)?;
    let cure = marking_advice(link).map(|advice| format!(". {advice}")).unwrap_or_default();
    (link.signals() > 0.0 && link.total(|run| run.marked_packets) == 0.0).then(|| {
        format!(
            "the queue dropped packets and marked none, so the DCTCP of `{}` had only losses to go by{cure}",
            group.name
        )
    })
}

/// `compare` turns marking on for such senders, so `run` of its winner would differ from its row.
fn unmarked_ecn(link: &Link<'_>) -> Option<String> {
    let group = link.groups().find(|group| group.tcp().is_some_and(|tcp| tcp.ecn))?;
    let cure = marking_advice(link)?;
    let is_unset = !link.queue.link.params.contains_key("ecn");
    (is_unset && link.signals() > 0.0).then(|| {
        format!(
            "`{}` is ECN-capable, but the queue dropped packets and marked none. {cure}",
            group.name
        )
    })
}

fn drops_for_marks(link: &Link<'_>) -> Option<String> {
    let limit = link.queue.effective().into_iter().find(|(param, _)| param.name == "max_marked")?;
    let is_limited = limit.1 != Setting::Number(1.0) && !link.queue.is("policer_action", "drop");
    let capable = link.scenario.groups.iter().zip(&link.summary.groups).filter(|(group, _)| {
        group.tcp().is_some_and(|tcp| tcp.ecn) && link.scenario.path(group) == [link.number]
    });
    let losses = capable.filter_map(|(group, figures)| Some((group, figures.mean("loss")?)));
    let (group, loss) = losses.max_by(|a, b| a.1.total_cmp(&b.1))?;
    let is_by_scheme = link.queue.link.loss == 0.0 && !link.drops_when_full();
    (is_limited && is_by_scheme && link.queue.number("ecn") != 0.0 && loss > HEAVY_LOSS).then(|| {
        format!(
            "`{}` is ECN-capable, but lost {:.0}% of its packets. With a `max_marked` of {}, a user \
             whom marks do not hold gets drops",
            group.name,
            100.0 * loss,
            limit.1.text(limit.0)
        )
    })
}

/// One of the scheme's gauges, over equal parts of the measured time and over the runs.
fn gauge<const N: usize>(link: &Link<'_>, name: &str) -> Option<[f64; N]> {
    let gauges = Scheme::gauges(link.queue.scheme.name());
    let at = gauges.iter().position(|gauge| gauge.name == name)?;
    let step = link.summary.measurements[0].series_step_seconds;
    let of_runs =
        link.runs().map(|run| Some(parts::<N>(link.summary, step, run.gauge_series.get(at)?)));
    let of_runs: Vec<_> = of_runs.collect::<Option<_>>()?;
    Some(std::array::from_fn(|part| mean(of_runs.iter().map(|run| run[part]))))
}

/// CPQ shares by allowances. It does not where all have run out, or none has yet.
fn buckets(link: &Link<'_>) -> Option<String> {
    let ([empty], [fill]) = (gauge(link, "empty_buckets")?, gauge(link, "mean_fill")?);
    let [first, second, third, last] = gauge(link, "lowest_fill")?;
    // A bucket that is still half full has not begun to settle, however slowly it drains.
    let is_draining =
        first > second && second > third && third >= last && (first - last > 0.05 || last > 0.5);
    // Auto tuning keeps the buckets small, and those of heavy users empty.
    let is_by_design = link.queue.is("tuning", "auto") && !link.is_idle();
    if is_by_design || link.queue.is("policer", "none") {
        None
    } else if empty > 0.5 || (fill < NEARLY_EMPTY && link.is_idle()) {
        Some(format!(
            "most of CPQ's buckets were empty or nearly so ({:.0}% full on average), so it policed \
             nearly everyone",
            100.0 * fill
        ))
    } else {
        is_draining.then(|| {
            format!(
                "CPQ's buckets were still draining (the lowest from {:.0}% to {:.0}%), so the figures \
                 are of their transient",
                100.0 * first,
                100.0 * last
            )
        })
    }
}
