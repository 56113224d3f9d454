//! The core through its public interface.

mod abc;
mod advice;
mod baselines;
mod bat;
mod change;
mod cpq;
mod defaults;
mod estimate;
mod faba;
mod fsreqm;
mod header;
mod input;
mod invariants;
mod link;
mod placement;
mod rivals;
mod traffic;
mod tuning;
