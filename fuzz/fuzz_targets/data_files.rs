//! Traces, logs of rates and distributions of sizes: what is accepted must be usable.

#![no_main]

use fairaqm_scenario::Step;
use fairaqm_scenario::data::{Content, DataFile, RateLog, Reading, SizeDistribution, Trace};

fn check_steps(steps: &[Step]) {
    assert!(steps.iter().all(|step| step.seconds > 0.0 && (0.0..f64::MAX).contains(&step.rate)));
    assert!(Step::mean_rate(steps).is_finite());
}

// The first line is the unit, or empty. `|TIME|RATE` may follow it, and `|` marks an old result.
libfuzzer_sys::fuzz_target!(|input: &str| {
    let (settings, text) = input.split_once('\n').unwrap_or(("", input));
    let mut settings: Vec<_> = settings.split('|').map(str::to_owned).collect();
    let unit = Some(settings.remove(0)).filter(|unit| !unit.is_empty());
    let follows_heading = settings.len() != 1;
    let reading = Reading { unit, columns: settings.try_into().ok(), follows_heading };
    let content = Content::new(text.to_owned());
    let file = DataFile { file: "input".to_owned(), content, reading };
    if let Ok(mut trace) = Trace::parse(&file) {
        let steps = trace.steps();
        check_steps(&steps);
        assert!(steps.len() <= 2 * text.lines().count() + 1);
        assert!((Step::mean_rate(&steps) / trace.mean_rate() - 1.0).abs() < 1e-6);
        let first = trace.deliver(0, 1500);
        assert!(trace.deliver(first, 64) >= first);
    }
    if let Ok(RateLog(steps)) = RateLog::parse(&file) {
        check_steps(&steps);
    }
    if let Ok(sizes) = SizeDistribution::parse(&file) {
        let drawn = [0.0, 0.3, 0.7, 1.0 - f64::EPSILON].map(|part| sizes.quantile(part));
        assert!(drawn.iter().all(|bytes| bytes.is_finite()) && sizes.mean().is_finite());
        assert!(drawn.windows(2).all(|pair| pair[0] <= pair[1] * (1.0 + 1e-9)));
    }
});
