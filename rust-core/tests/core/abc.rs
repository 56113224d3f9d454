use fairaqm_core::fluid::{self, User};
use fairaqm_core::{Action, Meter, Packet, Reason};

use crate::link::*;

fn meter(settings: &[(&str, &str)]) -> Meter {
    Meter::new(&config("activity", settings)).unwrap()
}

fn tagged(activity: f64) -> Packet {
    let mut packet = packet(1, 1500);
    packet.label = Some(activity);
    packet
}

#[test]
fn the_meter_refills_then_reads_then_charges() {
    // R_r I is 1500 B, so one packet of debt is one unit of activity.
    let mut meter = meter(&[("reference_rate", "1500B/s"), ("inertia", "1s")]);
    let mut read = |now| meter.measure(now, &packet(1, 1500)).unwrap();
    assert_eq!([read(0), read(0), read(0)], [0.0, 1.0, 1.5]);
    assert_near(read(SECOND), 0.5 + 2_f64.powf(-1.5), 1e-12);
}

#[test]
fn the_meter_matches_figure_1() {
    let mut meter =
        meter(&[("reference_rate", "1Mbps"), ("burst_allowance", "100kB"), ("inertia", "0.1s")]);
    let at_2_mbps =
        (0..800).map(|nth| (nth * 6 * MS, meter.measure(nth * 6 * MS, &packet(1, 1500)).unwrap()));
    let readings: Vec<_> = at_2_mbps.collect();
    assert_near(readings.iter().find(|reading| reading.1 > 0.0).unwrap().0 as f64, 0.8e9, 0.01);
    assert_near(readings[799].1, 1.0, 1e-6);
    let at_8_mbps =
        (0..3000).map(|nth| meter.measure(5 * SECOND + nth * 1_500_000, &packet(2, 1500)).unwrap());
    assert_near(at_8_mbps.fold(0.0, |_, reading| reading), 3.0, 1e-6);
}

#[test]
fn granularity_rounds_up() {
    let mut meter =
        meter(&[("reference_rate", "1500B/s"), ("inertia", "1s"), ("granularity", "0.4")]);
    let readings = [0; 3].map(|now| meter.measure(now, &packet(1, 1500)).unwrap());
    assert_eq!(readings.map(|reading| (reading * 10.0).round()), [0.0, 12.0, 16.0]);
}

#[test]
fn the_probability_follows_equations_4_and_5() {
    let mut queue =
        queue("abc", &[("profile", "0:0.25"), ("activity_weight", "0.5"), ("gamma", "1")]);
    // A_avg becomes 1, then 0.5: p^(2^-1), then p^(2^0.5).
    assert_near(queue.enqueue(0, &tagged(2.0)).unwrap().probability, 0.5, 1e-12);
    assert_near(
        queue.enqueue(0, &tagged(0.0)).unwrap().probability,
        0.25_f64.powf(2_f64.sqrt()),
        1e-12,
    );
    assert_eq!(queue.gauge(0), Some(0.5));
}

#[test]
fn a_label_of_another_kind_counts_as_none() {
    let verdicts = |packet: Packet| {
        let mut queue = queue("abc", &[("profile", "0:0.25")]);
        [0, MS, 2 * MS].map(|now| queue.enqueue(now, &packet).unwrap())
    };
    let mut foreign = tagged(2.0);
    foreign.label_kind = 1;
    assert_eq!(verdicts(foreign), verdicts(packet(1, 1500)));
    assert_ne!(verdicts(foreign), verdicts(tagged(2.0)));
}

#[test]
fn ecn_is_off_unless_asked_for() {
    let mut capable = tagged(0.0);
    capable.ecn_capable = true;
    let verdict = |settings: &[_], packet| queue("abc", settings).enqueue(0, packet).unwrap();
    let (certain, ecn) = (("profile", "0:1"), ("ecn", "on"));
    assert_eq!(verdict(&[certain], &capable).action, Action::Drop);
    let marked = verdict(&[certain, ecn], &capable);
    assert_eq!((marked.action, marked.reason), (Action::Mark, Some(Reason::Forced)));
    assert_eq!(verdict(&[certain, ecn], &tagged(0.0)).action, Action::Drop);
}

fn fluid_shares(users: &[(f64, f64)], gamma: f64) -> Vec<f64> {
    let users: Vec<_> =
        users.iter().map(|&(rate, reference_rate)| User { rate, reference_rate }).collect();
    fluid::throughputs(&users, 10.0, gamma).unwrap()
}

#[test]
fn the_fluid_model_matches_section_4_2() {
    for gamma in [0.0, 0.5, 1.0, 3.0, 5.0, 100.0] {
        assert_near(fluid_shares(&[(15.0, 2.0), (7.5, 1.0)], gamma)[0], 20.0 / 3.0, 1e-9);
    }
    assert_near(fluid_shares(&[(30.0, 2.0), (7.5, 1.0)], 0.0)[0], 8.0, 1e-9);
    assert_near(fluid_shares(&[(1000.0, 2.0), (7.5, 1.0)], 3.0)[0], 2.5, 1e-3);
    let of_three =
        |step| fluid_shares(&[(4.7, 1.0), (f64::from(step) / 10.0, 1.0), (10.0, 1.0)], 3.0)[0];
    assert_near((1..200).map(of_three).fold(f64::MAX, f64::min), 4.06, 0.005);
}

#[test]
fn packets_agree_with_the_fluid_model() {
    for (rate, gamma) in
        [10.0, 20.0].into_iter().flat_map(|rate| [0.0, 0.5, 1.0, 2.0, 3.0, 5.0].map(|g| (rate, g)))
    {
        let settings = [
            ("gamma", &*gamma.to_string()),
            ("reference_rate", "1Mbps"),
            ("rules", "src=10.0.0.0 -> weight=2"),
        ];
        let measured = throughputs(&mut queue("abc", &settings), &users(&[rate, 7.5]), 40);
        let expected = fluid_shares(&[(rate, 2.0), (7.5, 1.0)], gamma);
        (0..2).for_each(|user| assert_near(measured[user], expected[user], 0.05));
    }
}

#[test]
fn a_flood_of_sources_does_not_erase_a_heavy_users_debt() {
    let mut meter = meter(&[("max_flows", "64")]);
    let mut activity = 0.0;
    for nth in 0..100_000 {
        activity = meter.measure(nth * MS, &packet(0, 1600)).unwrap();
        (1..4)
            .for_each(|k| _ = meter.measure(nth * MS, &packet(4 * nth as u32 + k, 1500)).unwrap());
    }
    assert_near(activity, 8.0, 1e-6); // 12.8 Mb/s is 256 times the reference rate.
}

#[test]
fn pie_raises_the_base_probability_by_its_first_step() {
    let mut queue = queue("abc", &[("base", "pie"), ("gamma", "0"), ("pie_max_burst", "0s")]);
    (0..25).for_each(|_| _ = queue.enqueue(0, &packet(1, 1500)).unwrap());
    // 25 packets wait 30 ms: α (30 - 15 ms) + β (30 - 0 ms), scaled for a probability of 0.
    let expected = (0.125 * 0.015 + 1.25 * 0.030) / 2048.0;
    assert_near(queue.enqueue(15 * MS, &packet(1, 1500)).unwrap().probability, expected, 1e-9);
}
