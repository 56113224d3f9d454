//! A scenario in a few lines, for the top of a report.

use fairaqm_analysis::Summary;
use fairaqm_core::units::Unit;
use fairaqm_scenario::{
    Buffer, Contender, Group, Link, Scenario, Sizes, Source, Span, Step, Tcp, Traffic,
};

use super::tables;

/// To four digits, as a trace's mean rate has many.
fn rate(rate: f64) -> String {
    Unit::Rate.format(format!("{rate:.3e}").parse().unwrap_or(rate))
}

fn time(seconds: f64) -> String {
    Unit::Time.format(format!("{seconds:.3e}").parse().unwrap_or(seconds))
}

fn span(Span { min, max }: Span) -> String {
    if min == max { time(min) } else { format!("{} to {}", time(min), time(max)) }
}

fn link(link: Link<'_>, names_queue: bool) -> String {
    let spec = link.spec;
    let varies = if spec.is_constant() { "" } else { " on average" };
    let buffer = match spec.buffer {
        Buffer::Packets(packets) => format!("{packets}p"),
        Buffer::Bytes(bytes) => Unit::Bytes.format(bytes.into()),
    };
    let mut parts =
        vec![format!("{}{varies}", rate(spec.rate)), format!("{} one way", time(spec.delay))];
    parts.push(format!("a buffer of {buffer}"));
    parts.extend((spec.loss > 0.0).then(|| format!("a loss of {}", spec.loss)));
    parts.extend(names_queue.then(|| Contender::of(spec).label));
    format!("Bottleneck {}: {}", link.name(), parts.join(", "))
}

fn tcp(tcp: &Tcp) -> String {
    let bytes = |bytes: f64| Unit::Bytes.format(bytes.round());
    let flows = format!("{} {}", tcp.flows, if tcp.flows == 1 { "flow" } else { "flows" });
    let source = match &tcp.source {
        Source::Bulk => flows,
        Source::Transfer { bytes: size, every: None, .. } => format!("{flows} of {}", bytes(*size)),
        Source::Transfer { bytes: size, every: Some(every), .. } => {
            format!("{flows} of {} every {}", bytes(*size), time(*every))
        }
        Source::Poisson { sizes: Sizes::Fixed(size), load } => {
            format!("transfers of {} that offer {}", bytes(*size), rate(*load))
        }
        Source::Poisson { load, .. } => {
            format!("transfers of drawn sizes that offer {}", rate(*load))
        }
        Source::Http { lifetime } => format!("{flows}, renewed every {}", time(*lifetime)),
        Source::OnOff { on, off, .. } => {
            format!("{flows}, on for {} and off for {}", time(*on), time(*off))
        }
        Source::Telnet { gap } => format!("{flows} with a segment every {}", time(*gap)),
    };
    let parts = if tcp.connections > 1 {
        format!(", each over {} connections", tcp.connections)
    } else {
        String::new()
    };
    let window =
        tcp.window.map_or(String::new(), |window| format!(", a window of {window} segments"));
    let pace = tcp.rate.map_or(String::new(), |pace| format!(", written at {}", rate(pace)));
    format!(
        "TCP {}{}, {source}{parts}{window}{pace}",
        tcp.variant,
        if tcp.ecn { " and ECN" } else { "" }
    )
}

fn group(scenario: &Scenario, group: &Group) -> String {
    let mut parts = vec![match &group.traffic {
        Traffic::Tcp(own) => tcp(own),
        Traffic::Udp(udp) => {
            let of_all = |one: f64| rate(one * udp.flows as f64);
            let (mean, peak) =
                (of_all(Step::mean_rate(&udp.steps)), of_all(Step::peak_rate(&udp.steps)));
            if mean == peak {
                format!("UDP at {mean}")
            } else {
                format!("UDP at a mean of {mean} and a peak of {peak}")
            }
        }
        Traffic::Program(program) => format!("the program {}", program.client.join(" ")),
    }];
    let is_partial = group.last - group.first + 1 < scenario.bottlenecks.len();
    let others = [
        (group.packet_size != 1500).then(|| format!("packets of {}B", group.packet_size)),
        (group.weight != 1.0).then(|| format!("weight {}", group.weight)),
        group.access.map(|line| format!("a plan of {}", rate(line.rate))),
        group.class().map(|class| format!("class {class}")),
        group.rtt.map(|rtt| format!("a round trip of {}", span(rtt))),
        (group.start.max > scenario.warmup).then(|| format!("a start at {}", span(group.start))),
        group.stop.map(|stop| format!("until {}", time(stop))),
        is_partial.then(|| match (group.first + 1, group.last + 1) {
            (first, last) if first == last => format!("over bottleneck {first}"),
            (first, last) => format!("over bottlenecks {first} to {last}"),
        }),
        group.is_reversed.then(|| "in reverse".to_owned()),
    ];
    parts.extend(others.into_iter().flatten());
    let users = if group.count == 1 { "user" } else { "users, each" };
    format!("{}: {} {users} with {}", group.name, group.count, parts.join(", "))
}

/// The first point's, and what varies between the points. Queues are named unless they vary.
pub fn lines(summaries: &[&Summary]) -> Vec<String> {
    let Some(first) = summaries.first() else { return Vec::new() };
    let (scenario, mut axes) = (&first.point.scenario, tables::varying_axes(summaries));
    let names_queue = !tables::axes(summaries).contains(&"queue");
    let stack = match scenario.tcp.stack {
        _ if !summaries.iter().any(|summary| summary.point.scenario.has_tcp()) => String::new(),
        _ if first.measurements[0].lag_seconds.is_some() => ", with this machine's TCP".to_owned(),
        stack => format!(", with {}", stack.describe()),
    };
    let runs = summaries.iter().map(|summary| summary.runs);
    let runs = match (runs.clone().min().unwrap_or(1), runs.max().unwrap_or(1)) {
        (_, 1) => "One run".to_owned(),
        (least, most) if least == most => format!("{most} runs"),
        (least, most) => format!("{least} to {most} runs"),
    };
    let mut lines = vec![format!(
        "{runs} of {}, measured after {}, seed {}{stack}",
        time(scenario.duration),
        time(scenario.warmup),
        first.seed
    )];
    lines.extend(scenario.links().map(|own| link(own, names_queue)));
    lines
        .extend(scenario.groups.iter().filter(|own| own.count > 0).map(|own| group(scenario, own)));
    axes.retain(|axis| *axis != "queue");
    lines.extend(
        (!axes.is_empty())
            .then(|| format!("This is the first point of a sweep over {}", axes.join(", "))),
    );
    lines
}
