//! The one handle that stands for either kind of queue.

use super::boundary::{borrow, borrow_mut};
use crate::error::Result;
use crate::queue::Kind;
use crate::{Adviser, Capacity, Config, LinkFacts, Queue, QueueOf, Scheduler};

/// The decisions of one queue, whose packets the caller holds.
pub struct FairaqmQueue(Either);

enum Either {
    Fifo(Queue),
    Scheduler(Scheduler),
}

pub(super) fn new(
    config: &Config,
    capacity: Capacity,
    seed: u64,
    facts: Option<LinkFacts>,
    adviser: Option<Adviser>,
) -> Result<FairaqmQueue> {
    Ok(FairaqmQueue(if config.entry().is_scheduler() {
        Either::Scheduler(Scheduler::on_link(config, capacity, seed, facts, adviser)?)
    } else {
        Either::Fifo(Queue::on_link(config, capacity, seed, facts, adviser)?)
    }))
}

pub(super) unsafe fn any<'a>(queue: *const FairaqmQueue) -> Result<&'a QueueOf<dyn Kind>> {
    Ok(match &unsafe { borrow(queue, "queue") }?.0 {
        Either::Fifo(fifo) => fifo,
        Either::Scheduler(scheduler) => scheduler,
    })
}

#[inline]
pub(super) unsafe fn any_mut<'a>(queue: *mut FairaqmQueue) -> Result<&'a mut QueueOf<dyn Kind>> {
    Ok(match &mut unsafe { borrow_mut(queue, "queue") }?.0 {
        Either::Fifo(fifo) => fifo,
        Either::Scheduler(scheduler) => scheduler,
    })
}

#[inline]
pub(super) unsafe fn fifo<'a>(queue: *mut FairaqmQueue) -> Result<&'a mut Queue> {
    match &mut unsafe { borrow_mut(queue, "queue") }?.0 {
        Either::Fifo(fifo) => Ok(fifo),
        Either::Scheduler(other) => Err(other.entry().wrong_kind()),
    }
}

#[inline]
pub(super) unsafe fn scheduler<'a>(queue: *mut FairaqmQueue) -> Result<&'a mut Scheduler> {
    match &mut unsafe { borrow_mut(queue, "queue") }?.0 {
        Either::Scheduler(scheduler) => Ok(scheduler),
        Either::Fifo(other) => Err(other.entry().wrong_kind()),
    }
}
