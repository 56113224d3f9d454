//! Changing a queue or meter while it runs.

use fairaqm_core::{Action, Capacity, ErrorKind, Meter, Queue, Reason, registry};

use crate::link::*;

/// Overloads 10 Mb/s by half with three unequal users, an arrival every 0.8 ms.
fn overload(queue: &mut Queue, arrivals: std::ops::Range<u64>) -> Vec<Action> {
    let offer = |nth: u64| {
        if !nth.is_multiple_of(3) && !queue.is_empty() {
            queue.dequeue(nth * 800_000).unwrap();
        }
        queue
            .enqueue(nth * 800_000, &packet([0, 0, 0, 1, 1, 2, 0][nth as usize % 7], 1500))
            .unwrap()
            .action
    };
    arrivals.map(offer).collect()
}

#[test]
fn a_change_to_the_same_values_or_a_refused_one_leaves_no_trace() {
    let plain = registry::queues().map(|entry| (entry.name, vec![]));
    let tuned = TUNABLE.map(|scheme| (scheme, vec![("tuning", "auto")]));
    for (scheme, settings) in plain.chain(tuned).chain([("abc", vec![("base", "pie")])]) {
        let [mut changed, mut untouched] = [(); 2].map(|()| queue(scheme, &settings));
        for round in 0..10 {
            let arrivals = round * 777..(round + 1) * 777;
            let now = (arrivals.end - 1) * 800_000;
            let expected = overload(&mut untouched, arrivals.clone());
            assert_eq!(overload(&mut changed, arrivals), expected, "{scheme} {settings:?}");
            changed.reconfigure(now, &config(scheme, &settings)).unwrap();
            changed.set(now + SECOND, "classify", "dscp").unwrap_err();
            changed.set(now + SECOND, "link_rate", "-1bps").unwrap_err();
            assert_eq!(gauges(&changed), gauges(&untouched), "{scheme} {settings:?}");
        }
    }
}

#[test]
fn what_cannot_change_is_refused_by_name() {
    let rules = "dscp=1 -> class=a";
    let cases = [
        ("abc", "classify", "flow", ErrorKind::Fixed),
        ("abc", "ipv4_prefix", "8", ErrorKind::Fixed),
        ("bat", "max_flows", "9", ErrorKind::Fixed),
        ("faba", "byte_mode", "on", ErrorKind::Fixed),
        ("faba", "rules", "dscp=2 -> class=a", ErrorKind::Fixed),
        ("faba", "rules", "dscp=1 -> class=b", ErrorKind::Fixed),
        ("fsreqm", "expected_flows", "3", ErrorKind::Fixed),
        ("cpq", "min_threshold", "90", ErrorKind::InvalidValue),
        ("cpq", "link_rate", "0", ErrorKind::InvalidValue),
        ("abc", "profile", "9:0 3:1", ErrorKind::InvalidValue),
    ];
    for (scheme, name, value, kind) in cases {
        let mut queue = queue(scheme, &[("rules", rules)]);
        let before = queue.value_text(name).unwrap();
        let error = queue.set(0, name, value).unwrap_err();
        assert_eq!((error.kind(), error.parameter()), (kind, Some(name)), "{error}");
        assert_eq!(queue.value_text(name).unwrap(), before);
        queue.set(0, name, &before).unwrap();
    }
    let error = queue("abc", &[]).reconfigure(0, &config("bat", &[])).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Fixed);
}

