//! Sending the core's diagnostics to the simulator's log.

use std::ffi::c_char;
use std::fmt::{Debug, Write};

use once_cell::sync::OnceCell;
use tracing::field::Field;
use tracing::level_filters::LevelFilter;
use tracing::span::{Attributes, Id, Record};
use tracing::{Event, Level, Metadata, Subscriber};

use super::FairaqmStatus;
use super::boundary::{guard, null};
use super::status::c_string;
use crate::error::{Error, ErrorKind};

/// Something that may make results differ from what the user expects.
pub const FAIRAQM_LOG_WARN: u32 = 1;
/// The life cycle of queues.
pub const FAIRAQM_LOG_DEBUG: u32 = 2;
/// Every arrival.
pub const FAIRAQM_LOG_TRACE: u32 = 3;

const LEVELS: [(u32, Level); 3] = [
    (FAIRAQM_LOG_WARN, Level::WARN),
    (FAIRAQM_LOG_DEBUG, Level::DEBUG),
    (FAIRAQM_LOG_TRACE, Level::TRACE),
];

/// Receives a message, valid for the length of the call. It must not throw or call fairaqm.
pub type FairaqmLogCallback = Option<unsafe extern "C" fn(level: u32, message: *const c_char)>;

struct Forwarder {
    callback: unsafe extern "C" fn(u32, *const c_char),
    max_level: Level,
}

impl Subscriber for Forwarder {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        *metadata.level() <= self.max_level
    }

    fn max_level_hint(&self) -> Option<LevelFilter> {
        Some(self.max_level.into())
    }

    fn event(&self, event: &Event<'_>) {
        let mut line = String::new();
        event.record(&mut |field: &Field, value: &dyn Debug| {
            let _ = match field.name() {
                "message" => write!(line, "{value:?}"),
                name => write!(line, " {name}={value:?}"),
            };
        });
        let level = LEVELS.iter().find(|(_, level)| event.metadata().level() <= level);
        unsafe {
            (self.callback)(level.map_or(FAIRAQM_LOG_TRACE, |l| l.0), c_string(&line).as_ptr())
        }
    }

    // The core opens no spans.
    fn new_span(&self, _: &Attributes<'_>) -> Id {
        Id::from_u64(1)
    }
    fn record(&self, _: &Id, _: &Record<'_>) {}
    fn record_follows_from(&self, _: &Id, _: &Id) {}
    fn enter(&self, _: &Id) {}
    fn exit(&self, _: &Id) {}
}

/// Sends messages up to `max_level` to `callback`. It can be set once in a process.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fairaqm_set_log_callback(
    callback: FairaqmLogCallback,
    max_level: u32,
) -> FairaqmStatus {
    static INSTALLED: OnceCell<()> = OnceCell::new();
    guard(|| {
        let callback = callback.ok_or_else(|| null("callback"))?;
        let Some(&(_, max_level)) = LEVELS.iter().find(|level| level.0 == max_level) else {
            let message = format!("max_level {max_level} is outside 1 to 3");
            return Err(Error::new(ErrorKind::InvalidValue, message));
        };
        let forwarder = Forwarder { callback, max_level };
        if INSTALLED.set(()).is_err() || tracing::subscriber::set_global_default(forwarder).is_err()
        {
            return Err(Error::new(ErrorKind::AlreadySet, "the log callback is already set"));
        }
        Ok(())
    })
}
