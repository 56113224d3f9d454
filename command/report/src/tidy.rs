//! CSV files whose rows each begin with their point's cases. They are written row by row.

use std::io::Write;

use anyhow::Result;
use fairaqm_analysis::Summary;

use super::table::write_csv_row;
use super::tables::{axes, cases};

/// The axes and then the headings. An axis that is named like a heading becomes `sweep.NAME`.
pub fn header(summaries: &[&Summary], headings: &[&str]) -> Vec<String> {
    let axes = axes(summaries);
    let column = |axis: &&str| {
        let mut name = (*axis).to_owned();
        while headings.contains(&name.as_str()) || (name != *axis && axes.contains(&name.as_str()))
        {
            name.insert_str(0, "sweep.");
        }
        name
    };
    axes.iter().map(column).chain(headings.iter().map(|heading| (*heading).to_owned())).collect()
}

/// `write_rows` passes each row of a point to the function that it is given.
pub fn write(
    file: &mut dyn Write,
    summaries: &[&Summary],
    headings: &[&str],
    write_rows: impl Fn(&Summary, &mut dyn FnMut(&[&str]) -> Result<()>) -> Result<()>,
) -> Result<()> {
    let (axes, mut writer) = (axes(summaries), csv::Writer::from_writer(file));
    write_csv_row(&mut writer, header(summaries, headings))?;
    for summary in summaries {
        let cases = cases(&axes, summary);
        let cases: Vec<_> = cases.iter().map(String::as_str).collect();
        write_rows(summary, &mut |row| write_csv_row(&mut writer, cases.iter().chain(row)))?;
    }
    Ok(writer.flush()?)
}
