//! Fair queue management for network simulators.
//!
//! The crate does no I/O and keeps no clock. A simulator owns the packets; it tells a [`Queue`]
//! of each arrival and departure and carries out the [`Verdict`].
//!
//! ```
//! use fairaqm_core::{Action, Capacity, Config, Packet, Queue};
//!
//! let mut config = Config::new("abc")?;
//! config.set("gamma", "3")?;
//! let mut queue = Queue::new(&config, Capacity::packets(50), 1)?;
//! let packet = Packet::udp("10.0.0.1:4000".parse()?, "10.0.1.1:80".parse()?, 1500);
//! assert_eq!(queue.enqueue(0, &packet)?.action, Action::Accept);
//! queue.dequeue(1_200_000)?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![warn(missing_docs)]

mod advice;
mod classify;
mod config;
mod entry;
mod error;
pub mod fairness;
#[allow(unsafe_code)]
pub mod ffi;
mod flow_table;
mod link;
#[allow(unsafe_code)]
mod memory;
mod meter;
mod packet;
pub mod params;
mod parts;
mod placement;
mod queue;
mod random;
pub mod registry;
mod scheme;
mod schemes;
mod table;
mod tuning;
pub mod units;

pub use advice::{Advice, AdviceCode, Adviser};
pub use config::Config;
pub use error::{Error, ErrorKind, Result, did_you_mean, same_name};
pub use link::Capacity;
pub use meter::Meter;
pub use packet::{IpVersion, Packet};
pub use placement::LinkFacts;
pub use queue::{Action, Queue, QueueOf, Ruling, Scheduler, Verdict};
pub use scheme::{Reason, Ticket};
pub use schemes::abc::fluid;

/// Simulated time in nanoseconds.
pub type Nanos = u64;
