//! The most that a scenario may ask for.

pub const FILE_BYTES: u64 = 1 << 20;
/// A trace or a distribution.
pub const DATA_FILE_BYTES: u64 = 64 << 20;
pub const BOTTLENECKS: usize = 16;
pub const GROUPS: usize = 200;
pub const USERS: usize = 8000;
/// TCP connections and UDP bursts, over the whole run.
pub const FLOWS: usize = 200_000;
pub const FLOWS_WITH_OVERRUN: usize = 2 * FLOWS;
/// Each connection of a user has its own source port.
pub const FLOWS_PER_USER: usize = 50_000;
pub const SWEEP_POINTS: usize = 2000;
pub const RUNS: u32 = 1000;
pub const SIMULATIONS: usize = 100_000;
pub const SEED: u32 = 1_000_000_000;
pub const LEAST_PACKET_BYTES: u32 = 64;
pub const PACKET_BYTES: u32 = 9000;
/// Of a buffer, in bytes or in packets.
pub const BUFFER: f64 = 1e9;
pub const SECONDS: f64 = 1e6;
pub const RATE: f64 = 1e12;
/// Of a sender's timing noise, in seconds.
pub const NOISE: f64 = 1.0;
/// As a multiple of the duration.
pub const OVERRUN: f64 = 10.0;
