//! The figures that need no network: a meter or the fluid model alone.

use anyhow::Result;
use fairaqm_analysis::statistics::mean;
use fairaqm_core::fluid::{self, User};
use fairaqm_core::units::nanos;
use fairaqm_core::{Config, Meter, Packet};
use fairaqm_report::plot::{Line, LinePlot};

use super::check::Check;
use super::figure::Drawing;

pub type Draw = fn() -> Result<Drawing>;

pub const FIGURES: &[(&str, Draw)] =
    &[("abc/fig1", abc_1), ("abc/fig3", abc_3), ("abc/fig4", abc_4), ("fsreqm/fig5", fsreqm_5)];

fn plot(title: &str, x_label: &str, y_label: &str, lines: Vec<Line>) -> Vec<LinePlot> {
    vec![LinePlot::new(title, x_label, y_label, lines)]
}

/// Within 2% of a stated value.
fn near(claim: &str, stated: f64, measured: Option<f64>, control: (&str, Option<f64>)) -> Check {
    Check::new(claim, 0.98 * stated..=1.02 * stated, measured, control)
}

fn packet(port: u16, bytes: u32) -> Packet {
    Packet::udp(([10, 0, 0, 1], port).into(), ([10, 0, 1, 1], 80).into(), bytes)
}

fn thinned(name: String, points: &[(f64, f64)]) -> Line {
    Line::new(name, points.iter().copied().step_by(points.len().div_ceil(300).max(1)))
}

/// The activity of a user who sends for 5 s. One byte every 50 ms then reads the meter.
fn activity(mbps: f64, reference: &str, burst: &str, inertia: &str) -> Result<Vec<(f64, f64)>> {
    let mut config = Config::new("activity")?;
    for (name, value) in
        [("reference_rate", reference), ("burst_allowance", burst), ("inertia", inertia)]
    {
        config.set(name, value)?;
    }
    let mut meter = Meter::new(&config)?;
    let sending =
        (0..).map(|nth| (f64::from(nth) * 0.012 / mbps, 1500)).take_while(|(time, _)| *time < 5.0);
    let probing = (0..80).map(|nth| (5.0 + f64::from(nth) * 0.05, 1));
    sending
        .chain(probing)
        .map(|(time, bytes)| Ok((time, meter.measure(nanos(time), &packet(1, bytes))?)))
        .collect()
}

fn abc_1() -> Result<Drawing> {
    let cases = [(2.0, "100kB", "0.1s"), (8.0, "100kB", "0.1s"), (8.0, "0B", "1s")];
    let curves: Vec<_> = cases
        .iter()
        .map(|case| activity(case.0, "1Mbps", case.1, case.2))
        .collect::<Result<_>>()?;
    let onset =
        |curve: &[(f64, f64)]| curve.iter().find(|point| point.1 > 0.0).map(|point| point.0);
    let at_end =
        |curve: &[(f64, f64)]| curve.iter().rfind(|point| point.0 < 5.0).map(|point| point.1);
    let without_burst = ("no burst allowance", onset(&activity(2.0, "1Mbps", "0B", "0.1s")?));
    let doubled = |mbps| {
        anyhow::Ok(("twice the reference rate", at_end(&activity(mbps, "2Mbps", "100kB", "0.1s")?)))
    };
    let checks = vec![
        near("At 2 Mb/s the activity rises after 0.8 s", 0.8, onset(&curves[0]), without_burst),
        near("At 2 Mb/s it settles at 1", 1.0, at_end(&curves[0]), doubled(2.0)?),
        near("At 8 Mb/s it settles at 3", 3.0, at_end(&curves[1]), doubled(8.0)?),
    ];
    let line = |((mbps, burst, inertia), curve): (_, &Vec<_>)| {
        Line::new(format!("{mbps}Mb/s {burst} {inertia}"), curve.clone())
    };
    let lines = cases.into_iter().zip(&curves).map(line).map(|line| {
        let (sending, probing) = line.points.split_at(line.points.len() - 80);
        let mut short = thinned(line.name.clone(), sending);
        short.points.extend(probing);
        short
    });
    Ok(Drawing { plots: plot("ABC Figure 1", "time (s)", "activity", lines.collect()), checks })
}

/// User 0's throughput on 10 Mb/s, given each user's rate and reference rate.
fn first_throughput(users: &[(f64, f64)], gamma: f64) -> Result<f64> {
    let users: Vec<_> =
        users.iter().map(|&(rate, reference_rate)| User { rate, reference_rate }).collect();
    Ok(fluid::throughputs(&users, 10.0, gamma)?[0])
}

fn fluid_curve(name: String, other_rate: f64, gamma: f64) -> Result<Line> {
    let point = |step| {
        let rate = f64::from(step) / 4.0;
        Ok((rate, first_throughput(&[(rate, 2.0), (other_rate, 1.0)], gamma)?))
    };
    Ok(Line::new(name, (0..=120).map(point).collect::<Result<Vec<_>>>()?))
}

