//! Bounded per-class state, found by exact key in constant time.
//!
//! [`FlowTable`] is the one to start with. [`InlineTable`] waits for memory only once per lookup,
//! which counts from about 100,000 flows on, but its records move and are in no order.

mod bound;
mod inline;
mod numbered;

pub(crate) use inline::{Handle, InlineTable};
pub(crate) use numbered::FlowTable;

/// The place of a record in its table.
pub(crate) type Slot = u32;