#[test]
fn a_changed_queue_shares_as_one_that_was_built_so() {
    let cases = [
        ("abc", "gamma", "0"),
        ("abc", "rules", "src=10.0.0.0 -> weight=3"),
        ("faba", "rules", "src=10.0.0.0 -> weight=3"),
        ("sfed", "rules", "src=10.0.0.0 -> weight=3"),
        ("bat", "max_rate", "2Mbps"),
        ("cpq", "policer", "none"),
        ("fsreqm", "history", "2"),
    ];
    for (scheme, name, value) in cases {
        let rules = if name == "rules" { "src=10.0.0.0 -> weight=1" } else { "" };
        let start = [("rules", rules), ("classify", "source")];
        let share = |queue: &mut Queue| {
            overload(queue, 5000..30_000);
            let actions = overload(queue, 30_000..44_000);
            let of_user_0 = actions.iter().zip(30_000..).filter(|(_, nth)| nth % 7 < 3);
            of_user_0.filter(|(action, _)| **action == Action::Accept).count() as f64
        };
        let [mut changed, mut unchanged] = [(); 2].map(|()| queue(scheme, &start));
        overload(&mut changed, 0..5000);
        let backlog = changed.len();
        changed.set(4 * SECOND, name, value).unwrap();
        assert_eq!(changed.len(), backlog);
        let expected = share(&mut queue(scheme, &[start[0], start[1], (name, value)]));
        assert_near(share(&mut changed), expected, 0.04);
        let unchanged = share(&mut unchanged);
        assert!((unchanged / expected - 1.0).abs() > 0.08, "{scheme}: {unchanged} and {expected}");
    }
}

#[test]
fn derived_values_follow_the_capacity_and_the_rate() {
    let mut red = queue("classic-red", &[("min_threshold", "10")]);
    red.set_capacity(0, Capacity::bytes(600_000)).unwrap();
    assert_eq!(["min_threshold", "max_threshold"].map(|name| number(&red, name)), [10.0, 200.0]);
    let mut bat = queue("bat", &[("tuning", "auto")]);
    bat.set(0, "link_rate", "20Mbps").unwrap();
    assert_eq!(bat.value_text("interval").unwrap(), "2ms");
}

#[test]
fn a_buffer_below_the_backlog_overflows_until_that_fits() {
    let mut queue = queue("classic-red", &[]);
    (0..10).for_each(|user| _ = queue.enqueue(0, &packet(user, 1500)).unwrap());
    queue.set_capacity(0, Capacity::packets(8)).unwrap();
    let reasons = [(); 3].map(|()| {
        queue.dequeue(0).unwrap();
        queue.enqueue(0, &packet(1, 1500)).unwrap().reason
    });
    assert_eq!(reasons, [Some(Reason::Overflow), Some(Reason::Overflow), None]);
}

#[test]
fn a_new_allowance_counts_from_the_change_on() {
    let mut queue = queue("cpq", &[("initial_fill", "0"), ("bucket_size", "3kB")]);
    queue.enqueue(0, &packet(1, 1500)).unwrap();
    // 300 B/s fill a fifth of the bucket in 2 s. It stays as full, and 3 kB/s add half.
    let larger = [("bucket_size", "6kB"), ("fill_rate", "3kB/s")];
    queue.reconfigure(2 * SECOND, &config("cpq", &larger)).unwrap();
    queue.enqueue(3 * SECOND, &packet(1, 1500)).unwrap();
    assert_near(queue.gauge(2).unwrap(), 0.7, 1e-9);
}

#[test]
fn a_meter_moves_smoothly_to_its_new_reading() {
    let reference = |rate| config("activity", &[("reference_rate", rate)]);
    let mut meter = Meter::new(&reference("1Mbps")).unwrap();
    // At 8 Mb/s.
    let read = |meter: &mut Meter, packets: std::ops::Range<u64>| {
        packets.fold(0.0, |_, nth| meter.measure(nth * MS, &packet(1, 1000)).unwrap())
    };
    assert_near(read(&mut meter, 0..10_000), 3.0, 1e-3);
    meter.reconfigure(10 * SECOND, &reference("250kbps")).unwrap();
    assert_near(read(&mut meter, 10_000..10_001), 3.0, 1e-3);
    assert_near(read(&mut meter, 10_001..20_000), 5.0, 1e-3);
    let error = meter.reconfigure(20 * SECOND, &config("activity", &[("classify", "flow")]));
    assert_eq!(error.unwrap_err().parameter(), Some("classify"));
}
