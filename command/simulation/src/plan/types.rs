//! What every network carries out. C++ reads these types too, so cxx lays them out.

pub use shared::*;

/// Times are nanoseconds. Nodes are numbered: the routers along the chain, the users, and then
/// the receivers that have hosts of their own.
#[cxx::bridge(namespace = "fairaqm")]
mod shared {
    /// A scenario with every address and random choice made.
    #[derive(Default)]
    struct Plan {
        seed: u32,
        run: u32,
        duration: u64,
        /// Until then the traffic goes on, where transfers have not finished at `duration`.
        horizon: u64,
        sample_interval: u64,
        ipv6: bool,
        /// The first so many wires are the bottlenecks; one access wire per user follows.
        bottlenecks: usize,
        users: usize,
        /// The largest IP packet that any device must carry.
        mtu: u32,
        /// Where captures go, or empty.
        pcap_prefix: String,
        tcp: TcpSettings,
        wires: Vec<Wire>,
        /// As the scenario numbers them.
        links: Vec<Link>,
        routes: Vec<Route>,
        blocks: Vec<Block>,
        /// By user.
        hosts: Vec<Host>,
        /// One per group, and so per kind of traffic.
        sinks: Vec<Sink>,
        /// Each user's are in the order of their source ports.
        connections: Vec<Connection>,
        streams: Vec<Stream>,
        /// With taps, the network runs in real time and makes no traffic itself.
        taps: Vec<Tap>,
    }

    /// A tap device that joins a node to a real host. The network closes its descriptor.
    struct Tap {
        node: usize,
        descriptor: i32,
        address: String,
        prefix_length: u8,
    }

    #[derive(Clone)]
    struct Setting {
        name: String,
        value: String,
    }

    /// Whose TCP the simulator's hosts run.
    enum Hosts {
        Simulator,
        Linux,
        Nsc,
    }

    #[derive(Default)]
    struct TcpSettings {
        hosts: Hosts,
        /// For a real stack.
        sysctls: Vec<Setting>,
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

    /// A point-to-point link. The chain runs from `from` to `to`, and a host is `from`.
    struct Wire {
        from: usize,
        to: usize,
        from_address: String,
        to_address: String,
        prefix_length: u8,
        /// At the start.
        rate: u64,
        reverse_rate: u64,
        delay: u64,
        /// The drop-tail buffer of each direction that has no scheme.
        buffer_packets: u32,
    }

    /// A direction of a bottleneck's wire that has a queue under test.
    struct Link {
        wire: usize,
        is_reversed: bool,
        /// The rates that it cycles through; empty where it has just one.
        steps: Vec<RateStep>,
        has_trace: bool,
        loss: f64,
    }

    struct RateStep {
        rate: u64,
        length: u64,
    }

    struct Route {
        node: usize,
        network: String,
        prefix_length: u8,
        wire: usize,
    }

    /// Addresses of which all that are in use belong to hosts of one router.
    struct Block {
        router: usize,
        network: String,
        prefix_length: u8,
    }

    /// A user, with all its kinds of traffic.
    struct Host {
        /// Those kinds, among the sinks.
        first_sink: usize,
        sinks: usize,
        /// The address that it sends to.
        receiver: String,
        /// The most that its TCP delays a segment at random.
        timing_noise: u64,
        /// 0 for one who runs no program.
        program_start: u64,
    }

    /// Where a group's traffic ends, and how it is sent.
    #[derive(Clone)]
    struct Sink {
        /// The router that it ends at, and that router's address.
        node: usize,
        address: String,
        /// The number of its first user among all users, and among the senders. A sender is one kind
        /// of traffic of one user.
        first_user: usize,
        first_sender: usize,
        port: u16,
        /// The congestion control, as its stack calls it; empty for UDP and programs.
        variant: String,
        variant_settings: Vec<Setting>,
        /// 0 for the stack's own.
        initial_window: u32,
        ecn: bool,
        packet_bytes: u32,
        payload_bytes: u32,
        receive_buffer: u32,
        /// Whether the receive buffer is the window itself, or only the most that it may grow to.
        has_fixed_window: bool,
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
        /// Connections that carry parts of one transfer have the same number.
        transfer: usize,
        /// Whether its congestion window is to be sampled.
        is_watched: bool,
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
}

impl Default for Hosts {
    fn default() -> Self {
        Self::Simulator
    }
}
