//! The core's use of memory, seen through a counting allocator.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use fairaqm_core::{Capacity, Config, Packet, Queue, registry};

struct Counting;

thread_local! {
    static ALLOCATIONS: Cell<u64> = const { Cell::new(0) };
    static LIVE_BYTES: Cell<isize> = const { Cell::new(0) };
}

// SAFETY: every call goes on to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        LIVE_BYTES.set(LIVE_BYTES.get() + layout.size() as isize);
        // SAFETY: the caller's promises hold.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        LIVE_BYTES.set(LIVE_BYTES.get() - layout.size() as isize);
        // SAFETY: the caller's promises hold.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// A queue that tells all sources apart.
fn queue(scheme: &str, packets: u32, settings: &[(&str, &str)]) -> Queue {
    let mut config = Config::new(scheme).unwrap();
    config.set("link_rate", "1Gbps").unwrap();
    for (name, value) in [("classify", "source")].iter().chain(settings) {
        if config.entry().params().any(|param| param.name == *name) {
            config.set(name, value).unwrap();
        }
    }
    Queue::new(&config, Capacity::packets(packets), 1).unwrap()
}

fn packet(source: u32) -> Packet {
    Packet::udp((source.to_be_bytes(), 1).into(), ([192, 0, 2, 1], 80).into(), 1500)
}

/// Overloads a queue by a quarter. Half the packets are of ten steady sources, and the rest of
/// sources that come and go. Every `idle_every` packets the queue drains and rests for `idle`.
fn churn(queue: &mut Queue, packets: std::ops::Range<u64>, idle_every: u64, idle: u64) {
    for nth in packets {
        let now = nth * 9600 + nth / idle_every * idle;
        let source = if nth % 2 == 0 { nth / 2 % 10 } else { 10 + nth / 16 };
        let verdict = queue.enqueue(now, &packet(source as u32)).unwrap();
        assert!((0.0..=1.0).contains(&verdict.probability));
        if nth % 5 != 0 && !queue.is_empty() {
            queue.dequeue(now).unwrap();
        }
        if (nth + 1) % idle_every == 0 {
            assert!((0..).map_while(|index| queue.gauge(index)).all(f64::is_finite));
            while !queue.is_empty() {
                queue.dequeue(now).unwrap();
            }
        }
    }
}

#[test]
fn nothing_is_allocated_in_steady_state() {
    for entry in registry::queues() {
        let mut queue = queue(entry.name, 64, &[("max_flows", "500")]);
        // Tables grow at each new peak of flows, and chance sets such peaks ever more rarely.
        churn(&mut queue, 0..1_000_000, 50_000, 1_000_000_000);
        let before = ALLOCATIONS.get();
        churn(&mut queue, 1_000_000..1_100_000, 50_000, 1_000_000_000);
        assert_eq!(ALLOCATIONS.get(), before, "{}", entry.name);
    }
}

#[test]
fn a_flood_stays_within_128_bytes_per_tracked_flow() {
    for (scheme, flows) in ["abc", "faba", "bat", "cpq", "fsreqm"]
        .into_iter()
        .flat_map(|s| [5000, 7200, 20_000].map(|n| (s, n)))
    {
        let count = flows.to_string();
        let settings = [("max_flows", &*count), ("history", &*count), ("initial_fill", "0.5")];
        let before = LIVE_BYTES.get();
        let mut queue = queue(scheme, flows, &settings);
        (0..4 * flows).for_each(|source| _ = queue.enqueue(0, &packet(source)).unwrap());
        let per_flow = (LIVE_BYTES.get() - before) as f64 / f64::from(flows);
        assert!(per_flow <= 128.0, "{scheme}: {per_flow} bytes for each of {flows} flows");
    }
}

#[test]
#[ignore = "takes minutes; run by `make soak`"]
fn a_hundred_million_packets_and_a_year_of_gaps_leave_no_drift() {
    const GAP: u64 = 365 * 86_400 * 1_000_000_000 / 1000;
    for entry in registry::queues() {
        // Below its bound, a table still grows at each rare new peak of flows.
        let mut queue = queue(entry.name, 100, &[("max_flows", "1000")]);
        churn(&mut queue, 0..10_000_000, 100_000, GAP);
        let settled = LIVE_BYTES.get();
        churn(&mut queue, 10_000_000..100_000_000, 100_000, GAP);
        assert_eq!(LIVE_BYTES.get(), settled, "{}", entry.name);
        // With no drift, a lone flow on an idle link is left alone, and fills the queue as ever.
        let now = 2000 * GAP;
        for _ in 0..100_000 {
            queue.enqueue(now, &packet(1)).unwrap();
            while queue.dequeue(now).is_ok() {}
        }
        let verdicts =
            [1; 10].map(|source| queue.enqueue(now, &packet(source)).unwrap().probability);
        assert_eq!(verdicts, [0.0; 10], "{}", entry.name);
    }
}
