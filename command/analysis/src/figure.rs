//! The one table of figures, from which ranks, tables, plots and the manual take what they know.

/// What a figure describes, and so the table of a report that may show it.
#[derive(Clone, Copy, PartialEq)]
pub enum Of {
    Point,
    /// A group's rates and losses.
    Rates,
    /// A group's delays.
    Delays,
    /// A group's transfers.
    Transfers,
    User,
    Link,
    Phase,
    /// A group in a phase.
    PhaseRates,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Better {
    More,
    Less,
}

/// When a figure is only a lower bound.
#[derive(Clone, Copy)]
pub enum Bound {
    None,
    WhileUnfinished,
    WhileUnderway,
    WhileUnsettled,
}

/// Entries with one name agree in `unit`, `decimals` and `bound`.
#[derive(Clone, Copy)]
pub struct Figure {
    pub of: Of,
    pub name: &'static str,
    pub unit: &'static str,
    pub decimals: usize,
    pub help: &'static str,
    /// `None` where queues cannot be ranked by it.
    pub better: Option<Better>,
    /// The least difference that matters, between a cost and a higher one.
    pub least_difference: fn(f64, f64) -> f64,
    pub bound: Bound,
    /// Its heading, where a table shows it. Columns come in the order of the entries.
    pub column: Option<&'static str>,
    /// The label of its axis, where a sweep plots it.
    pub curve: Option<&'static str>,
}

/// A smaller part of a figure does not matter.
const MATTERS: f64 = 0.05;

const fn figure(
    of: Of,
    name: &'static str,
    unit: &'static str,
    decimals: usize,
    help: &'static str,
) -> Figure {
    let least_difference = |lower: f64, higher: f64| MATTERS * lower.abs().max(higher.abs());
    Figure {
        of,
        name,
        unit,
        decimals,
        help,
        better: None,
        least_difference,
        bound: Bound::None,
        column: None,
        curve: None,
    }
}

const fn rate(of: Of, name: &'static str, help: &'static str) -> Figure {
    figure(of, name, "Mb/s", 3, help)
}

const fn delay(of: Of, name: &'static str, help: &'static str) -> Figure {
    Figure { bound: Bound::WhileUnderway, ..figure(of, name, "ms", 1, help) }
}

const fn finish(name: &'static str, help: &'static str) -> Figure {
    Figure { bound: Bound::WhileUnfinished, ..figure(Of::Transfers, name, "s", 3, help).less() }
}

/// A part of the packets, of which a thousandth never matters.
const fn part(of: Of, name: &'static str, help: &'static str) -> Figure {
    figure(of, name, "", 4, help).matters(|_, higher| (MATTERS * higher).max(1e-3))
}

/// A difference counts against what the better queue leaves the group.
const fn harm(of: Of, name: &'static str, help: &'static str) -> Figure {
    figure(of, name, "", 3, help).less().matters(|lower, _| MATTERS * (1.0 - lower))
}

impl Figure {
    pub fn named(name: &str) -> &'static Self {
        let entry = FIGURES.iter().find(|figure| figure.name == name);
        entry.unwrap_or_else(|| panic!("the figure `{name}` has no entry in FIGURES"))
    }

    pub fn all_of(scopes: &[Of]) -> impl Iterator<Item = &'static Self> + Clone {
        FIGURES.iter().filter(|figure| scopes.contains(&figure.of))
    }

    const fn more(self) -> Self {
        Self { better: Some(Better::More), ..self }
    }

    const fn less(self) -> Self {
        Self { better: Some(Better::Less), ..self }
    }

    const fn matters(self, least_difference: fn(f64, f64) -> f64) -> Self {
        Self { least_difference, ..self }
    }

    const fn column(self, heading: &'static str) -> Self {
        Self { column: Some(heading), ..self }
    }

    const fn curve(self, label: &'static str) -> Self {
        Self { curve: Some(label), ..self }
    }
}

