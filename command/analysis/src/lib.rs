//! What measurements mean: figures, harm, ranks and warnings.

mod field;
pub mod figure;
mod harm;
mod households;
pub mod ranking;
mod run;
pub mod statistics;
mod summary;
mod transfers;
mod warnings;

pub use households::{Scope, whole};
pub use summary::{Metric, Metrics, Summary};
