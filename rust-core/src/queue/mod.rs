//! The two kinds of queue, and the bookkeeping that they share. Each of these files builds on
//! those before it: `plan`, `state`, `advising`, `change`, `traffic`, `arrival`, and then `fifo`
//! and `scheduler`.

// The kinds of queue are the crate's own, so the trait that they implement is private.
#![allow(private_bounds)]

mod advising;
mod arrival;
mod change;
mod fifo;
mod idle_watch;
mod mark_limit;
mod packet_size;
mod plan;
mod rate_estimator;
mod scheduler;
mod state;
mod traffic;

pub use arrival::Action;
pub use fifo::{Queue, Verdict};
pub use scheduler::{Ruling, Scheduler};
pub(crate) use state::Kind;
pub use state::QueueOf;