#[rustfmt::skip]
pub static FIGURES: &[Figure] = {
    use Of::*;
    &[
        harm(Point, "worst_harm", "The greatest [harm](#harm) of any group in a run").column("worst harm").curve("worst harm"),
        harm(Point, "worst_rate_harm", "The greatest harm in rate of any group").column("in rate"),
        harm(Point, "worst_delay_harm", "The greatest harm in delay of any group").column("in delay"),
        figure(Point, "max_min_distance", "", 3, "The sum of each user's distance from its fair share, over the sum of the shares")
            .less().matters(|_, _| MATTERS).column("max-min distance").curve("distance from shares"),
        figure(Point, "utilization", "", 3, "The mean over the bottlenecks of that direction").more().column("utilization").curve("utilization"),
        delay(Point, "delay_mean_ms", "A packet's mean wait at all the bottlenecks on its path, until each link starts on it").less().curve("queueing delay (ms)"),
        delay(Point, "delay_median_ms", "The median of that wait").less().column("median queueing ms"),
        delay(Point, "delay_p99_ms", "The 99th percentile of that wait").less().column("p99 queueing ms"),
        figure(Point, "jain", "", 3, "Jain's index of the users' rates: 1 where all are equal, and 1/n where one of n has everything. The users of a class count as one, and those whose share is 0 are left out. Where groups come and go, it is of the period in which the most users send")
            .more().column("Jain"),
        figure(Point, "weighted_jain", "", 3, "Jain's index of the rates over the weights").more().column("weighted Jain"),
        part(Point, "loss", "The part of all users' packets that a bottleneck or a user's own link dropped or lost").less().column("loss"),
        part(Point, "resent", "The part of all TCP data that had been sent before").less(),
        part(Point, "underway", "The part of the packets in the delays that had not arrived at the end"),
        part(Point, "marked", "The mean over the bottlenecks of that direction").less(),
        figure(Point, "queue_packets", "packets", 1, "The mean over the bottlenecks of that direction").less(),
        rate(Point, "goodput_mbps", "What all receiving applications read").more(),
        figure(Point, "lag_p99_ms", "ms", 2, "In real time, the 99th percentile of how far the simulator was behind the clock").column("lag ms"),
        figure(Point, "ratio", "", 2, "With two groups, the first one's mean rate per user over the second's"),
        figure(Point, "goodput_ratio", "", 2, "With two groups, the second one's goodput per user over the first's, as in RFC 7928, section 6.3"),

        rate(Rates, "mbps_per_user", "IP packets that left the group's last bottleneck, copies included").more().column("Mb/s per user").curve("Mb/s per user"),
        rate(Rates, "mbps", "The sum of its users' rates").more(),
        rate(Rates, "least_user_mbps", "The lowest rate of any of its users in a run").more(),
        rate(Rates, "most_user_mbps", "The highest rate of any of its users in a run"),
        rate(Rates, "max_min_mbps_per_user", "The fair share").column("max-min share"),
        rate(Rates, "goodput_mbps_per_user", "What the receiving application read. Data that waits behind a loss counts when it is read, so data from the warm-up can lift this above the rate")
            .more().column("goodput"),
        part(Rates, "loss", "The part of its packets that a bottleneck or a user's own link dropped or lost").less().column("loss"),
        part(Rates, "resent", "The part of its TCP data that had been sent before").less().column("resent"),
        harm(Rates, "harm", "Its [harm](#harm). That of users with several kinds of traffic is the greatest of theirs").column("harm").curve("harm"),
        harm(Rates, "rate_harm", "The part of that harm that lies in its rate or its finish time").column("in rate"),
        harm(Rates, "delay_harm", "The part that lies in its delay").column("in delay"),

        delay(Delays, "delay_mean_ms", "The mean time from the sender's interface to the receiver").less().column("mean one-way ms").curve("one-way delay (ms)"),
        delay(Delays, "delay_median_ms", "The median of that time").less().column("median ms"),
        delay(Delays, "delay_p99_ms", "The 99th percentile of that time").less().column("p99 ms"),
        figure(Delays, "jitter_ms", "ms", 2, "The mean difference between the delays of a user's successive packets").less().column("jitter ms"),
        delay(Delays, "delay_variation_ms", "The packet delay variation of RFC 5481, at the bottlenecks: the 99.9th percentile of the wait, less the least wait")
            .less().column("variation ms"),
        part(Delays, "underway", "The part of the packets in its delays that had not arrived at the end"),

        figure(Transfers, "finished", "", 1, "How many of the transfers that began in the measured time finished, per run").column("finished"),
        figure(Transfers, "unfinished", "", 1, "How many did not, even after the [`overrun`](scenarios.md#the-file)").less().column("unfinished"),
        figure(Transfers, "overdue", "", 1, "How many are unfinished, though they had three times their time at a fair share, ten round trips and a second"),
        finish("finish_seconds", "The mean time from the SYN to the last byte").column("mean finish s").curve("finish time (s)"),
        finish("finish_median_seconds", "The median of that time").column("median s"),
        finish("finish_p95_seconds", "The 95th percentile of that time").column("p95 s"),
        finish("finish_p99_seconds", "The 99th percentile of that time").column("p99 s"),
        finish("finish_max_seconds", "The longest time in a run"),
        figure(Transfers, "finish_min_seconds", "s", 3, "The shortest time of a finished transfer in a run"),
        figure(Transfers, "transfer_bytes", "B", 3, "The mean size"),

        rate(User, "mbps", "Its rate, which the JSON lists in its group's `user_mbps`"),
        rate(User, "max_min_mbps", "Its fair share, which the JSON lists in its group's `user_max_min_mbps`"),

        rate(Link, "capacity_mbps", "Its mean rate in the measured time"),
        figure(Link, "utilization", "", 3, "The part of its capacity that frames took, so at most 1").column("utilization"),
        figure(Link, "max_min_utilization", "", 3, "The part that the fair shares would use"),
        part(Link, "loss", "The part of the packets that reached it which it dropped or lost").column("loss"),
        part(Link, "marked", "The part of those packets that it marked"),
        figure(Link, "queue_packets", "packets", 1, "The mean length of its queue"),
        delay(Link, "delay_mean_ms", "The mean wait until the link is free and takes a packet, which includes the wait for a trace's next chance or for the end of an outage"),
        delay(Link, "delay_median_ms", "The median of that wait").column("median queueing ms"),
        delay(Link, "delay_p99_ms", "The 99th percentile of that wait").column("p99 queueing ms"),

        rate(Phase, "goodput_mbps", "What all receiving applications read").column("goodput Mb/s"),
        delay(Phase, "delay_mean_ms", "The mean wait of the packets that left their last queue in it").column("mean queueing ms"),
        part(Phase, "loss", "The part of the packets that were dropped").column("loss"),
        figure(Phase, "max_min_distance", "", 3, "The users' distance from their fair shares").column("max-min distance"),
        Figure {
            bound: Bound::WhileUnsettled,
            ..figure(Phase, "settling_seconds", "s", 3, "The time from its start until that distance, taken over each second, stays at 0.25 or less").column("settling s")
        },
        figure(Phase, "unsettled", "", 1, "How often it ended before that. Its length then stands for the settling time, as a lower bound"),

        rate(PhaseRates, "mbps_per_user", "The group's rate").column("Mb/s per user"),
        rate(PhaseRates, "max_min_mbps_per_user", "Its fair share").column("max-min share"),
    ]
};
