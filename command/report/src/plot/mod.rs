//! Plots, as SVG: one column of a paper wide, and legible in grey.

mod axis;
mod lines;
mod pdf;
mod shares;

use anyhow::Result;
use maud::{Markup, PreEscaped, Render, html};
use plotters::coord::Shift;
use plotters::prelude::*;

pub use lines::{Line, LinePlot};
pub use shares::{Dot, Row, shares};

/// The drawing has twice the page's resolution, as plotters rounds to whole units.
const WIDTH: u32 = 880;
/// Comes to 8 points in a column of 88 mm.
const FONT: (&str, i32) = ("sans-serif", 35);
const LETTER_WIDTH: i32 = 17;
const LINE_HEIGHT: i32 = 36;
const GRID: RGBColor = RGBColor(224, 224, 224);
/// Only a series' line has this width, and so gets its dashes.
const SERIES_STROKE: u32 = 3;
/// A legend's sample of a line, and the gap behind it.
const SAMPLE_WIDTH: i32 = 90;

/// From the palettes of Okabe and Ito and of Tol, each colour with dashes of its own.
const STYLES: [(RGBColor, &str); 12] = [
    (RGBColor(213, 94, 0), "none"),
    (RGBColor(0, 84, 148), "14 7"),
    (RGBColor(0, 158, 115), "3 5"),
    (RGBColor(20, 20, 20), "16 5 3 5"),
    (RGBColor(204, 121, 167), "28 8"),
    (RGBColor(86, 180, 233), "7 7"),
    (RGBColor(230, 159, 0), "16 5 3 5 3 5"),
    (RGBColor(136, 34, 85), "3 11"),
    (RGBColor(120, 120, 120), "28 6 8 6"),
    (RGBColor(153, 153, 51), "10 4"),
    (RGBColor(102, 51, 204), "22 5 3 5 3 5 3 5"),
    (RGBColor(102, 51, 0), "6 12"),
];

/// The drawing has no title, as a paper gives it a caption.
#[derive(Clone)]
pub struct Plot {
    pub title: String,
    pub svg: String,
    /// With codes for the letters that no font here has, where there are any.
    svg_for_print: Option<String>,
}

/// Makes a name fit to be drawn.
type Spell = fn(&str) -> String;

/// Each letter that cannot be shown stands as its code, as it does in LaTeX.
fn with_codes(name: &str, can_show: fn(char) -> bool) -> String {
    let is_in_xml =
        |letter: char| !letter.is_control() && !matches!(letter, '\u{fffe}' | '\u{ffff}');
    let spell = |letter| {
        if is_in_xml(letter) && can_show(letter) {
            letter.to_string()
        } else {
            format!("[U+{:04X}]", u32::from(letter))
        }
    };
    name.chars().map(spell).collect()
}

/// Draws a second time where a PDF needs codes, as these take more room than their letters.
fn for_screen_and_print(draw: impl Fn(Spell) -> Result<Option<Plot>>) -> Result<Option<Plot>> {
    let Some(mut plot) = draw(|name| with_codes(name, |_| true))? else { return Ok(None) };
    if !plot.svg.chars().all(pdf::can_show) {
        plot.svg_for_print = draw(|name| with_codes(name, pdf::can_show))?.map(|plot| plot.svg);
    }
    Ok(Some(plot))
}

impl Render for Plot {
    fn render(&self) -> Markup {
        html! { (PreEscaped(&self.svg)) }
    }
}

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

/// Breaks a text into lines of so many letters, behind a space, a comma or a code where there is one.
fn wrap(text: &str, letters: usize) -> Vec<String> {
    let mut lines = vec![String::new()];
    for word in text.split_inclusive([' ', ',', ']']) {
        for piece in word.chars().collect::<Vec<_>>().chunks(letters) {
            match lines.last_mut().filter(|line| line.chars().count() + piece.len() <= letters) {
                Some(line) => line.extend(piece),
                None => lines.push(piece.iter().collect()),
            }
        }
    }
    lines
}

fn tick(value: f64) -> String {
    format!("{value:.3e}").parse::<f64>().unwrap_or(value).to_string()
}

/// A chart's legend, and what goes around the two.
struct Frame<'a> {
    title: &'a str,
    /// Each with the number of its style.
    series: Vec<(usize, String)>,
    has_lines: bool,
    has_markers: bool,
}

/// A line of the legend's text, in a column and a row. The first of a series has its style.
struct LegendLine {
    style: Option<usize>,
    text: String,
    x: i32,
    row: i32,
}

impl Frame<'_> {
    fn legend(&self) -> Vec<LegendLine> {
        let letters = ((WIDTH as i32 - SAMPLE_WIDTH - 16) / LETTER_WIDTH) as usize;
        let longest = self.series.iter().map(|(_, name)| name.chars().count()).max().unwrap_or(0);
        let columns = ((WIDTH as i32 - 16) / (SAMPLE_WIDTH + LETTER_WIDTH * longest as i32)).max(1);
        let lines = self.series.iter().flat_map(|&(style, ref name)| {
            wrap(name, letters)
                .into_iter()
                .zip(0..)
                .map(move |(text, nth)| ((nth == 0).then_some(style), text))
        });
        let place = |((style, text), nth): (_, i32)| {
            let x = 16 + nth % columns * (WIDTH as i32 - 16) / columns;
            LegendLine { style, text, x, row: nth / columns }
        };
        lines.zip(0..).map(place).collect()
    }

    fn draw_legend(&self, area: &Area<'_>, top: i32, legend: Vec<LegendLine>) -> Result<()> {
        for LegendLine { style, text, x, row } in legend {
            let y = top + LINE_HEIGHT * row;
            if let Some(style) = style.filter(|_| self.has_lines) {
                let stroke = colour(style).stroke_width(SERIES_STROKE);
                area.draw(&PathElement::new([(x, y + 12), (x + 60, y + 12)], stroke))?;
            }
            if let Some(style) = style.filter(|_| self.has_markers) {
                draw_marker(area, style, (x + 30, y + 12))?;
            }
            area.draw(&Text::new(text, (x + 68, y), FONT))?;
        }
        Ok(())
    }

    /// `draw` gets the whole drawing, and the part of it for the chart.
    fn render(
        &self,
        chart_height: i32,
        draw: impl FnOnce(&Area<'_>, &Area<'_>) -> Result<()>,
    ) -> Result<Plot> {
        const TOP: i32 = 12;
        let legend = self.legend();
        let legend_height = 10 + LINE_HEIGHT * legend.last().map_or(0, |line| line.row + 1);
        let height = (TOP + chart_height + legend_height) as u32;
        let mut svg = String::new();
        {
            let whole = SVGBackend::with_string(&mut svg, (WIDTH, height)).into_drawing_area();
            whole.fill(&WHITE)?;
            draw(&whole, &whole.margin(TOP, legend_height, 0, 0))?;
            self.draw_legend(&whole, TOP + chart_height + 4, legend)?;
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
        let svg = svg.replacen(&size(1), &size(2), 1);
        Ok(Plot { title: self.title.to_owned(), svg, svg_for_print: None })
    }
}
