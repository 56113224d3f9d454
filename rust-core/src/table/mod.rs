//! The rows of a parameter table, and a value for each.

mod param;
mod settings;

pub use param::{Kind, Param, Value};
pub(crate) use param::{MAX_BYTES, MAX_RATE};
pub(crate) use settings::Settings;
