//! How far the jobs have got, and how long the rest will take by the time that this took.

use std::sync::Mutex;
use std::time::Duration;

use fairaqm_engines::Job;
use indicatif::{HumanDuration, ProgressBar, ProgressStyle};

/// Set-up and slow start make the first moments a poor guide.
const FIRST_LOOK: f64 = 5.0;
/// An estimate is corrected once it is off by this factor.
const TOLERATED: f64 = 1.5;
/// From so many seconds on, a faster build is worth its making.
const LONG: f64 = 60.0;

pub fn human(seconds: f64) -> HumanDuration {
    HumanDuration(Duration::from_secs_f64(seconds.clamp(1.0, 1e12)))
}

/// What the user was last told.
struct Forecast {
    seconds: f64,
    told_at: f64,
    advice: Option<&'static str>,
}

impl Forecast {
    /// What there is to say, once `part` of the work has taken `elapsed` seconds.
    fn revise(&mut self, elapsed: f64, part: f64) -> Vec<String> {
        let (seconds, mut lines) = (elapsed / part, Vec::new());
        let is_due = part > 0.0 && elapsed >= FIRST_LOOK.max(2.0 * self.told_at);
        let is_off = (seconds / self.seconds).ln().abs() > TOLERATED.ln();
        if is_due && is_off && seconds - elapsed > FIRST_LOOK {
            let rest = human(seconds - elapsed);
            lines.push(format!("By the pace so far, this takes about {rest} more."));
            (self.seconds, self.told_at) = (seconds, elapsed);
        }
        let advice = self.advice.take_if(|_| self.seconds >= LONG);
        lines.extend(advice.map(|advice| format!("fairaqm: note: {advice}")));
        lines
    }
}

pub struct Progress {
    bar: ProgressBar,
    forecast: Mutex<Forecast>,
    jobs: usize,
}

fn weight(job: &Job) -> f64 {
    (job.cost() * 1e4).clamp(1.0, 1e13)
}

impl Progress {
    /// The user was told of `seconds`. The advice is given once these are many.
    pub fn new(jobs: &[Job], seconds: f64, advice: Option<&'static str>) -> Self {
        let style = ProgressStyle::with_template("{wide_bar} {msg} runs, {eta} left");
        let bar = ProgressBar::new(jobs.iter().map(weight).sum::<f64>() as u64)
            .with_style(style.expect("a valid template"));
        let forecast = Mutex::new(Forecast { seconds, told_at: 0.0, advice });
        let progress = Self { bar, forecast, jobs: jobs.len() };
        progress.count(0);
        progress
    }

    /// A job has done a further part of its work.
    pub fn advance(&self, job: &Job, part: f64) {
        self.bar.inc((part * weight(job)) as u64);
    }

    /// Goes by the clock, as a simulation may report nothing for minutes.
    pub fn review(&self) {
        let done = self.bar.position() as f64 / self.bar.length().unwrap_or(1) as f64;
        let lines = self.forecast.lock().unwrap().revise(self.bar.elapsed().as_secs_f64(), done);
        lines.iter().for_each(|line| self.say(line));
    }

    pub fn count(&self, done: usize) {
        self.bar.set_message(format!("{done}/{}", self.jobs));
    }

    pub fn say(&self, line: &str) {
        self.bar.suspend(|| eprintln!("{line}"));
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wrong_estimate_is_corrected_once_and_a_long_one_brings_the_advice() {
        let mut forecast = Forecast { seconds: 40.0, told_at: 0.0, advice: Some("build it") };
        assert!(forecast.revise(2.0, 0.01).is_empty() && forecast.revise(6.0, 0.14).is_empty());
        assert_eq!(
            forecast.revise(20.0, 0.1),
            ["By the pace so far, this takes about 3 minutes more.", "fairaqm: note: build it"]
        );
        assert!(forecast.revise(100.0, 0.45).is_empty());
    }
}
