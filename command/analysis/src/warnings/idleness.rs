//! A link that lay idle while users had data, and what the runs show of the cause.

use fairaqm_core::units::Unit;
use fairaqm_scenario::queues::Resolved;
use fairaqm_scenario::{Buffer, Contender, Group, Setting, Source};

use super::link::Link;
use super::{advise, quoted};

/// The longest queue, in seconds, that `auto` tunes for.
const AUTO_SPAN: f64 = 0.25;
/// The schemes drop well before their buffer is full. With so many round trips of it, one reno flow
/// fills the link.
const ROUND_TRIPS: f64 = 2.4;

pub fn of(link: &Link<'_>) -> Option<String> {
    let used = format!(
        "the link was {:.0}% used, though users had data for {:.0}%",
        100.0 * link.figure("utilization"),
        100.0 * link.figure("max_min_utilization")
    );
    let cause = || slow_way_back(link).or_else(|| wire_loss(link)).unwrap_or_else(|| signals(link));
    link.is_idle().then(|| format!("{used}. {}", cause()))
}

fn has_tcp(link: &Link<'_>) -> bool {
    link.groups().any(|group| group.tcp().is_some())
}

fn slow_way_back(link: &Link<'_>) -> Option<String> {
    let own = link.scenario.link(link.number);
    let is_opposite = |other: fairaqm_scenario::Link<'_>| {
        other.hop == own.hop && other.is_reversed != own.is_reversed
    };
    let back = Link::new(link.summary, link.scenario.links().position(is_opposite)?);
    let used = back.figure("utilization");
    let measured = format!(
        "The way back was {:.0}% used, and held each packet for {:.0} ms",
        100.0 * used,
        back.figure("delay_mean_ms")
    );
    (used > 0.9 && has_tcp(link)).then(|| match back.groups().next() {
        Some(_) => measured,
        None => {
            // An ACK is a twentieth of a full segment at most, and needs room to spare.
            let rate = (own.spec.rate / 10.0).max(2.0 * back.queue.link.rate).round();
            let cure = advise(&[(back.key("rate"), quoted(Unit::Rate.format(rate)))]);
            format!("{measured}, with nothing but ACKs. {cure}")
        }
    })
}

fn wire_loss(link: &Link<'_>) -> Option<String> {
    let lost = link.total(|run| run.lost_packets);
    (lost > link.signals()).then(|| {
        format!(
            "The wire lost {:.2}% of the packets, which is more than the queue dropped or marked",
            100.0 * lost / link.total(|run| run.sent_packets)
        )
    })
}

fn signals(link: &Link<'_>) -> String {
    if link.signals() == 0.0 {
        let restarts =
            |group: &Group| group.tcp().is_some_and(|tcp| !matches!(tcp.source, Source::Bulk));
        let remark = if link.groups().any(restarts) {
            ". Connections come and go here, and the fair shares leave out their slow start"
        } else {
            ""
        };
        return format!("Its queue dropped and marked nothing{remark}");
    }
    let name = link.queue.scheme.name();
    let measured = if link.drops_when_full() {
        format!("{name} dropped at its full buffer of {:.0} packets", link.buffer_packets())
    } else {
        format!(
            "{name} dropped or marked at a mean queue of {:.0} packets",
            link.queue_at_signals()
        )
    };
    let Some(round_trip) = longest_round_trip(link) else { return measured };
    let product = (link.queue.link.rate * round_trip / (8.0 * link.packet_bytes())).ceil();
    if link.queue_at_signals() >= product / 2.0 {
        return measured;
    }
    let mut measured = format!("{measured}, where the link carries {product} in a round trip");
    if link.queue.is("tuning", "auto") && ROUND_TRIPS * round_trip > AUTO_SPAN {
        measured += ", and `auto` stops at 250 ms of buffer";
    }
    match longer_queue(link, round_trip, product) {
        settings if settings.is_empty() => measured,
        settings => format!("{measured}. {}", advise(&settings)),
    }
}

/// Only of endless TCP alone on one steady link is it known that a longer queue fills the link.
fn longest_round_trip(link: &Link<'_>) -> Option<f64> {
    let (scenario, spec) = (link.scenario, link.queue.link);
    let is_plain = scenario.links().count() == 1
        && spec.steps.is_empty()
        && spec.trace.is_none()
        && spec.loss == 0.0
        && link.groups().all(|group| {
            let is_endless = group.tcp().is_some_and(|tcp| matches!(tcp.source, Source::Bulk));
            is_endless && group.stop.is_none() && group.start.max <= scenario.warmup
        });
    let round_trip = |group: &Group| {
        group.rtt.map_or(scenario.core_rtt(group) + 2.0 * scenario.access.delay, |rtt| rtt.max)
    };
    link.groups().map(round_trip).reduce(f64::max).filter(|_| is_plain)
}

/// The settings that let the queue grow to the bandwidth-delay product; none where we know of none.
fn longer_queue(link: &Link<'_>, round_trip: f64, product: f64) -> Vec<(String, String)> {
    let queue = &link.queue;
    let mut settings = Vec::new();
    let buffer = |packets: f64| (link.key("buffer"), quoted(format!("{packets:.0}p")));
    if queue.scheme.name() == "fifo" {
        return vec![buffer(product)];
    }
    let (span, packets) = (ROUND_TRIPS * round_trip, ROUND_TRIPS * product);
    let is_beyond_auto = span > AUTO_SPAN;
    let is_by_hand =
        queue.link.params.keys().any(|name| !["tuning", "classify", "ecn"].contains(&&**name));
    if !queue.scheme.is_published()
        || is_by_hand
        || (is_beyond_auto && queue.scheme.param("profile").is_none())
    {
        return settings;
    }
    if link.buffer_packets() < 0.9 * packets {
        settings.push(buffer(packets));
    }
    if !queue.is("tuning", "auto") {
        // A name that ends in `/paper` would contradict a `tuning` among the `params`.
        let name = Contender::of(queue.link).label.replace("/paper", "");
        settings.push((link.key("scheme"), quoted(name)));
        settings.push((link.key("params.tuning"), quoted("auto")));
    }
    if is_beyond_auto {
        // What `auto` would choose on a link so much faster that this buffer is its whole span.
        let mut faster = link.scenario.clone();
        let spec = &mut faster.bottlenecks[0];
        (spec.rate, spec.buffer) = (spec.rate * span / AUTO_SPAN, Buffer::Packets(packets as u32));
        spec.params.insert("tuning".to_owned(), Setting::Text("auto".to_owned()));
        for (param, setting) in
            Resolved::new(&faster, 0).with_packets_of(link.packet_bytes()).effective()
        {
            if param.name == "profile" {
                settings.push((link.key("params.profile"), quoted(setting.text(param))));
            }
        }
    }
    settings
}
