//! Parameter tables: the one source of ns-3 attributes, NED parameters, scenario keys and docs.

pub use crate::config::Config;
pub use crate::table::{Kind, Param, Value};
