//! The core through its public interface.

mod abc;
mod baselines;
mod bat;
mod cpq;
mod faba;
mod fsreqm;
mod header;
mod input;
mod invariants;
mod link;
