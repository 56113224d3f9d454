//! The plan that every engine carries out, and the calls between Rust and the ns-3 driver.

use super::ns3::Observer;

pub use ffi::*;

/// Times are nanoseconds. Nodes are numbered: the routers along the chain, then the users.
#[cxx::bridge(namespace = "fairaqm")]
mod ffi {
    /// A scenario with every address and random choice made.
    struct Plan {
        seed: u32,
        run: u32,
        duration: u64,
        sample_interval: u64,
        ipv6: bool,
        /// The first so many wires are the bottlenecks; one access wire per user follows.
        bottlenecks: usize,
        /// Where captures go, or empty.
        pcap_prefix: String,
        tcp: TcpSettings,
        wires: Vec<Wire>,
        routes: Vec<Route>,
        /// One per group.
        sinks: Vec<Sink>,
        /// By user, and for each user by source port.
        connections: Vec<Connection>,
        streams: Vec<Stream>,
        /// By user; 0 for those who run no program.
        program_starts: Vec<u64>,
    }

    struct TcpSettings {
        initial_window: u32,
        min_rto: u64,
        delayed_ack: u64,
        socket_buffer: u32,
        sack: bool,
        timestamps: bool,
        /// Empty for the engine's own.
        recovery: String,
        always_ect: bool,
        /// Whether reno grows per ACK rather than per segment.
        counts_acks: bool,
        /// How many ACKs are not delayed at the start, and after each loss.
        quick_acks: u32,
    }

    /// A point-to-point link. Data flows from `from` to `to`.
    struct Wire {
        from: usize,
        to: usize,
        from_address: String,
        to_address: String,
        prefix_length: u8,
        rate: u64,
        delay: u64,
        /// The drop-tail buffer of each direction that has no scheme.
        buffer_packets: u32,
    }

    struct Route {
        node: usize,
        network: String,
        prefix_length: u8,
        wire: usize,
    }

    /// Where a group's traffic ends, and how it is sent.
    #[derive(Clone)]
    struct Sink {
        node: usize,
        address: String,
        port: u16,
        /// The TCP variant; empty for UDP and programs.
        variant: String,
        ecn: bool,
        packet_bytes: u32,
        payload_bytes: u32,
        receive_buffer: u32,
    }

    #[derive(Clone)]
    struct Connection {
        node: usize,
        sink: usize,
        source_port: u16,
        start: u64,
        /// 0 for never.
        stop: u64,
        /// 0 for no limit.
        bytes: u64,
        /// The mean time between writes of one segment; 0 where data is always at hand.
        mean_gap: u64,
        /// Whether those times are exponential rather than constant.
        has_random_gaps: bool,
    }

    /// One UDP flow.
    #[derive(Clone)]
    struct Stream {
        node: usize,
        sink: usize,
        jitter: f64,
        bursts: Vec<Burst>,
    }

    /// Packet n is sent at `start + (n + jitter * uniform) * gap`, for each n below `packets`.
    #[derive(Clone, Copy)]
    struct Burst {
        start: u64,
        gap: f64,
        packets: u64,
    }

    struct Attribute {
        name: String,
        value: String,
    }

    struct Disc {
        type_id: String,
        attributes: Vec<Attribute>,
        filters_by_user: bool,
    }

    /// A tap device that joins a node to a real host.
    struct Tap {
        node: usize,
        descriptor: i32,
        address: String,
        prefix_length: u8,
    }

    /// What only ns-3 needs. With taps it runs in real time and makes no traffic itself.
    struct Ns3Setup {
        discs: Vec<Disc>,
        has_edge_meters: bool,
        edge_meter: Vec<Attribute>,
        taps: Vec<Tap>,
    }

    extern "Rust" {
        type Observer;
        fn queue_changed(&mut self, link: usize, now: u64, packets: u32);
        fn sent(&mut self, link: usize, now: u64, sojourn: u64);
        fn dropped(&mut self, link: usize, now: u64, source: &[u8]);
        fn marked(&mut self, link: usize, now: u64);
        fn crossed(&mut self, link: usize, now: u64, frame_bytes: u32, datagram: &[u8]);
        /// Returns whether the simulation is to go on.
        fn received(&mut self, now: u64, source: &[u8], source_port: u16, bytes: u32) -> bool;
        fn sampled(&mut self, link: usize, gauges: &[f64]);
        /// Returns whether the simulation is to go on.
        fn ticked(&mut self, now: u64, lag: u64) -> bool;
    }

    unsafe extern "C++" {
        include!("driver.h");

        /// Returns the time at which the simulation ended.
        #[cxx_name = "Simulate"]
        fn simulate(plan: &Plan, setup: &Ns3Setup, observer: &mut Observer) -> u64;
    }
}
