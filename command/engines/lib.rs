//! The networks and the stacks that carry out a plan. Each has its Rust beside its C++.

mod capture;
mod checksum;
pub mod environment;
mod inet;
mod job;
mod ns3;
mod platform;
pub mod process;
mod real_tcp;
mod real_time;

pub use job::{BUILD, Job, Library};
pub use ns3::{Type as Ns3Type, plugin_flags};
pub use platform::{Engine, PLATFORMS};
pub use real_tcp::find_linux;
