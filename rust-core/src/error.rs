//! The crate's error type.

use std::fmt;

/// What kind of input was wrong. The numbers are the `FAIRAQM_ERROR_` constants of the C ABI.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A pointer that must be set is null.
    Null = 1,
    /// No scheme has this name.
    UnknownScheme = 2,
    /// The scheme has no parameter of this name.
    UnknownParameter = 3,
    /// A value is malformed, out of range, or at odds with another.
    InvalidValue = 4,
    /// An event is earlier than the one before it.
    TimeWentBackwards = 5,
    /// A packet's description is impossible.
    InvalidPacket = 6,
    /// There is nothing at this position or index.
    OutOfRange = 7,
    /// A struct of the C ABI has an impossible size, or sets an unknown field.
    StructSize = 8,
    /// The log callback is already set.
    AlreadySet = 9,
    /// A fault in the library.
    Internal = 10,
    /// A running queue or meter cannot take this change.
    Fixed = 11,
}

/// A rejected input, with a message for the user.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(Box<Details>);

// Boxed, so that the results of per-packet calls stay small.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    kind: ErrorKind,
    parameter: Option<&'static str>,
    message: String,
}

/// The result of a call that checks its input.
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    #[cold]
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Details { kind, parameter: None, message: message.into() }))
    }

    pub(crate) fn invalid(parameter: &'static str, problem: impl fmt::Display) -> Self {
        let mut error = Self::new(ErrorKind::InvalidValue, format!("{parameter}: {problem}"));
        error.0.parameter = Some(parameter);
        error
    }

    pub(crate) fn fixed(parameter: &'static str, problem: impl fmt::Display) -> Self {
        let mut error = Self::invalid(parameter, problem);
        error.0.kind = ErrorKind::Fixed;
        error
    }

    /// What kind of input was wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The parameter at fault. The message then starts with this name and a colon.
    pub fn parameter(&self) -> Option<&'static str> {
        self.0.parameter
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.message)
    }
}

impl std::error::Error for Error {}

/// The end of a message about an unknown name: the nearest known name, and all of them.
pub fn did_you_mean<'a>(unknown: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let known: Vec<_> = known.into_iter().collect();
    let unknown: String = unknown.chars().take(64).flat_map(char::to_lowercase).collect();
    let nearest = known
        .iter()
        .map(|name| (strsim::jaro_winkler(&unknown, name), name))
        .filter(|(likeness, _)| *likeness > 0.8)
        .max_by(|a, b| a.0.total_cmp(&b.0));
    match nearest {
        Some((_, name)) => format!("did you mean `{name}`? Allowed: {}", known.join(", ")),
        None if known.is_empty() => "none is allowed here".to_owned(),
        None => format!("allowed: {}", known.join(", ")),
    }
}

/// Whether two names differ only in case, `-` against `_`, or surrounding space.
pub fn same_name(typed: &str, name: &str) -> bool {
    let fold = |byte: u8| if byte == b'_' { b'-' } else { byte.to_ascii_lowercase() };
    typed.trim().bytes().map(fold).eq(name.bytes().map(fold))
}
