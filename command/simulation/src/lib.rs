//! One run, on no simulator in particular: scenario -> plan -> events -> measurement.

pub mod distribution;
pub mod drop_reason;
pub mod feature;
pub mod measurement;
pub mod network;
pub mod plan;
pub mod recorder;
pub mod result_file;
pub mod shares;
pub mod stack;

/// A simulation prints this, and the part of its duration that it has reached.
pub const PROGRESS: &str = "fairaqm has reached ";
