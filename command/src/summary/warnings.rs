//! What makes a point's figures misleading, each with its likely cause and the key to change.

use fairaqm_core::registry;
use fairaqm_core::units::Unit;
use fairaqm_scenario::queues::{Resolved, Scheme, unused_group_values};

use super::Summary;
use crate::simulation::measurement::{LinkMeasurement, Measurement};
use crate::statistics::mean;

/// The part of a link that may lie idle, though users could have filled it.
const IDLE_LIMIT: f64 = 0.1;
/// The part of the transfers with ample time that may be unfinished.
const OVERDUE_LIMIT: f64 = 0.01;
/// The fill below which the gentlest of CPQ's policers acts.
const NEARLY_EMPTY: f64 = 0.25;

pub fn of(summary: &Summary) -> Vec<String> {
    let scenario = &summary.point.scenario;
    let mut warnings = unused_group_values(scenario);
    for (number, link) in scenario.links().enumerate() {
        let queue = Resolved::new(scenario, number);
        let place = if summary.links.len() > 1 {
            format!("bottleneck {}: ", link.name())
        } else {
            String::new()
        };
        let link = Link { summary, number, queue };
        let own = link.idleness().into_iter().chain(link.buffer()).chain(link.buckets());
        warnings.extend(own.map(|text| format!("{place}{text}")));
    }
    warnings.extend((0..scenario.groups.len()).filter_map(|group| unfinished(summary, group)));
    warnings
}

fn unfinished(summary: &Summary, group: usize) -> Option<String> {
    let (metrics, name) = (&summary.groups[group], &summary.point.scenario.groups[group].name);
    let runs = summary.measurements.len() as f64;
    let (finished, unfinished) =
        (runs * metrics.mean("finished")?, runs * metrics.mean("unfinished")?);
    let cause = if unfinished > finished && unfinished > 2.0 * runs * metrics.mean("overdue")? {
        "They need more time than is left, even at a fair share: raise `duration`, or lower the load"
    } else if summary.overdue_part(group..group + 1) > OVERDUE_LIMIT {
        "A fair share would have given them ample time, so the queue holds them up: try another \
         `bottleneck.scheme`"
    } else {
        return None;
    };
    Some(format!(
        "{unfinished:.0} of {:.0} transfers of `{name}` did not finish, and the finish times leave them out. {cause}",
        finished + unfinished
    ))
}

struct Link<'a> {
    summary: &'a Summary,
    number: usize,
    queue: Resolved<'a>,
}

