//! Scenario files: from bytes to checked, engine-independent experiments.
//!
//! This crate is a part of the `fairaqm` command and has no stable interface.

pub mod address;
mod document;
mod fields;
pub mod limits;
mod model;
pub mod queues;
mod read;
mod sweep;
mod traffic;
mod tree;

pub use document::Document;
pub use fields::Fields;
pub use model::*;
pub use sweep::Point;
pub use tree::{Assignment, Node};

#[cfg(test)]
mod tests;
