//! Numbers in cells, with a decimal point or a decimal comma.

const MISSING_VALUES: [&str; 8] = ["nan", "inf", "infinity", "n/a", "na", "null", "none", "nil"];
/// As in `8ms`, `1e3` or `2024-03-05T10:15:30Z`. With more letters, a cell is a word.
const MOST_LETTERS_IN_A_VALUE: usize = 3;

/// Whether a cell is meant as a value, be it a damaged or a missing one.
pub(super) fn is_value(cell: &str) -> bool {
    let bare = cell.trim_start_matches(|letter: char| !letter.is_alphanumeric());
    let letters = bare.chars().filter(|letter| letter.is_alphabetic()).count();
    (bare.starts_with(char::is_numeric) && letters <= MOST_LETTERS_IN_A_VALUE)
        || cell.starts_with('#') && cell.len() > 1
        || MISSING_VALUES.iter().any(|missing| bare.eq_ignore_ascii_case(missing))
}

/// The decimal marks that a file's cells show beyond doubt.
#[derive(Clone, Copy)]
pub(super) struct DecimalMarks {
    has_point: bool,
    has_comma: bool,
}

impl DecimalMarks {
    pub fn of<'a>(cells: impl Iterator<Item = &'a str> + Clone, separator: u8) -> Self {
        let shows = |mark: char| {
            let is_proof = |cell: &str| {
                cell.contains(mark) && !may_be_thousands(cell) && parse(cell).is_some()
            };
            cells.clone().any(is_proof)
        };
        let has_comma = shows(',');
        // Where a point marks thousands, spreadsheets separate columns by semicolons or tabs.
        let is_point_usual = !has_comma && b", ".contains(&separator);
        Self { has_point: is_point_usual || shows('.'), has_comma }
    }

    /// A number of at least 0, or what is wrong with the cell.
    pub fn read(self, cell: &str) -> Result<f64, String> {
        let Some(number) = parse(cell) else {
            return Err(match cell {
                "" => "is empty; fill it in or remove the line".to_owned(),
                _ => format!(
                    "holds `{cell:.40}`; expected a plain number of at least 0, with no unit and \
                     no thousands mark"
                ),
            });
        };
        let is_only_mark = self.has_point != self.has_comma && cell.contains(',') == self.has_comma;
        if may_be_thousands(cell) && !is_only_mark {
            let whole = cell.replace(['.', ','], "");
            return Err(format!(
                "holds `{cell}`, which may be {number} or {whole}; write {cell}0 or {whole}"
            ));
        }
        Ok(number)
    }
}

fn parse(cell: &str) -> Option<f64> {
    let number = cell.parse().or_else(|_| cell.replacen(',', ".", 1).parse());
    number.ok().filter(|number: &f64| number.is_finite() && *number >= 0.0)
}

/// As `1,500` and `12.000` may, and `0.500` may not.
fn may_be_thousands(cell: &str) -> bool {
    cell.split_once(['.', ',']).is_some_and(|(before, after)| {
        (1..=3).contains(&before.len())
            && after.len() == 3
            && !before.starts_with('0')
            && before.bytes().chain(after.bytes()).all(|byte| byte.is_ascii_digit())
    })
}
