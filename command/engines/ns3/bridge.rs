//! The calls between Rust and the ns-3 driver.

use super::observer::Observer;
pub use ffi::*;

#[cxx::bridge(namespace = "fairaqm")]
mod ffi {
    struct Disc {
        type_id: String,
        attributes: Vec<Setting>,
        filters_by_user: bool,
    }

    /// What only ns-3 needs.
    struct Ns3Setup {
        /// By link.
        discs: Vec<Disc>,
        /// A TypeId, or empty where no edge meters are wanted.
        edge_meter_type: String,
        edge_meter: Vec<Setting>,
    }

    /// What a user's packet has been through.
    #[derive(Clone, Copy)]
    struct Journey {
        is_known: bool,
        left_at: u64,
        waited: u64,
    }

    struct AttributeFacts {
        name: String,
        /// Such as `ns3::TimeValue`.
        value_type: String,
        /// Such as `uint32_t 0:100`, or an enumeration's `A|B`.
        allowed: String,
        initial: String,
        help: String,
    }

    extern "Rust" {
        type Observer<'a>;
        fn left(&mut self, now: u64, datagram: &[u8]);
        fn dropped_at_access(&mut self, now: u64, datagram: &[u8]);
        fn queue_changed(&mut self, link: usize, now: u64, packets: u32);
        fn entered(
            &mut self,
            link: usize,
            now: u64,
            packet: u64,
            source: &[u8],
            sink_port: u16,
            waited: u64,
        );
        /// A link starts on a frame. Returns all its wait, with that for the link to come back.
        fn sent(
            &mut self,
            link: usize,
            now: u64,
            packet: u64,
            sojourn: u64,
            frame_bytes: u32,
        ) -> u64;
        fn dropped(
            &mut self,
            link: usize,
            now: u64,
            packet: u64,
            source: &[u8],
            sink_port: u16,
            reason: &[u8],
        );
        fn marked(&mut self, link: usize, now: u64);
        /// Returns when a link with steps or a trace has sent the frame that it starts on.
        fn delivery_time(&mut self, link: usize, now: u64, frame_bytes: u32) -> u64;
        fn crossed(
            &mut self,
            link: usize,
            now: u64,
            frame_bytes: u32,
            datagram: &[u8],
            journey: Journey,
        );
        fn lost(&mut self, link: usize, now: u64, frame_bytes: u32, datagram: &[u8]);
        /// Returns whether the simulation is to go on.
        fn received(
            &mut self,
            now: u64,
            source: &[u8],
            source_port: u16,
            sink_port: u16,
            bytes: u32,
        ) -> bool;
        fn sampled(&mut self, link: usize, gauges: &[f64]);
        fn window_sampled(&mut self, connection: usize, now: u64, bytes: u32);
        /// Returns whether the simulation is to go on.
        fn ticked(&mut self, now: u64, lag: u64) -> bool;
    }

    unsafe extern "C++" {
        include!("driver.h");
        include!("fairaqm-engines/simulation/src/plan/types.rs.h");

        type Plan = fairaqm_simulation::plan::Plan;
        type Setting = fairaqm_simulation::plan::Setting;

        /// Returns the time at which the simulation ended.
        #[cxx_name = "Simulate"]
        fn simulate(plan: &Plan, setup: &Ns3Setup, observer: &mut Observer<'_>) -> u64;

        #[cxx_name = "LoadLibrary"]
        fn load_library(path: &str) -> Result<()>;

        /// The TypeIds below `base` that can be made.
        #[cxx_name = "Subtypes"]
        fn subtypes(base: &str) -> Vec<String>;

        #[cxx_name = "AllTypes"]
        fn all_types() -> Vec<String>;

        #[cxx_name = "Attributes"]
        fn attributes(type_id: &str) -> Vec<AttributeFacts>;

        /// ns-3 aborts on text that is malformed, so this is for the range of well-formed values.
        #[cxx_name = "Accepts"]
        fn accepts(type_id: &str, attribute: &Setting) -> bool;
    }
}
