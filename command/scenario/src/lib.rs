//! Scenario files: from bytes to checked, engine-independent experiments.
//!
//! This crate is private to the `fairaqm` command: any release may change its interface.

pub mod address;
mod contender;
pub mod data;
pub mod digest;
mod document;
mod fields;
mod hosts;
mod households;
mod keys;
pub mod limits;
mod links;
mod migration;
mod model;
mod noise;
mod phases;
pub mod queues;
mod read;
mod red;
pub mod spelling;
mod stored;
mod sweep;
mod text;
mod traffic;
mod tree;
mod users;
mod wire;

pub use contender::{Contender, Entrance};
pub use document::Document;
pub use fields::Fields;
pub use model::*;
pub use phases::Phases;
pub use sweep::Point;
pub use text::decode;
pub use tree::{Assignment, Node};

#[cfg(test)]
mod tests;
