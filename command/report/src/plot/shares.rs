//! Throughput over the fair share, a row for each point.

use anyhow::Result;
use fairaqm_analysis::statistics::Estimate;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::{
    FONT, Frame, GRID, LETTER_WIDTH, LINE_HEIGHT, Plot, Spell, colour, draw_marker,
    for_screen_and_print, tick, wrap,
};

/// The axis ends at 1/16 and 16.
const OCTAVES: f64 = 4.0;
const MAX_LABEL_LETTERS: usize = 18;
const NOTE_LABEL: &str = "right: utilization, mean queueing delay";

pub struct Row {
    pub label: String,
    /// Stands to the right, as [`NOTE_LABEL`] says.
    pub note: String,
    /// By series.
    pub dots: Vec<Option<Dot>>,
}

pub struct Dot {
    pub group: Estimate,
    pub users: Vec<f64>,
}

fn place(value: f64) -> f64 {
    value.max(0.0).log2().clamp(-OCTAVES, OCTAVES)
}

/// `None` for a single dot.
pub fn shares(title: &str, series: &[&str], rows: &[Row]) -> Result<Option<Plot>> {
    for_screen_and_print(|spell| draw(title, series, rows, spell))
}

fn draw(title: &str, series: &[&str], rows: &[Row], spell: Spell) -> Result<Option<Plot>> {
    let dots = || rows.iter().flat_map(|row| row.dots.iter().flatten());
    if dots().map(|dot| dot.users.len().max(1)).sum::<usize>() < 2 {
        return Ok(None);
    }
    let values =
        dots().flat_map(|dot| dot.users.iter().chain([&dot.group.mean])).map(|value| place(*value));
    let (left, right) =
        values.fold((-1.0_f64, 1.0_f64), |(left, right), x| (left.min(x), right.max(x)));
    let width_of = |text: fn(&Row) -> &String| {
        let letters = rows.iter().map(|row| spell(text(row)).chars().count()).max().unwrap_or(0);
        24 + LETTER_WIDTH * letters.min(MAX_LABEL_LETTERS) as i32
    };
    let most_lines = rows.iter().map(|row| wrap(&spell(&row.label), MAX_LABEL_LETTERS).len()).max();
    let label_height = 2 + LINE_HEIGHT * most_lines.unwrap_or(1) as i32;
    let row_height = (10 + 18 * series.len() as i32).min(200).max(label_height);
    let frame = Frame {
        title,
        series: series.iter().copied().map(spell).enumerate().collect(),
        has_lines: false,
        has_markers: true,
    };
    let count = rows.len() as f64;
    let svg = frame.render(96 + LINE_HEIGHT + row_height * rows.len() as i32, |whole, area| {
        let mut chart = ChartBuilder::on(area)
            .margin(6)
            .margin_left(width_of(|row| &row.label))
            .margin_right(width_of(|row| &row.note))
            .x_label_area_size(84 + LINE_HEIGHT)
            .build_cartesian_2d(left - 0.25..right + 0.25, 0.0..count)?;
        let step = if right - left > 4.5 { 2 } else { 1 };
        let text = |horizontal| TextStyle::from(FONT).pos(Pos::new(horizontal, VPos::Center));
        for octave in (left.ceil() as i32..=right as i32).filter(|octave| octave % step == 0) {
            let x = f64::from(octave);
            chart.draw_series([PathElement::new(
                [(x, 0.0), (x, count)],
                if octave == 0 { BLACK } else { GRID }.stroke_width(2),
            )])?;
            let label =
                if octave < 0 { format!("1/{}", tick((-x).exp2())) } else { tick(x.exp2()) };
            let beyond = if x <= -OCTAVES {
                "≤"
            } else if x >= OCTAVES {
                "≥"
            } else {
                ""
            };
            let label = format!("{beyond}{label}");
            let (x, y) = chart.backend_coord(&(x, 0.0));
            whole.draw_text(&label, &text(HPos::Center), (x, y + 26))?;
        }
        let (_, bottom) = chart.backend_coord(&(0.0, 0.0));
        let middle = super::WIDTH as i32 / 2;
        for (label, nth) in ["throughput over the fair share", NOTE_LABEL].into_iter().zip(0..) {
            whole.draw_text(
                label,
                &text(HPos::Center),
                (middle, bottom + 64 + LINE_HEIGHT * nth),
            )?;
        }
        for (row, above) in rows.iter().zip(0..) {
            let top = count - f64::from(above);
            let ends = [left - 0.25, right + 0.25];
            chart.draw_series([PathElement::new(ends.map(|x| (x, top - 1.0)), GRID)])?;
            let [(x_left, y), (x_right, _)] = ends.map(|x| chart.backend_coord(&(x, top - 0.5)));
            let label = wrap(&spell(&row.label), MAX_LABEL_LETTERS);
            let first = y - LINE_HEIGHT * (label.len() as i32 - 1) / 2;
            for (line, nth) in label.iter().zip(0..) {
                whole.draw_text(
                    line,
                    &text(HPos::Right),
                    (x_left - 10, first + LINE_HEIGHT * nth),
                )?;
            }
            whole.draw_text(&row.note, &text(HPos::Left), (x_right + 10, y))?;
            for (index, dot) in row.dots.iter().enumerate() {
                let Some(Dot { group: Estimate { mean, ci95 }, users }) = dot else { continue };
                let y = top - (index as f64 + 0.8) / (series.len() as f64 + 0.6);
                let spot =
                    |value: f64| chart.backend_coord(&(place(value).clamp(ends[0], ends[1]), y));
                for (x, y) in users.iter().filter(|_| users.len() > 1).map(|user| spot(*user)) {
                    whole.draw(&PathElement::new(
                        [(x, y - 8), (x, y + 8)],
                        colour(index).mix(0.5).stroke_width(2),
                    ))?;
                }
                let error = ci95.unwrap_or(0.0);
                whole.draw(&PathElement::new(
                    [spot(mean - error), spot(mean + error)],
                    colour(index).stroke_width(2),
                ))?;
                draw_marker(whole, index, spot(*mean))?;
            }
        }
        Ok(())
    });
    svg.map(Some)
}
