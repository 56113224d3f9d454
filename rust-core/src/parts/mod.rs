//! Building blocks that several schemes share.

pub(crate) mod codel;
mod drop_profile;
pub(crate) mod pie;
pub(crate) mod red;
mod timeline;
mod token_bucket;

pub(crate) use drop_profile::DropProfile;
pub(crate) use timeline::{Ticker, Timeline};
pub(crate) use token_bucket::{BucketShape, TokenBucket};
