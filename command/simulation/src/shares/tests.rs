use fairaqm_scenario::{Contender, Document, Entrance, Scenario};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use super::Shares;
use crate::plan::expand;

const TEN: &str = r#"{ rate = "10Mbps", delay = "5ms" }"#;

/// Ten measured seconds, after two.
fn scenario(links: &str, users: &[&str]) -> Scenario {
    let users = users.iter().map(|user| format!("{{ {user} }}")).collect::<Vec<_>>().join(", ");
    let text =
        format!("duration = '12s'\nwarmup = '2s'\nbottleneck = [{links}]\nusers = [{users}]");
    Document::parse(text.as_bytes(), "test").unwrap().points().unwrap().remove(0).scenario
}

fn shares(scenario: &Scenario, seed: u32) -> Shares {
    Shares::new(scenario, &expand(scenario, seed, 1), scenario.duration)
}

#[track_caller]
fn assert_mbps(links: &str, users: &[&str], expected: &[f64]) {
    let bytes = shares(&scenario(links, users), 1).user_bytes;
    let mbps: Vec<_> = bytes.iter().map(|bytes| bytes * 8e-7).collect();
    let is_near = |(a, b): (&f64, &f64)| (a - b).abs() < 0.002;
    assert!(mbps.len() == expected.len() && mbps.iter().zip(expected).all(is_near), "{mbps:?}");
}

#[test]
fn an_on_off_user_shares_only_while_it_is_on() {
    assert_mbps(
        TEN,
        &["udp = { rate = '10Mbps', on = '1s', off = '1s' }", "tcp = {}"],
        &[2.5, 7.5],
    );
}

#[test]
fn headroom_falls_steadily_as_a_sender_nears_its_share() {
    let headroom = |mbps: f64, has_rival: bool| {
        let users = [&format!("udp = {{ rate = '{mbps}Mbps' }}"), "tcp = {}"];
        super::headroom(&scenario(TEN, &users), &[true, has_rival])[0]
    };
    for (mbps, has_rival, expected) in [
        (3.75, true, 1.0),
        (4.0, true, 0.75),
        (5.0, true, 0.0),
        (20.0, true, 0.0),
        (5.0, false, 1.0),
    ] {
        assert!((headroom(mbps, has_rival) - expected).abs() < 1e-9, "{mbps}");
    }
    for percent in 300..600 {
        let mbps = f64::from(percent) / 100.0;
        assert!(headroom(mbps, true) - headroom(1.03 * mbps, true) < 0.12);
    }
}

#[test]
fn a_burst_may_wait_for_capacity_that_nobody_claims() {
    let bursts = |on: &str| format!("udp = {{ rate = '30Mbps', on = '{on}ms', off = '950ms' }}");
    assert_mbps(TEN, &[&bursts("50")], &[1.5]);
    // Each of five bursts has the link for 1.05 s, and leaves 100 packets behind.
    assert_mbps(TEN, &[&bursts("1050")], &[5.85]);
}

#[test]
fn users_claim_their_share_from_their_start_to_their_stop() {
    let flood = "udp = { rate = '12Mbps' }";
    assert_mbps(TEN, &[flood, "start = '2.001s', tcp = {}"], &[5.0, 5.0]);
    assert_mbps(TEN, &[flood, "start = '7s', weight = 4, tcp = {}"], &[6.0, 4.0]);
    assert_mbps(TEN, &[flood, "start = '0s', stop = '1s', tcp = {}"], &[10.0, 0.0]);
}

#[test]
fn a_transfer_is_greedy_until_its_last_byte() {
    // 1000 packets take 2.4 s at half of the link, and the handshakes have 216 bytes.
    let users = ["tcp = {}", "tcp = { transfer = '1448kB' }"];
    assert_mbps(TEN, &users, &[8.8, 1.2]);
    assert!((shares(&scenario(TEN, &users), 1).finish_times[1] - 4.400_345_6).abs() < 1e-9);
    // Parallel connections earn no more, and what does not fit is cut off at the end.
    assert_mbps(
        TEN,
        &["tcp = {}", "start = '2s', tcp = { transfer = '1448kB', every = '2s', connections = 4 }"],
        &[5.0, 5.0],
    );
}

