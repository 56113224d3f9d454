//! A sweep's figures over each value that it varies.

use anyhow::Result;
use fairaqm_analysis::Summary;
use fairaqm_analysis::figure::{Figure, Of};
use fairaqm_analysis::statistics::Estimate;
use fairaqm_core::units::{self, Unit};
use itertools::Itertools;
use maud::{Markup, html};

use super::plot::{Line, LinePlot};
use super::{Folder, tables};

/// The axes whose cases say by themselves what they are.
const QUEUE_AXES: [&str; 2] = ["queue", "scheme"];
/// Values that span so large a factor get a logarithmic axis.
const WIDE: f64 = 30.0;

/// The figures that a sweep plots, each with the label of its axis.
fn curves(scopes: &[Of]) -> impl Iterator<Item = (&'static str, &'static str)> {
    Figure::all_of(scopes).filter_map(|figure| Some((figure.name, figure.curve?)))
}

/// The cases as numbers in the unit of the greatest, and that unit; `None` where they are names.
fn numbers(cases: &[String]) -> Option<(Vec<f64>, String)> {
    let parts: Vec<_> = cases.iter().map(|case| units::split(case).ok()).collect::<Option<_>>()?;
    let unit = parts.iter().find(|part| part.0 != 0.0)?.1.clone();
    if parts.iter().all(|part| part.1 == unit && part.1.chars().all(char::is_alphabetic)) {
        return Some((parts.into_iter().map(|part| part.0).collect(), unit));
    }
    let parse =
        |unit: Unit| cases.iter().map(|case| unit.parse(case).ok()).collect::<Option<Vec<_>>>();
    let values = [Unit::Rate, Unit::Time, Unit::Bytes].into_iter().find_map(parse)?;
    let (greatest, (number, unit)) = values.iter().zip(parts).max_by(|a, b| a.0.total_cmp(b.0))?;
    Some((values.iter().map(|value| value * number / greatest).collect(), unit))
}

/// A figure at one place on the axis.
struct Sample {
    x: f64,
    estimate: Estimate,
    is_lower_bound: bool,
}

impl Sample {
    fn of(x: f64, summary: &Summary, metric: &str, group: Option<&str>) -> Option<Self> {
        let metrics = match group {
            Some(name) => {
                summary.scope_named(name).filter(|scope| !scope.users.is_empty())?.metrics
            }
            None => &summary.overall,
        };
        Some(Self {
            x,
            estimate: metrics.estimate(metric)?,
            is_lower_bound: metrics.is_lower_bound(metric),
        })
    }
}

struct Sweep<'a> {
    label: String,
    /// Each point's place on the axis, and its cases on the other axes.
    points: Vec<(f64, String, &'a Summary)>,
}

impl<'a> Sweep<'a> {
    fn new(axis: &str, summaries: &[&'a Summary]) -> Option<Self> {
        let cases: Vec<_> = summaries.iter().flat_map(|one| tables::cases(&[axis], one)).collect();
        let (values, unit) = numbers(&cases)?;
        let mut others = tables::varying_axes(summaries);
        others.retain(|other| *other != axis);
        let name = |summary: &Summary| {
            let cases = others.iter().zip(tables::cases(&others, summary));
            let name = |(axis, case): (&&str, String)| {
                if QUEUE_AXES.contains(axis) { case } else { format!("{axis} {case}") }
            };
            cases.map(name).join(", ")
        };
        let points = values.into_iter().zip(summaries).map(|(x, one)| (x, name(one), *one));
        let label = if unit.is_empty() { axis.to_owned() } else { format!("{axis} ({unit})") };
        Some(Self { label, points: points.collect() })
    }

    /// The cases of the other axes, in one order for all plots.
    fn variants(&self) -> Vec<&str> {
        self.points.iter().map(|(_, name, _)| name.as_str()).unique().collect()
    }

    fn line(&self, name: &str, variant: &str, metric: &str, group: Option<&str>) -> Line {
        let own = self.points.iter().filter(|point| point.1 == variant);
        let mut samples: Vec<_> =
            own.filter_map(|(x, _, summary)| Sample::of(*x, summary, metric, group)).collect();
        samples.sort_by(|a, b| a.x.total_cmp(&b.x));
        let is_bound = samples.iter().any(|sample| sample.is_lower_bound);
        let name = if is_bound { format!("{name} (lower bound)") } else { name.to_owned() };
        Line {
            errors: samples.iter().map(|sample| sample.estimate.ci95.unwrap_or(0.0)).collect(),
            ..Line::new(name, samples.iter().map(|sample| (sample.x, sample.estimate.mean)))
        }
    }

    fn plot(&self, title: &str, y_label: &str, lines: impl Iterator<Item = Line>) -> LinePlot {
        let styled = lines.enumerate().map(|(at, line)| Line { style: Some(at), ..line });
        let lines: Vec<_> = styled.filter(|line| !line.points.is_empty()).collect();
        let values = || self.points.iter().map(|point| point.0);
        let (least, most) = (values().fold(f64::MAX, f64::min), values().fold(0.0, f64::max));
        LinePlot {
            log_x: least > 0.0 && most >= WIDE * least,
            shows_whole_bars: true,
            ..LinePlot::new(title, &self.label, y_label, lines)
        }
    }

    /// Each with the name of its file.
    fn plots(&self) -> Vec<(String, LinePlot)> {
        let (variants, mut plots) = (self.variants(), Vec::new());
        let groups = &self.points[0].2.group_scopes();
        for (metric, label) in curves(&[Of::Rates, Of::Delays, Of::Transfers]) {
            if let [only] = variants[..] {
                let lines = groups
                    .iter()
                    .map(|group| self.line(group.name, only, metric, Some(group.name)));
                plots.push((
                    format!("groups {metric}"),
                    self.plot(&format!("By group: {label}"), label, lines),
                ));
                continue;
            }
            for name in groups.iter().map(|group| group.name) {
                let lines =
                    variants.iter().map(|variant| self.line(variant, variant, metric, Some(name)));
                plots.push((
                    format!("{name} {metric}"),
                    self.plot(&format!("{name}: {label}"), label, lines),
                ));
            }
        }
        for (metric, label) in curves(&[Of::Point]) {
            let lines = variants.iter().map(|variant| self.line(variant, variant, metric, None));
            plots
                .push((metric.to_owned(), self.plot(&format!("All users: {label}"), label, lines)));
        }
        plots
    }
}

pub fn show(summaries: &[&Summary], folder: &mut Folder) -> Result<Markup> {
    Ok(html! {
        @for axis in tables::varying_axes(summaries) {
            @if let Some(sweep) = Sweep::new(axis, summaries) {
                h2 { "Over " (sweep.label) }
                @for (name, plot) in sweep.plots() { (folder.plot(&format!("{axis} {name}"), plot.draw()?)) }
            }
        }
    })
}

#[cfg(test)]
mod tests {
    use super::numbers;

    #[test]
    fn cases_come_to_one_unit_or_are_names() {
        let of =
            |cases: &[&str]| numbers(&Vec::from_iter(cases.iter().map(|case| case.to_string())));
        assert_eq!(of(&["0", "0.5"]), Some((vec![0.0, 0.5], String::new())));
        assert_eq!(of(&["500kbps", "2Mbps"]), Some((vec![0.5, 2.0], "Mbps".to_owned())));
        assert_eq!(of(&["20p", "50p"]), Some((vec![20.0, 50.0], "p".to_owned())));
        assert_eq!(
            [of(&["20p", "64kB"]), of(&["1/10", "2/10"]), of(&["on", "off"])],
            [None, None, None]
        );
    }
}
