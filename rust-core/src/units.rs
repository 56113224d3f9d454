//! Quantities as people type them: `10Mbps`, `10 Mbit/s`, `5 ms`, `1.5kB`.

use crate::Nanos;

/// The dimension of a numeric value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unit {
    /// A plain number.
    Number,
    /// A whole number.
    Count,
    /// Bits per second.
    Rate,
    /// Seconds.
    Time,
    /// Whole bytes.
    Bytes,
}

impl Unit {
    /// Reads `text` as a value in the base unit: bit/s, seconds or bytes.
    ///
    /// # Errors
    /// A message that names the cause, where the text is malformed or ambiguous.
    pub fn parse(self, text: &str) -> Result<f64, String> {
        let (number, suffix) = split(text)?;
        let scale = match self {
            _ if suffix.is_empty() && number == 0.0 => Some(1.0),
            Self::Number | Self::Count => suffix.is_empty().then_some(1.0),
            _ if suffix.is_empty() => {
                return Err(format!("`{text}` has no unit; write {}", self.example()));
            }
            Self::Rate => rate_scale(&suffix),
            Self::Time => time_scale(&suffix),
            Self::Bytes => byte_scale(&suffix),
        };
        let scale = scale.ok_or_else(|| {
            format!("the unit of `{text}` is unknown or ambiguous; write {}", self.example())
        })?;
        // Dividing keeps `600ms` and `0.6s` the same float.
        let value = if scale < 1.0 { number / scale.recip().round() } else { number * scale };
        if !value.is_finite() {
            return Err(format!("`{text}` is too large"));
        }
        // 1.1 * 1000 is a hair above 1100.
        let is_nearly_whole = scale > 1.0 && (value - value.round()).abs() <= value.abs() * 1e-14;
        Ok(if is_nearly_whole { value.round() } else { value })
    }

    /// Writes a value in a form that [`Unit::parse`] reads.
    pub fn format(self, value: f64) -> String {
        let steps: &[(f64, &str)] = match self {
            Self::Number | Self::Count => &[(1.0, "")],
            Self::Rate => {
                &[(1e12, "Tbps"), (1e9, "Gbps"), (1e6, "Mbps"), (1e3, "kbps"), (1.0, "bps")]
            }
            Self::Time if value == 0.0 => &[(1.0, "s")],
            Self::Time => &[(1.0, "s"), (1e-3, "ms"), (1e-6, "us"), (1e-9, "ns")],
            Self::Bytes => &[(1e12, "TB"), (1e9, "GB"), (1e6, "MB"), (1e3, "kB"), (1.0, "B")],
        };
        let smallest = &steps[steps.len() - 1];
        let (scale, suffix) = steps.iter().find(|step| value.abs() >= step.0).unwrap_or(smallest);
        let twelve_digits = format!("{:.11e}", value / scale).parse().unwrap_or(value / scale);
        format!("{twelve_digits}{suffix}")
    }

    /// Whether fractions are refused.
    pub fn is_whole(self) -> bool {
        matches!(self, Self::Count | Self::Bytes)
    }

    /// Checks that `value` lies in `min..=max`, and is whole where it must be.
    ///
    /// # Errors
    /// A message with the value and the allowed range.
    pub fn check(self, value: f64, min: f64, max: f64) -> Result<f64, String> {
        if (min..=max).contains(&value) && !(self.is_whole() && value.fract() != 0.0) {
            return Ok(value);
        }
        Err(format!("{} is not allowed; the range is {}", self.format(value), self.range(min, max)))
    }

    /// A range in words.
    pub fn range(self, min: f64, max: f64) -> String {
        let whole = if self == Self::Count { ", whole" } else { "" };
        format!("{} to {}{whole}", self.format(min), self.format(max))
    }

    fn example(self) -> &'static str {
        match self {
            Self::Number | Self::Count => "a plain number",
            Self::Rate => "a rate such as 10Mbps (bits) or 300B/s (bytes)",
            Self::Time => "a time such as 5ms or 25s",
            Self::Bytes => "a size in bytes such as 1500B, 64kB or 1MiB",
        }
    }
}

