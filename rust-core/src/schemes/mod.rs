//! One module per scheme.

pub(crate) mod abc;
pub(crate) mod bat;
pub(crate) mod choke;
pub(crate) mod class_number;
pub(crate) mod classic_red;
pub(crate) mod cpq;
pub(crate) mod csfq;
pub(crate) mod faba;
pub(crate) mod fred;
pub(crate) mod fsreqm;
pub(crate) mod rivals;
