//! Files in results that were stored without `follows_heading`.

/// The numbers that such a result was made from, line for line, and nothing else of its file.
/// Exponents keep each of them from being taken for a date or for thousands.
pub(super) fn plain_numbers(text: &str) -> String {
    let starts_a_number = |letter: char| letter.is_ascii_digit() || "+-.".contains(letter);
    let (mut plain, mut has_begun) = (String::new(), false);
    for line in text.lines().map(|line| line.split('#').next().unwrap_or(line).trim()) {
        has_begun |= line.trim_start_matches('"').starts_with(starts_a_number);
        let cells = line.split(|letter: char| letter.is_whitespace() || ",;".contains(letter));
        for cell in cells.map(|cell| cell.trim_matches('"')).filter(|_| has_begun) {
            plain += &cell.parse::<f64>().map_or(cell.to_owned(), |number| format!("{number:e}"));
            plain.push(' ');
        }
        plain.push('\n');
    }
    plain
}
