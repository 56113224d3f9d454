//! A log's column of times: numbers of some unit, dates, or times of day.

use anyhow::{Context, Result, bail, ensure};
use jiff::civil::{DateTime, Time};
use jiff::{SignedDuration, Timestamp};

use super::heading::TIME;
use super::measure::{Measure, SECOND};
use super::table::Table;
use crate::limits;

/// Beside ISO 8601. None of them leaves the order of day and month open.
const DATE_FORMATS: [&str; 4] = [
    "%Y/%m/%d %H:%M:%S%.f",
    "%Y.%m.%d_%H.%M.%S%.f",
    "%d.%m.%Y %H:%M:%S%.f",
    "%d %b %Y %H:%M:%S%.f",
];
const SET_UNIT: &str = "give the time's unit too, as in trace_unit = \"kbps, ms\" or \"kbps, s\"";

pub(super) struct Times {
    /// The seconds from each row to the next.
    pub gaps: Vec<f64>,
    /// False where nothing says that the numbers are seconds.
    pub has_unit: bool,
}

/// Reads a cell as the time since some origin of its own.
type Clock = fn(&str) -> Option<SignedDuration>;

impl Times {
    pub fn read(table: &Table<'_>, column: usize, given: Option<Measure>) -> Result<Self> {
        let cells = || table.rows().map(|row| table.cell(row, column));
        let first = cells().next().unwrap_or_default();
        let counts_seconds = given.is_none_or(|unit| unit == SECOND);
        // A count of nanoseconds may begin with digits that happen to be a date.
        let is_count = !counts_seconds && !cells().all(|cell| digit_stamp(cell).is_some());
        let clocks: &[Clock] = match first.parse::<f64>() {
            Ok(_) if is_count => &[],
            Ok(_) => &[digit_stamp],
            Err(_) => &[zoned_date, local_date, time_of_day],
        };
        let times = match clocks.iter().find(|clock| clock(first).is_some()) {
            Some(clock) => {
                ensure!(
                    counts_seconds,
                    "{}: the time `{first}` is read from a clock; leave its unit out of trace_unit",
                    table.heading.place
                );
                Self::of_clock(table, column, *clock)?
            }
            None => Self::of_numbers(table, column, given)?,
        };
        let pairs = table.rows().skip(1).zip(cells());
        for (gap, (row, before)) in times.gaps.iter().zip(pairs) {
            let time = table.cell(row, column);
            ensure!(*gap >= 0.0, "{}: {time} is earlier than {before}", row.place());
            ensure!(*gap <= limits::SECONDS, "{}: the gap before it is too long", row.place());
        }
        Ok(times)
    }

    fn of_clock(table: &Table<'_>, column: usize, clock: Clock) -> Result<Self> {
        let read = |row| {
            let cell = table.cell(row, column);
            clock(cell).with_context(|| {
                format!(
                    "{}: `{cell:.40}` is not a time in the form of the first row's",
                    row.place()
                )
            })
        };
        let times = table.rows().map(read).collect::<Result<Vec<_>>>()?;
        let gaps = times.windows(2).map(|pair| (pair[1] - pair[0]).as_secs_f64());
        Ok(Self { gaps: gaps.collect(), has_unit: true })
    }

    fn of_numbers(table: &Table<'_>, column: usize, given: Option<Measure>) -> Result<Self> {
        let read = |row| match table.cell(row, column) {
            cell if cell.contains([':', '/']) && cell.starts_with(char::is_numeric) => bail!(
                "{}: the time `{cell:.40}` is ambiguous or unknown; write it as 2024-03-05 10:15:30, \
                 or as a number",
                row.place()
            ),
            _ => table.number(row, column),
        };
        let times = table.rows().map(read).collect::<Result<Vec<_>>>()?;
        let unit = table.heading.unit(column, &TIME, given, SET_UNIT)?;
        if unit.is_none() {
            check_for_clock_digits(table, column, &times)?;
        }
        let gaps = times.windows(2).map(|pair| (pair[1] - pair[0]) * unit.unwrap_or(SECOND).scale);
        Ok(Self { gaps: gaps.collect(), has_unit: unit.is_some() })
    }
}

/// Numbers that leap from ...59 to ...00 may be a clock's digits, such as `hhmmss`.
fn check_for_clock_digits(table: &Table<'_>, column: usize, times: &[f64]) -> Result<()> {
    let has_clock_digits = |(row, time): (_, &f64)| {
        let cell = table.cell(row, column);
        !cell.contains('e')
            && cell.split('.').next().unwrap_or(cell).len() >= 5
            && time % 100.0 < 60.0
    };
    let leap = times.windows(2).position(|pair| pair[0] % 100.0 >= 50.0 && pair[1] % 100.0 < 10.0);
    match leap.and_then(|at| table.rows().nth(at + 1)) {
        Some(row) if table.rows().zip(times).all(has_clock_digits) => bail!(
            "{}: `{}` may be the digits of a clock; write it as 10:15:30, or {SET_UNIT}",
            row.place(),
            table.cell(row, column)
        ),
        _ => Ok(()),
    }
}

fn since_1970(time: DateTime) -> SignedDuration {
    time.duration_since(DateTime::constant(1970, 1, 1, 0, 0, 0, 0))
}

/// `YYYYMMDDhhmmss` as iperf 2 writes it, with a fraction or three digits of milliseconds.
fn digit_stamp(cell: &str) -> Option<SignedDuration> {
    let (date, rest) = cell.split_at_checked(8)?;
    let (time, fraction) = rest.split_at_checked(6)?;
    let point = if fraction.len() == 3 && !fraction.starts_with('.') { "." } else { "" };
    let stamp: DateTime = format!("{date}T{time}{point}{fraction}").parse().ok()?;
    (1970..2100).contains(&stamp.year()).then(|| since_1970(stamp))
}

fn zoned_date(cell: &str) -> Option<SignedDuration> {
    cell.parse().ok().map(Timestamp::as_duration)
}

fn local_date(cell: &str) -> Option<SignedDuration> {
    let in_format = |format: &&str| DateTime::strptime(format, cell).ok();
    let iso = cell.parse().ok().filter(|_| zoned_date(cell).is_none());
    let date = iso.or_else(|| DATE_FORMATS.iter().find_map(in_format))?;
    // `%Y` also takes the day or the month of `05/03/24`.
    (date.year() >= 1000).then(|| since_1970(date))
}

/// With seconds, as `10:15` may be hours and minutes, or minutes and seconds.
fn time_of_day(cell: &str) -> Option<SignedDuration> {
    Time::strptime("%H:%M:%S%.f", cell).ok().map(|time| time.duration_since(Time::midnight()))
}