/// Splits a quantity into its number and its unit, the latter without spaces.
///
/// # Errors
/// A message that names the cause, where the text does not start with a finite number.
pub fn split(text: &str) -> Result<(f64, String), String> {
    let trimmed = text.trim().replace('\u{2212}', "-");
    if trimmed.contains(',') {
        return Err(format!(
            "the comma in `{text}` is ambiguous; use a decimal point and no thousands separator"
        ));
    }
    let is_numeric = |c: char| c.is_ascii_digit() || "+-.eE".contains(c);
    let (digits, suffix) =
        trimmed.split_at(trimmed.find(|c| !is_numeric(c)).unwrap_or(trimmed.len()));
    match digits.parse::<f64>() {
        Ok(number) if number.is_finite() => {
            Ok((number + 0.0, suffix.chars().filter(|c| !c.is_whitespace()).collect()))
        }
        _ => Err(format!("`{text}` does not start with a finite number")),
    }
}

/// Seconds as nanoseconds, rounded.
pub fn nanos(seconds: f64) -> Nanos {
    (seconds * 1e9).round() as Nanos
}

/// Nanoseconds as seconds.
pub fn seconds(nanos: Nanos) -> f64 {
    nanos as f64 * 1e-9
}

fn split_prefix(suffix: &str) -> (f64, &str) {
    let mut chars = suffix.chars();
    let Some(power) = chars.next().and_then(|c| "kmgt".find(c.to_ascii_lowercase())) else {
        return (1.0, suffix);
    };
    let (base, rest) = match chars.as_str().strip_prefix('i') {
        Some(rest) => (1024_u64, rest),
        None => (1000, chars.as_str()),
    };
    (base.pow(power as u32 + 1) as f64, rest)
}

fn rate_scale(suffix: &str) -> Option<f64> {
    let (prefix, rest) = split_prefix(suffix);
    let lower = rest.to_lowercase();
    let spelled = lower.strip_suffix("/s").or(lower.strip_suffix("/sec"));
    match (rest, spelled.unwrap_or(&lower)) {
        ("bps" | "b/s", _) | (_, "bit" | "bits") => Some(prefix),
        ("Bps" | "B/s", _) => Some(8.0 * prefix),
        (_, "byte" | "bytes") if spelled.is_some() => Some(8.0 * prefix),
        _ => None,
    }
}

fn time_scale(suffix: &str) -> Option<f64> {
    match suffix.to_lowercase().as_str() {
        "ns" => Some(1e-9),
        "us" | "\u{b5}s" | "\u{3bc}s" => Some(1e-6),
        "ms" | "msec" => Some(1e-3),
        "s" | "sec" | "second" | "seconds" => Some(1.0),
        "min" | "minute" | "minutes" => Some(60.0),
        "h" | "hour" | "hours" => Some(3600.0),
        _ => None,
    }
}

fn byte_scale(suffix: &str) -> Option<f64> {
    let (prefix, rest) = split_prefix(suffix);
    (rest == "B" || matches!(rest.to_lowercase().as_str(), "byte" | "bytes")).then_some(prefix)
}

#[cfg(test)]
mod tests {
    use super::Unit;

    #[test]
    fn spellings_of_one_value_agree() {
        for text in ["10Mbps", "10 Mbit/s", "10Mb/s", " 1e7 bps", "10\u{a0}mbps", "1.25MB/s"] {
            assert_eq!(Unit::Rate.parse(text), Ok(1e7), "{text}");
        }
        for text in ["0.6s", "600ms", "600000 µs", "0.6 Seconds"] {
            assert_eq!(Unit::Time.parse(text), Ok(0.6), "{text}");
        }
        assert_eq!(Unit::Bytes.parse("1.1kB"), Ok(1100.0));
        assert_eq!(Unit::Bytes.parse("512KiB"), Ok(524_288.0));
    }

    #[test]
    fn ambiguous_values_name_the_cause() {
        let cases = [("10", "no unit"), ("10mb", "ambiguous"), ("10MBPS", "ambiguous")];
        for (text, cause) in cases.into_iter().chain([("1,5Mbps", "comma"), ("NaN", "finite")]) {
            let message = Unit::Rate.parse(text).unwrap_err();
            assert!(message.contains(cause), "{message}");
        }
        assert!(Unit::Bytes.parse("1Mb").is_err());
        assert!(Unit::Rate.parse("1e308Tbps").is_err());
    }

    #[test]
    fn formatted_values_read_back() {
        for (unit, value) in [(Unit::Rate, 2400.0), (Unit::Time, 0.004), (Unit::Bytes, 225e3)] {
            assert_eq!(unit.parse(&unit.format(value)), Ok(value));
        }
    }
}
