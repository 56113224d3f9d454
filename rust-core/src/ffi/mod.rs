//! The C ABI. `include/fairaqm.h` is generated from this module.
//!
//! # Safety
//!
//! Every function has one contract. A pointer is null, or valid for its type for the length of
//! the call; strings end in NUL; a handle comes from its `_new` function, has not been freed,
//! and is used by one thread at a time.

// The contract above covers every function and block here.
#![allow(clippy::missing_safety_doc, clippy::undocumented_unsafe_blocks)]

mod boundary;
mod catalog;
mod change;
mod config;
mod growing;
mod handle;
mod link;
mod log;
mod meter;
mod packet;
mod queue;
mod scheduler;
mod status;

pub use catalog::*;
pub use change::*;
pub use config::*;
pub use handle::FairaqmQueue;
pub use link::*;
pub use log::*;
pub use meter::*;
pub use packet::*;
pub use queue::*;
pub use scheduler::*;
pub use status::*;

/// The version of the ABI that this header describes.
pub const FAIRAQM_ABI_VERSION: u32 = 4;

/// The version of the ABI that the library implements.
#[unsafe(no_mangle)]
pub extern "C" fn fairaqm_abi_version() -> u32 {
    FAIRAQM_ABI_VERSION
}
