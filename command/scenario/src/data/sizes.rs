//! Distributions of transfer sizes: lines of a size and the part that is no larger.

use anyhow::{Context, Result, anyhow, bail, ensure};
use fairaqm_core::units::Unit;

use super::DataFile;
use super::grid::Grid;
use super::heading::{PART, SIZE};
use super::measure::Measure;
use super::table::Table;

/// How far a file's own mean may lie from that of its lines.
const MEAN_TOLERANCE: f64 = 0.01;
/// How far rounding may leave a cumulative sum from its end.
const SUM_TOLERANCE: f64 = 1e-6;

/// Linear between its points.
#[derive(Clone, Debug)]
pub struct SizeDistribution {
    /// Bytes, and the cumulative probability, which ends at 1.
    points: Vec<(f64, f64)>,
}

impl SizeDistribution {
    pub fn fixed(bytes: f64) -> Self {
        Self { points: vec![(bytes, 1.0)] }
    }

    /// Reads two columns; Homa's form, whose first line is the mean; or ns-2's three columns.
    pub fn parse(data: &DataFile) -> Result<Self> {
        let grid = Grid::read(data)?;
        let table = Table::with_lone_first_number(&grid, [&SIZE, &PART])?;
        // ns-2 ignores the middle column, which its files fill with 1.
        let is_all_ones =
            |column| table.rows().all(|row| table.number(row, column).ok() == Some(1.0));
        let ns2_columns = match table.filled[..] {
            [size, middle, part] if is_all_ones(middle) => Some([size, part]),
            _ => None,
        };
        let [size_column, part_column] = table.columns().or(ns2_columns).with_context(|| {
            format!(
                "{}: expected two columns, a size and the part of the transfers that are no larger, \
                 or these with a 1 between them, not {}; head the right ones `size` and `cdf`",
                table.heading.place,
                table.overview()
            )
        })?;
        let mut points = Vec::<(f64, f64)>::new();
        for row in table.rows() {
            let (size, part) = (table.number(row, size_column)?, table.number(row, part_column)?);
            ensure!(
                points.last().is_none_or(|last| last.0 <= size && last.1 <= part),
                "{}: neither the sizes nor their cumulative parts may fall",
                row.place()
            );
            points.push((size, part));
        }
        let whole = points.last().map_or(0.0, |last| last.1);
        ensure!(
            [1.0, 100.0].iter().any(|end| (whole / end - 1.0).abs() <= SUM_TOLERANCE),
            "{}: the cumulative part must rise to 1, or to 100 for percent, but ends at {whole}",
            data.file
        );
        points.iter_mut().for_each(|point| point.1 /= whole);
        let mut sizes = Self { points };
        if let Some(mean) = table.lone_first_number {
            sizes = sizes.with_mean(mean).context(data.file.clone())?;
        }
        let given = data.reading.unit.as_deref().map(|text| Measure::parse(&[Unit::Bytes], text));
        let given = given.transpose().map_err(|why| anyhow!("sizes_unit: {why}"))?;
        let fix = "set sizes_unit to \"B\", \"kB\" or a packet's payload such as \"1460B\"";
        let unit = match table.heading.unit(size_column, &SIZE, given, fix)? {
            Some(unit) => unit.scale,
            None if table.lone_first_number.is_none() && ns2_columns.is_none() => 1.0,
            None => bail!("{}: files of this form count bytes or packets; {fix}", data.file),
        };
        sizes.points.iter_mut().for_each(|point| point.0 *= unit);
        ensure!(
            sizes.mean() >= 1.0 && sizes.quantile(1.0 - f64::EPSILON) <= 1e15,
            "{}: the mean size is below one byte, or the largest above 1e15",
            data.file
        );
        Ok(sizes)
    }

    /// The mean tells whether sizes lie between the listed ones, or are only those, as Homa's are.
    fn with_mean(self, stated: f64) -> Result<Self> {
        let below = [0.0].into_iter().chain(self.points.iter().map(|point| point.1));
        let jumps = self.points.iter().zip(below).map(|(&point, from)| [(point.0, from), point]);
        let listed = Self { points: jumps.flatten().collect() };
        let (linear_mean, listed_mean) = (self.mean(), listed.mean());
        let nearer =
            if (linear_mean - stated).abs() < (listed_mean - stated).abs() { self } else { listed };
        ensure!(
            (nearer.mean() - stated).abs() <= MEAN_TOLERANCE * stated,
            "the first line gives a mean of {stated}, but the others give {listed_mean:.1}, or \
             {linear_mean:.1} with sizes between the listed ones"
        );
        Ok(nearer)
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
    use super::super::{sample, sample_in};
    use super::*;

    #[test]
    fn spellings_of_one_distribution_agree() {
        for text in [
            "100 25\n300 75\n1100 100",
            "size,cdf\n100,0.25\n300,.75\n1.1e3,1\n,\n",
            "100;0,25\n300;0,75\n1100;1",
            "100;25\n300\t75\n\"1100\", 100",
        ] {
            let sizes = SizeDistribution::parse(&sample(text)).unwrap();
            assert_eq!(sizes.mean(), 25.0 + 100.0 + 175.0, "{text}");
            assert_eq!([0.1, 0.5, 0.875].map(|part| sizes.quantile(part)), [100.0, 200.0, 700.0]);
        }
    }

    #[test]
    fn a_stated_mean_tells_how_to_read_the_lines() {
        let read = |text| SizeDistribution::parse(&sample_in("10B", text)).unwrap();
        let (listed, linear) = (read("550\n100 0.5\n1000 1"), read("325\n100 0.5\n1000 1"));
        assert_eq!([listed.mean(), listed.quantile(0.75)], [5500.0, 10_000.0]);
        assert_eq!([linear.mean(), linear.quantile(0.75)], [3250.0, 5500.0]);
    }

    #[test]
    fn three_columns_take_their_unit() {
        for (unit, mean) in [("B", 550.0), ("1460B", 803_000.0), ("kB", 550_000.0)] {
            let sizes = SizeDistribution::parse(&sample_in(unit, "100 1 0\n1000 1 1")).unwrap();
            assert_eq!(sizes.mean(), mean);
        }
    }

    #[test]
    fn ambiguous_files_are_refused() {
        for (text, words) in [
            ("6 1 0.15\n13 1 1", "set sizes_unit"),
            ("550\n100 0\n1000 1", "set sizes_unit"),
            ("700\n100 0\n1000 1", "a mean of 700"),
            ("6 1 0.15\n13 1", "sample:2: `13 1` does not have the columns"),
            ("100,0,5\n200,1,0", "sample:1: expected two"),
            ("10,000 50\n20,000 100", "sample:1: column 2 holds `000 50`"),
            ("100 0.6\n200 0.4", "may fall"),
            ("100 0.2\n200 0.9", "ends at 0.9"),
        ] {
            let message = format!("{:#}", SizeDistribution::parse(&sample(text)).unwrap_err());
            assert!(message.contains(words), "{message}");
        }
    }
}