#[test]
fn windows_rates_and_access_links_limit_a_claim() {
    // Two packets in 10.2 ms and 1.32 ms of sending.
    assert_mbps(TEN, &["tcp = { window = 2 }", "tcp = {}"], &[2.083, 7.917]);
    assert_mbps(TEN, &["tcp = { flows = 3, rate = '500kbps' }", "tcp = {}"], &[1.5, 8.5]);
    let mut slow = scenario(TEN, &["count = 2, tcp = { flows = 5 }"]);
    slow.access.rate = 3e6;
    assert!(shares(&slow, 1).user_bytes.iter().all(|bytes| (bytes * 8e-7 - 3.0).abs() < 1e-9));
}

#[test]
fn a_chain_gives_back_what_a_user_cannot_use_further_on() {
    let links = format!("{TEN}, {{ rate = '4Mbps', delay = '5ms', reverse.rate = '1Mbps' }}");
    let users = [
        "tcp = {}",
        "crosses = 1, tcp = {}",
        "crosses = 2, tcp = {}",
        "direction = 'reverse', tcp = {}",
    ];
    assert_mbps(&links, &users, &[2.0, 8.0, 2.0, 1.0]);
}

#[test]
fn shares_follow_a_rate_that_changes() {
    let link = "{ steps = [{ rate = '10Mbps', for = '1s' }, { rate = '2Mbps', for = '1s' }], delay = '5ms' }";
    assert_mbps(link, &["udp = { rate = '3Mbps' }", "tcp = {}"], &[2.0, 4.0]);
}

#[test]
fn a_resting_tcp_user_leaves_its_share_to_the_others() {
    let users = ["start = '0s', tcp = { on = '0.25s', off = '0.75s' }", "tcp = {}"];
    assert_mbps("{ rate = '10Mbps', delay = '5ms' }", &users, &[1.25, 8.75]);
}

#[test]
fn no_queue_changes_a_share_and_no_link_is_overfilled() {
    let traffic = [
        "tcp = { flows = 3 }",
        "tcp = { window = 7 }",
        "tcp = { http = '1.5s' }",
        "tcp = { telnet = '20ms' }",
        "tcp = { on = '1s', off = '2s', pareto = 1.5 }",
        "tcp = { transfer = '300kB', transfer_sd = '100kB', every = '1s', every_sd = '0.3s' }",
        "tcp = { transfer = '80kB', load = '2Mbps', connections = 3 }",
        "udp = { rate = '6Mbps', on = '1s', off = '2s', exponential = true }",
        "udp = { rate = '9Mbps', on = '0.5s', off = '1s', pareto = 1.5 }",
    ];
    let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
    for seed in 1..=20 {
        let mut user = |_| {
            let (count, weight, start) =
                (random.random_range(1..4), random.random_range(1..4), random.random_range(0..9));
            let crosses = ["1", "2", "[1, 2]"].choose(&mut random).unwrap();
            let sends = traffic.choose(&mut random).unwrap();
            format!(
                "count = {count}, weight = {weight}, start = ['0s', '{start}s'], crosses = {crosses}, rtt = ['30ms', '200ms'], {sends}"
            )
        };
        let users = [0, 1, 2].map(&mut user);
        let users = users.each_ref().map(String::as_str);
        let with = |queue: &str| {
            scenario(
                &format!(
                    "{{ rate = '10Mbps', delay = '5ms', {queue} }}, {{ rate = '7Mbps', delay = '1ms' }}"
                ),
                &users,
            )
        };
        let base = with("scheme = 'fifo'");
        let expected = shares(&base, seed);
        assert!(
            expected
                .link_bytes
                .iter()
                .zip(&expected.capacity_bytes)
                .all(|(used, all)| *used <= all + 1.0)
        );
        let entrance = Entrance { both_ways: true, follows_ecn: true, at: None };
        let entered =
            Contender::all().into_iter().map(|queue| queue.enter(&base, entrance).unwrap());
        for other in entered {
            assert_eq!(shares(&other, seed), expected, "{users:?}");
        }
        for other in [with("scheme = 'abc'"), with("buffer = '2000p'")] {
            assert_eq!(shares(&other, seed), expected, "{users:?}");
        }
    }
}
