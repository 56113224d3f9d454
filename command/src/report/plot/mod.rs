//! Plots, as SVG: one column of a paper wide, and legible in grey.

mod lines;
mod shares;

use anyhow::Result;
use maud::PreEscaped;
use plotters::coord::Shift;
use plotters::prelude::*;

pub use lines::{Line, LinePlot};
pub use shares::{Dot, Row, shares};

/// The drawing has twice the page's resolution, as plotters rounds to whole units.
const WIDTH: u32 = 880;
/// Comes to 8 points in a column of 88 mm.
const FONT: (&str, i32) = ("sans-serif", 35);
const LETTER_WIDTH: i32 = 15;
const LINE_HEIGHT: i32 = 36;
const GRID: RGBColor = RGBColor(224, 224, 224);
/// Only a series' line has this width, and so gets its dashes.
const SERIES_STROKE: u32 = 3;
const MAX_LEGEND_ENTRIES: usize = 16;

/// From the palettes of Okabe and Ito and of Tol, each colour with dashes of its own.
const STYLES: [(RGBColor, &str); 9] = [
    (RGBColor(213, 94, 0), "none"),
    (RGBColor(0, 84, 148), "14 7"),
    (RGBColor(0, 158, 115), "3 5"),
    (RGBColor(20, 20, 20), "16 5 3 5"),
    (RGBColor(204, 121, 167), "28 8"),
    (RGBColor(86, 180, 233), "7 7"),
    (RGBColor(230, 159, 0), "16 5 3 5 3 5"),
    (RGBColor(136, 34, 85), "3 11"),
    (RGBColor(120, 120, 120), "28 6 8 6"),
];

pub type Svg = PreEscaped<String>;
type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

fn colour(series: usize) -> RGBColor {
    STYLES[series % STYLES.len()].0
}

/// A series' own shape, filled or hollow, at a place of the whole drawing.
fn draw_marker(area: &Area<'_>, series: usize, (x, y): (i32, i32)) -> Result<()> {
    const SHAPES: [(i32, f64); 5] = [(16, 0.0), (4, 0.5), (3, 0.0), (4, 0.0), (3, 0.5)];
    let (corners, turn) = SHAPES[series % SHAPES.len()];
    let radius = 8.0 + 12.0 / f64::from(corners);
    let corner = |nth: i32| {
        let (sin, cos) =
            (std::f64::consts::TAU * (f64::from(nth) + turn) / f64::from(corners)).sin_cos();
        (x + (radius * sin).round() as i32, y - (radius * cos).round() as i32)
    };
    let outline: Vec<_> = (0..=corners + 1).map(corner).collect();
    let is_hollow = (series % 2 == 1) != (series / 10 % 2 == 1);
    area.draw(&Polygon::new(outline.clone(), if is_hollow { WHITE } else { colour(series) }))?;
    Ok(area.draw(&PathElement::new(outline, colour(series).stroke_width(2)))?)
}

fn shorten(text: &str, letters: usize) -> String {
    match text.char_indices().nth(letters) {
        Some(_) => text.chars().take(letters - 1).chain(['…']).collect(),
        None => text.to_owned(),
    }
}

fn tick(value: f64) -> String {
    format!("{value:.3e}").parse::<f64>().unwrap_or(value).to_string()
}

/// What stands above and below a chart.
struct Frame<'a> {
    title: &'a str,
    series: Vec<&'a str>,
    has_lines: bool,
    has_markers: bool,
}

impl Frame<'_> {
    fn title_lines(&self) -> Vec<String> {
        let mut lines: Vec<String> = Vec::new();
        for word in self.title.split_whitespace() {
            match lines
                .last_mut()
                .filter(|line| (line.len() + word.len()) as i32 * LETTER_WIDTH < WIDTH as i32 - 30)
            {
                Some(line) => *line += &format!(" {word}"),
                None => lines.push(word.to_owned()),
            }
        }
        lines
    }

    fn legend_columns(&self) -> usize {
        let longest = self.series.iter().map(|name| name.chars().count()).max().unwrap_or(0) as i32;
        (WIDTH as i32 / (90 + LETTER_WIDTH * longest)).max(1) as usize
    }

    fn draw_legend(&self, area: &Area<'_>, top: i32) -> Result<()> {
        let columns = self.legend_columns();
        for (index, name) in self.series.iter().enumerate().take(MAX_LEGEND_ENTRIES + 1) {
            let x = 16 + (index % columns * WIDTH as usize / columns) as i32;
            let y = top + LINE_HEIGHT * (index / columns) as i32;
            if index == MAX_LEGEND_ENTRIES {
                return Ok(area.draw(&Text::new(
                    format!("and {} more", self.series.len() - index),
                    (x, y),
                    FONT,
                ))?);
            }
            if self.has_lines {
                area.draw(&PathElement::new(
                    [(x, y + 12), (x + 60, y + 12)],
                    colour(index).stroke_width(SERIES_STROKE),
                ))?;
            }
            if self.has_markers {
                draw_marker(area, index, (x + 30, y + 12))?;
            }
            area.draw(&Text::new(shorten(name, 50), (x + 68, y), FONT))?;
        }
        Ok(())
    }

    /// `draw` gets the whole drawing, and the part of it for the chart.
    fn render(
        &self,
        chart_height: i32,
        draw: impl FnOnce(&Area<'_>, &Area<'_>) -> Result<()>,
    ) -> Result<Svg> {
        let title = self.title_lines();
        let top = 12 + LINE_HEIGHT * title.len() as i32;
        let legend_rows =
            self.series.len().min(MAX_LEGEND_ENTRIES + 1).div_ceil(self.legend_columns());
        let legend_height = 10 + LINE_HEIGHT * legend_rows as i32;
        let height = (top + chart_height + legend_height) as u32;
        let mut svg = String::new();
        {
            let whole = SVGBackend::with_string(&mut svg, (WIDTH, height)).into_drawing_area();
            whole.fill(&WHITE)?;
            for (line, row) in title.into_iter().zip(0..) {
                whole.draw(&Text::new(line, (12, 12 + LINE_HEIGHT * row), FONT))?;
            }
            draw(&whole, &whole.margin(top, legend_height, 0, 0))?;
            self.draw_legend(&whole, top + chart_height + 4)?;
            whole.present()?;
        }
        // Plotters would draw each dash as an element of its own.
        for (RGBColor(red, green, blue), dashes) in STYLES {
            let stroke = format!(
                "stroke=\"#{red:02X}{green:02X}{blue:02X}\" stroke-width=\"{SERIES_STROKE}\""
            );
            svg = svg.replace(
                &stroke,
                &format!("{stroke} stroke-linejoin=\"round\" stroke-dasharray=\"{dashes}\""),
            );
        }
        let size =
            |scale: u32| format!("width=\"{}\" height=\"{}\"", WIDTH / scale, height / scale);
        Ok(PreEscaped(svg.replacen(&size(1), &size(2), 1)))
    }
}
