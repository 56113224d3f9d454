//! Distributions of transfer sizes: lines of a size in bytes and the part that is no larger.

use anyhow::{Result, bail, ensure};

use super::DataFile;

/// Linear between its points.
#[derive(Clone, Debug)]
pub struct SizeDistribution {
    /// Bytes, and the cumulative probability, which ends at 1.
    points: Vec<(f64, f64)>,
}

/// A line's values, split as a spreadsheet would. Beside another separator, a comma is part of a
/// number, and so fails to parse: it could be a decimal or a thousands mark.
fn columns(line: &str) -> Vec<&str> {
    let is_separator = |letter: char| letter == ';' || letter.is_whitespace();
    let is_csv = line.contains(", ") || !line.contains(is_separator);
    let parts = line.split(|letter| is_separator(letter) || (is_csv && letter == ','));
    parts.map(|part| part.trim_matches('"')).filter(|part| !part.is_empty()).collect()
}

impl SizeDistribution {
    pub fn fixed(bytes: f64) -> Self {
        Self { points: vec![(bytes, 1.0)] }
    }

    pub fn parse(data: &DataFile) -> Result<Self> {
        let mut points: Vec<(f64, f64)> = Vec::new();
        for (place, line) in data.lines() {
            let columns = columns(line);
            let is_heading = !line
                .trim_start_matches('"')
                .starts_with(|c: char| c.is_ascii_digit() || "+-.".contains(c));
            if columns.is_empty() || (is_heading && points.is_empty()) {
                continue;
            }
            let number =
                |text: &&str| text.parse().ok().filter(|value| (0.0..=1e15).contains(value));
            let [Some(bytes), Some(part)] = columns.iter().map(number).collect::<Vec<_>>()[..]
            else {
                bail!(
                    "{}: expected two plain numbers, a size in bytes and the part of the transfers \
                     that are no larger, not `{line:.40}`",
                    place()
                );
            };
            ensure!(
                points.last().is_none_or(|last| last.0 <= bytes && last.1 <= part),
                "{}: neither the sizes nor their cumulative parts may fall",
                place()
            );
            points.push((bytes, part));
        }
        let whole = points.last().map_or(0.0, |last| last.1);
        ensure!(
            whole == 1.0 || whole == 100.0,
            "{}: the second column must rise to 1, or to 100 for percent, but ends at {whole}",
            data.file
        );
        points.iter_mut().for_each(|point| point.1 /= whole);
        let distribution = Self { points };
        ensure!(distribution.mean() >= 1.0, "{}: the mean size is below one byte", data.file);
        Ok(distribution)
    }

    pub fn mean(&self) -> f64 {
        let between = self
            .points
            .windows(2)
            .map(|ends| (ends[0].0 + ends[1].0) / 2.0 * (ends[1].1 - ends[0].1));
        self.points[0].0 * self.points[0].1 + between.sum::<f64>()
    }

    /// The size below which `part`, from 0 up to 1, of the transfers lie.
    pub fn quantile(&self, part: f64) -> f64 {
        let above = self.points.partition_point(|point| point.1 <= part).min(self.points.len() - 1);
        let Some(below) = above.checked_sub(1) else { return self.points[0].0 };
        let ((small, from), (large, to)) = (self.points[below], self.points[above]);
        small + (large - small) * (part - from) / (to - from)
    }
}

#[cfg(test)]
mod tests {
    use super::super::sample;
    use super::*;

    #[test]
    fn spellings_of_one_distribution_agree() {
        for text in [
            "100 25\n300 75\n1100 100",
            "size,cdf\n100,0.25\n300,.75\n1.1e3,1\n,\n",
            "100;25\n300\t75\n\"1100\", 100",
        ] {
            let sizes = SizeDistribution::parse(&sample(text)).unwrap();
            assert_eq!(sizes.mean(), 25.0 + 100.0 + 175.0, "{text}");
            assert_eq!([0.1, 0.5, 0.875].map(|part| sizes.quantile(part)), [100.0, 200.0, 700.0]);
        }
    }

    #[test]
    fn ambiguous_files_are_refused() {
        for (text, words) in [
            ("6 1 0.15\n13 1 1", "sample:1: expected two"),
            ("100;0,5\n200;1", "sample:1: expected two"),
            ("10,000 50\n20,000 100", "sample:1: expected two"),
            ("100 0.6\n200 0.4", "may fall"),
            ("100 0.2\n200 0.9", "ends at 0.9"),
        ] {
            let message = SizeDistribution::parse(&sample(text)).unwrap_err().to_string();
            assert!(message.contains(words), "{message}");
        }
    }
}
