//! A queue that stands before a user's own line, where no scheme reaches it.

use super::group_key;
use crate::Summary;
use crate::statistics::mean;

/// A shorter wait there is no surprise.
const LONG_SECONDS: f64 = 0.02;

pub fn of(summary: &Summary) -> Vec<String> {
    let scenario = &summary.point.scenario;
    let of_users = |kinds: std::ops::Range<usize>| {
        let wait = |at: usize| {
            mean(summary.measurements.iter().map(|run| run.groups[at].access_wait_seconds))
        };
        let users = &scenario.groups[kinds.start];
        let longest = kinds.map(wait).fold(0.0, f64::max);
        let key = group_key(scenario, users, "");
        (longest > LONG_SECONDS).then(|| {
            format!(
                "packets of `{}` waited {:.0} ms for their user's own line. That is a FIFO under every \
                 scheme, and `{}.access.buffer` is its length",
                users.users_name(),
                1e3 * longest,
                key.split(".traffic.").next().unwrap_or_default().trim_end_matches('.')
            )
        })
    };
    scenario.households().filter_map(of_users).collect()
}
