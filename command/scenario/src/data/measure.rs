//! Units, as a scenario gives them and as a heading names them.

use fairaqm_core::units::Unit;

/// Words of headings that scenarios do not have, with their units.
const SPELLINGS: [(&str, &[&str]); 5] = [
    ("s", &["secs"]),
    ("ms", &["msecs", "milli", "millis", "millisec", "millisecond", "milliseconds"]),
    ("us", &["usec", "usecs", "\u{b5}sec", "micros", "microsec", "microsecond", "microseconds"]),
    ("ns", &["nsec", "nsecs", "nanos", "nanosec", "nanosecond", "nanoseconds"]),
    ("min", &["mins"]),
];
const FACTORS: &str = "k m g ki mi gi kilo mega giga micro nano thousand thousands million";
const PREFIXES: [(&str, &str); 3] = [("kilo", "k"), ("mega", "M"), ("giga", "G")];

/// A unit such as `kbps` or `1460B`.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Measure {
    pub kind: Unit,
    /// In bit/s, seconds or bytes.
    pub scale: f64,
}

pub(super) const SECOND: Measure = Measure { kind: Unit::Time, scale: 1.0 };
pub(super) const MILLISECOND: Measure = Measure { kind: Unit::Time, scale: 1e-3 };

impl Measure {
    /// Reads a unit of one of the kinds. A failure is told as that of the first kind.
    pub fn parse(kinds: &[Unit], text: &str) -> Result<Self, String> {
        let has_number = text.starts_with(|letter: char| letter.is_ascii_digit() || letter == '.');
        let quantity = if has_number { text.to_owned() } else { format!("1{text}") };
        let parse = |&kind: &Unit| kind.parse(&quantity).map(|scale| Self { kind, scale });
        let unit =
            kinds.iter().find_map(|kind| parse(kind).ok()).map_or_else(|| parse(&kinds[0]), Ok)?;
        if unit.scale > 0.0 { Ok(unit) } else { Err(format!("`{text}` is 0")) }
    }

    fn of_word(word: &str) -> Option<Self> {
        let lower = word.to_lowercase();
        let spelled = SPELLINGS.iter().find(|(_, words)| words.contains(&lower.as_str()));
        let prefixed = PREFIXES
            .iter()
            .find_map(|(long, short)| Some(format!("{short}{}", lower.strip_prefix(long)?)));
        let text = spelled.map(|(unit, _)| *unit).or(prefixed.as_deref()).unwrap_or(word);
        Self::parse(&[Unit::Rate, Unit::Time, Unit::Bytes], text).ok()
    }
}

/// The words of a name such as `DL_bitrate`, `timeMs` or `Rate [Mbit/s]`.
pub(super) fn words(name: &str) -> Vec<&str> {
    let mut words = Vec::new();
    for word in name.split(|letter: char| !letter.is_alphanumeric()) {
        let mut start = 0;
        let cuts = stem_length(word).map_or_else(|| humps(word), |length| vec![length]);
        for end in cuts.into_iter().chain([word.len()]) {
            words.push(&word[start..end]);
            start = end;
        }
    }
    words.retain(|word| !word.is_empty() && !word.eq_ignore_ascii_case("per"));
    words
}

/// Where the later words begin in a name such as `timeMs`.
fn humps(word: &str) -> Vec<usize> {
    let mut cuts = Vec::new();
    for (at, _) in word.match_indices(char::is_uppercase) {
        // A unit has at most one small letter before a capital, as `kB` and `MiB` do.
        if word[..at].chars().rev().take_while(|letter| letter.is_lowercase()).count() >= 2 {
            // The `k` of `inkB` or `peakBps` may be a factor.
            let may_be_kilo = word[..at].ends_with('k') && mention(&word[at - 1..]).is_some();
            cuts.extend(may_be_kilo.then_some(at - 1).into_iter().chain([at]));
        }
    }
    cuts
}

/// Where the unit begins in a word such as `timems`, `rxkB` or `SIZEKB`.
fn stem_length(word: &str) -> Option<usize> {
    ["time", "timestamp", "rate", "size", "rx", "tx"].into_iter().find_map(|stem| {
        let (start, unit) = word.split_at_checked(stem.len())?;
        // `times` is a plural.
        let is_split =
            start.eq_ignore_ascii_case(stem) && unit.len() > 1 && mention(unit).is_some();
        is_split.then_some(stem.len())
    })
}

/// A unit in a name.
#[derive(PartialEq)]
pub(super) struct Mention {
    /// Several where the case leaves bits and bytes open, as in `MBPS`.
    pub readings: Vec<Measure>,
    /// False where the unit may be read otherwise, or may be no unit at all.
    pub is_plain: bool,
    /// As in `10 ms` or `K B`, where the factor may or may not be part of the unit.
    pub has_factor: bool,
}

pub(super) fn mentions(name: &str) -> Vec<Mention> {
    let words = words(name);
    let starts_with_digit = |word: &str| {
        word.trim_start_matches('x').starts_with(|letter: char| letter.is_ascii_digit())
    };
    let (mut found, mut at) = (Vec::new(), 0);
    while let Some(&word) = words.get(at) {
        let is_per_second =
            words.get(at + 1).is_some_and(|next| Measure::of_word(next) == Some(SECOND));
        let rate = is_per_second.then(|| mention(&format!("{word}/s"))).flatten();
        let length = 1 + usize::from(rate.is_some());
        let after_factor = at > 0 && is_factor(words[at - 1]);
        let has_factor = starts_with_digit(word) || after_factor;
        found.extend(rate.or_else(|| mention(word)).map(|unit| Mention { has_factor, ..unit }));
        at += length;
    }
    found.dedup();
    found
}

fn is_factor(word: &str) -> bool {
    word.trim_start_matches('x').parse::<f64>().is_ok()
        || FACTORS.split(' ').any(|factor| word.eq_ignore_ascii_case(factor))
}

fn mention(word: &str) -> Option<Mention> {
    let lower = word.to_lowercase();
    let (readings, is_plain) = match Measure::of_word(word) {
        // `bits` may be those of a second or those of a line.
        Some(unit) if lower.ends_with("bit") || lower.ends_with("bits") => (vec![unit], false),
        // `US` may be the country.
        Some(unit) => (vec![unit], word != "US"),
        None => {
            let cases = [lower.replace('b', "B"), lower];
            (cases.iter().filter_map(|case| Measure::of_word(case)).collect(), false)
        }
    };
    (!readings.is_empty()).then_some(Mention { readings, is_plain, has_factor: false })
}