fn abc_3() -> Result<Drawing> {
    let gammas = [0.0, 0.5, 1.0, 1.5, 2.0, 3.0, 5.0];
    let lines = gammas.iter().map(|gamma| fluid_curve(format!("γ = {gamma}"), 7.5, *gamma));
    let lines = lines.collect::<Result<Vec<_>>>()?;
    let at = |rate, reference, gamma| {
        first_throughput(&[(rate, reference), (7.5, 1.0)], gamma).map(Some)
    };
    let checks = vec![
        near(
            "At 15 Mb/s and γ = 3, user 0 gets 6.67 Mb/s",
            6.67,
            at(15.0, 2.0, 3.0)?,
            ("equal reference rates", at(15.0, 1.0, 3.0)?),
        ),
        Check::new(
            "At 10 Mb/s, γ = 3 overshoots that share",
            6.67..=10.0,
            at(10.0, 2.0, 3.0)?,
            ("γ = 0", at(10.0, 2.0, 0.0)?),
        ),
        near(
            "At 100 Mb/s, user 0 keeps only the 2.5 Mb/s that user 1 leaves",
            2.5,
            at(100.0, 2.0, 3.0)?,
            ("γ = 0", at(100.0, 2.0, 0.0)?),
        ),
    ];
    Ok(Drawing {
        plots: plot("ABC Figure 3", "rate of user 0 (Mb/s)", "throughput (Mb/s)", lines),
        checks,
    })
}

fn abc_4() -> Result<Drawing> {
    let lines =
        [10.0 / 3.0, 7.5, 10.0].map(|rate| fluid_curve(format!("user 1 at {rate:.1}"), rate, 3.0));
    let least = |gamma| {
        let of_three = |step| {
            first_throughput(&[(4.7, 1.0), (f64::from(step) / 20.0, 1.0), (10.0, 1.0)], gamma)
        };
        anyhow::Ok(
            (1..=400).map(of_three).collect::<Result<Vec<_>>>()?.into_iter().reduce(f64::min),
        )
    };
    Ok(Drawing {
        plots: plot(
            "ABC Figure 4",
            "rate of user 0 (Mb/s)",
            "throughput (Mb/s)",
            lines.into_iter().collect::<Result<_>>()?,
        ),
        checks: vec![near(
            "Of three users, the one at 4.7 Mb/s gets 4.06 Mb/s at the least",
            4.06,
            least(3.0)?,
            ("γ = 0", least(0.0)?),
        )],
    })
}

/// H of three flows from one source, of which the first speeds up at 300 s.
fn rate_shares(classify: &str) -> Result<[Vec<(f64, f64)>; 3]> {
    let mut config = Config::new("rate-share")?;
    config.set("classify", classify)?;
    let mut meter = Meter::new(&config)?;
    let packet_kilobits = 4.0;
    let mut next = [0.0_f64, 0.001, 0.002];
    let mut curves = [const { Vec::new() }; 3];
    while let Some(flow) =
        (0..3).min_by(|a, b| next[*a].total_cmp(&next[*b])).filter(|flow| next[*flow] < 600.0)
    {
        let time = next[flow];
        curves[flow].push((time, meter.measure(nanos(time), &packet(flow as u16, 500))?));
        next[flow] +=
            packet_kilobits / [if time < 300.0 { 100.0 } else { 300.0 }, 200.0, 400.0][flow];
    }
    Ok(curves)
}

fn fsreqm_5() -> Result<Drawing> {
    let (curves, merged) = (rate_shares("flow")?, rate_shares("source")?);
    let mut checks = Vec::new();
    for (from, stated) in [(100.0, [0.142, 0.285, 0.571]), (400.0, [0.333, 0.222, 0.444])] {
        let settled = |curve: &[(f64, f64)]| {
            let points = curve.iter().filter(|point| (from..from + 200.0).contains(&point.0));
            Some(mean(points.map(|point| point.1)))
        };
        for (flow, curve) in curves.iter().enumerate() {
            let claim = format!("From {from} s, flow {} reads {}", flow + 1, stated[flow]);
            let control = ("flows not told apart", settled(&merged[flow]));
            checks.push(near(&claim, stated[flow], settled(curve), control));
        }
    }
    let lines = curves.iter().zip(1..).map(|(curve, flow)| thinned(format!("flow {flow}"), curve));
    Ok(Drawing { plots: plot("FSREQM Figure 5", "time (s)", "H", lines.collect()), checks })
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_stated_values_hold_and_their_controls_fail() {
        for (name, draw) in super::FIGURES {
            for check in draw().unwrap().checks {
                assert_eq!(check.verdict(), "ok", "{name}: {}: {:?}", check.claim, check.measured);
            }
        }
    }
}