impl Link<'_> {
    /// The means of a series over equal parts of the measured time, and over the runs.
    fn parts<const N: usize>(&self, series: impl Fn(&LinkMeasurement) -> Vec<f64>) -> [f64; N] {
        let part_of = |run: &Measurement, part: usize| {
            let values = series(&run.links[self.number]);
            let first =
                (self.summary.point.scenario.warmup / run.series_step_seconds).ceil() as usize;
            let measured = values.get(first..).unwrap_or_default();
            mean(
                measured[part * measured.len() / N..(part + 1) * measured.len() / N]
                    .iter()
                    .copied(),
            )
        };
        std::array::from_fn(|part| {
            mean(self.summary.measurements.iter().map(|run| part_of(run, part)))
        })
    }

    fn idleness(&self) -> Option<String> {
        let metrics = &self.summary.links[self.number];
        let (used, usable) = (metrics.mean("utilization")?, metrics.mean("max_min_utilization")?);
        (usable - used > IDLE_LIMIT).then(|| {
            format!(
                "the link was {:.0}% used, though users had data for {:.0}%. {}",
                100.0 * used,
                100.0 * usable,
                self.cause_of_idleness()
            )
        })
    }

    fn cause_of_idleness(&self) -> String {
        let (scenario, link, name) =
            (&self.summary.point.scenario, self.queue.link, self.queue.scheme.name());
        let crossing =
            || scenario.groups.iter().filter(|group| scenario.path(group).contains(&self.number));
        let rtt = |group: &fairaqm_scenario::Group| {
            group.rtt.map_or(scenario.core_rtt(group) + 2.0 * scenario.access.delay, |rtt| rtt.max)
        };
        let packet_size =
            f64::from(crossing().map(|group| group.packet_size).max().unwrap_or(1500));
        let product = link.rate * crossing().map(rtt).fold(0.0, f64::max) / (8.0 * packet_size);
        let [early, late] =
            self.parts(|link| link.frame_bytes_series.iter().map(|bytes| *bytes as f64).collect());
        let is_steady = link.steps.is_empty() && link.trace.is_none();
        let mut causes = Vec::new();
        if link.loss > 0.0 {
            causes.push("random loss holds TCP back (lower `bottleneck.loss`)".to_owned());
        }
        if self.queue.scheme.param("tuning").is_some() && !self.queue.is("tuning", "auto") {
            causes.push(format!("the paper's constants for {name} do not suit this link (set `bottleneck.params.tuning = \"auto\"`)"));
        }
        if link.buffer.packets(packet_size) < product / 2.0 {
            causes.push(format!("the buffer is far below the bandwidth-delay product (raise `bottleneck.buffer` towards {product:.0}p)"));
        }
        if is_steady && late > 1.1 * early {
            causes.push(
                "the flows were still speeding up (raise `warmup` and `duration`)".to_owned(),
            );
        }
        if !is_steady {
            causes.push("TCP lags behind the link's changes (a longer queue bridges them: raise `bottleneck.buffer`)".to_owned());
        }
        let is_reversed = scenario.link(self.number).is_reversed;
        if scenario
            .groups
            .iter()
            .any(|group| group.is_reversed != is_reversed && group.tcp().is_some())
        {
            causes.push("ACKs wait behind the data of the other direction (see the `buffer` and `scheme` there)".to_owned());
        }
        if scenario.bottlenecks.len() > 1 {
            causes.push("another bottleneck shares unfairly (see its `scheme`)".to_owned());
        }
        if causes.is_empty() {
            causes.push(match self.queue.scheme.param("target_delay") {
                _ if name == "fifo" => "losses come in bursts that stall the flows (raise `bottleneck.buffer`, or `tcp.flows`)".to_owned(),
                Some(_) if !matches!(self.queue.scheme, Scheme::Ours(_)) => format!("{name} keeps too short a queue for so few flows (raise `bottleneck.params.target_delay`, or `tcp.flows`)"),
                _ => format!("{name} drops before the queue is long enough for so few flows (raise `bottleneck.buffer`, or `tcp.flows`)"),
            });
        }
        format!("Likely, {}", causes.join("; or "))
    }

    fn buffer(&self) -> Vec<String> {
        if let Some(Ok(queue)) = self.queue.build() {
            return queue
                .advice()
                .iter()
                .map(|text| text.replace("`capacity`", "`bottleneck.buffer`"))
                .collect();
        }
        let (link, name) = (self.queue.link, self.queue.scheme.name());
        let (holds, target) =
            (link.buffer.packets(1500.0) * 12_000.0 / link.rate, self.queue.number("target_delay"));
        let time = |seconds: f64| Unit::Time.format((seconds * 1e6).round() / 1e6);
        let mut runs = self.summary.measurements.iter().map(|run| &run.links[self.number]);
        if let Some(part) = runs.find_map(|link| link.full_part.as_ref()) {
            vec![format!(
                "`{part}` of {name} overflowed while `bottleneck.buffer` had room: raise \"{part}.packetCapacity\" in `bottleneck.params`"
            )]
        } else if self.summary.measurements[0].links[self.number].ignores_buffer {
            vec![format!(
                "{name} has no MaxSize, so `bottleneck.buffer` has no effect: set its own limit in `bottleneck.params`"
            )]
        } else if holds < target {
            vec![format!(
                "the buffer holds {}, less than the target of {}, so {name} acts as drop-tail: raise `bottleneck.buffer`, or lower `bottleneck.params.target_delay`",
                time(holds),
                time(target)
            )]
        } else {
            Vec::new()
        }
    }

    /// One of the scheme's gauges, over equal parts of the measured time.
    fn gauge<const N: usize>(&self, name: &str) -> Option<[f64; N]> {
        let gauges = registry::find(self.queue.scheme.name()).ok()?.gauges;
        let at = gauges.iter().position(|gauge| gauge.name == name)?;
        Some(self.parts(|link| link.gauge_series.get(at).cloned().unwrap_or_default()))
    }

    /// CPQ shares by allowances. It does not where all have run out, or none has yet.
    fn buckets(&self) -> Option<String> {
        let ([empty], [fill]) = (self.gauge("empty_buckets")?, self.gauge("mean_fill")?);
        let [first, second, third, last] = self.gauge("lowest_fill")?;
        // A bucket that is still half full has not begun to settle, however slowly it drains.
        let is_draining = first > second
            && second > third
            && third >= last
            && (first - last > 0.05 || last > 0.5);
        // Auto tuning keeps the buckets small, and those of heavy users empty.
        let is_by_design = self.queue.is("tuning", "auto") && self.idleness().is_none();
        if is_by_design || self.queue.is("policer", "none") {
            None
        } else if empty > 0.5 || (fill < NEARLY_EMPTY && self.idleness().is_some()) {
            Some(format!(
                "most of CPQ's buckets were empty or nearly so ({:.0}% full on average), so it polices \
                 nearly everyone: raise `bottleneck.params.initial_fill` or \
                 `bottleneck.params.fill_rate`",
                100.0 * fill
            ))
        } else if is_draining {
            Some(format!(
                "CPQ's buckets were still draining (the lowest from {:.0}% to {:.0}%), so this is their \
                 transient: raise `warmup` and `duration`, or lower `bottleneck.params.bucket_size`",
                100.0 * first,
                100.0 * last
            ))
        } else {
            None
        }
    }
}
