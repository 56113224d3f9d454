//! Plots, as SVG.

use anyhow::Result;
use maud::PreEscaped;
use plotters::coord::Shift;
use plotters::prelude::*;

/// Okabe and Ito's palette, which colour-blind readers can tell apart.
const COLOURS: [RGBColor; 7] = [
    RGBColor(213, 94, 0),
    RGBColor(0, 114, 178),
    RGBColor(0, 158, 115),
    RGBColor(230, 159, 0),
    RGBColor(204, 121, 167),
    RGBColor(86, 180, 233),
    RGBColor(60, 60, 60),
];
const FONT: &str = "sans-serif";
const GRID: RGBColor = RGBColor(228, 228, 228);
const MAX_LEGEND_ENTRIES: usize = 12;

pub type Svg = PreEscaped<String>;

pub struct Line {
    pub name: String,
    pub points: Vec<(f64, f64)>,
}

pub struct LinePlot {
    pub title: String,
    pub x_label: String,
    pub y_label: String,
    pub log_x: bool,
    pub lines: Vec<Line>,
}

/// A row of a [`shares`] plot: a label, and per series a value, if any.
pub type Row = (String, Vec<Option<f64>>);

fn colour(index: usize) -> RGBColor {
    COLOURS[index % COLOURS.len()]
}

fn render(
    size: (u32, u32),
    draw: impl FnOnce(&DrawingArea<SVGBackend<'_>, Shift>) -> Result<()>,
) -> Result<Svg> {
    let mut svg = String::new();
    {
        let area = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        area.fill(&WHITE)?;
        draw(&area)?;
        area.present()?;
    }
    Ok(PreEscaped(svg))
}

/// A legend beside the plot, where it hides no data.
fn draw_legend<'a>(
    area: &DrawingArea<SVGBackend<'_>, Shift>,
    names: impl Iterator<Item = &'a str>,
) -> Result<()> {
    for (index, name) in names.take(MAX_LEGEND_ENTRIES).enumerate() {
        let top = 40 + 18 * index as i32;
        area.draw(&Rectangle::new([(4, top), (16, top + 10)], colour(index).filled()))?;
        area.draw(&Text::new(name.chars().take(22).collect::<String>(), (22, top), (FONT, 14)))?;
    }
    Ok(())
}

fn tick(value: f64) -> String {
    format!("{value:.2e}").parse::<f64>().unwrap_or(value).to_string()
}

impl LinePlot {
    pub fn svg(&self) -> Result<Svg> {
        let place = |&(x, y): &(f64, f64)| (if self.log_x { x.log10() } else { x }, y);
        let visible = |line: &Line| -> Vec<_> {
            line.points.iter().map(place).filter(|(x, y)| x.is_finite() && y.is_finite()).collect()
        };
        let all: Vec<_> = self.lines.iter().flat_map(visible).collect();
        let (left, right) =
            all.iter().fold((f64::MAX, f64::MIN), |(l, r), p| (l.min(p.0), r.max(p.0)));
        let (low, high) = all.iter().fold((0.0_f64, 0.0_f64), |(l, h), p| (l.min(p.1), h.max(p.1)));
        let x_range = if left < right { left..right } else { 0.0..1.0 };
        let y_range = low..if high > low { high + 0.05 * (high - low) } else { low + 1.0 };
        render((580, 270), |area| {
            let (plot, legend) =
                area.split_horizontally(if self.lines.len() > 1 { 450 } else { 570 });
            let mut chart = ChartBuilder::on(&plot)
                .caption(&self.title, (FONT, 16))
                .margin(8)
                .x_label_area_size(38)
                .y_label_area_size(52)
                .build_cartesian_2d(x_range, y_range)?;
            chart
                .configure_mesh()
                .max_light_lines(0)
                .bold_line_style(GRID)
                .x_labels(7)
                .y_labels(6)
                .label_style((FONT, 14))
                .x_label_formatter(&|x| tick(if self.log_x { 10_f64.powf(*x) } else { *x }))
                .y_label_formatter(&|y| tick(*y))
                .x_desc(&self.x_label)
                .y_desc(&self.y_label)
                .draw()?;
            for (index, line) in self.lines.iter().enumerate() {
                let marker = if line.points.len() <= 15 { 2 } else { 0 };
                let style = colour(index).filled().stroke_width(if marker > 0 { 2 } else { 1 });
                chart.draw_series(LineSeries::new(visible(line), style).point_size(marker))?;
            }
            draw_legend(
                &legend,
                self.lines.iter().map(|line| line.name.as_str()).filter(|_| self.lines.len() > 1),
            )
        })
    }
}

/// A dot per series in each row, on a logarithmic axis around a line at 1.
pub fn shares(series: &[String], rows: &[Row]) -> Result<Svg> {
    const OCTAVES: f64 = 5.0;
    let place = |value: f64| value.log2().clamp(-OCTAVES, OCTAVES);
    let values = rows.iter().flat_map(|row| row.1.iter().flatten()).map(|value| place(*value));
    let (left, right) =
        values.fold((-1.0_f64, 1.0_f64), |(left, right), x| (left.min(x), right.max(x)));
    let longest_label =
        rows.iter().map(|row| row.0.chars().count()).max().unwrap_or(0).min(70) as u32;
    let label_width = 20 + 7 * longest_label;
    let count = rows.len() as i32;
    render((label_width + 700, 90 + 22 * rows.len() as u32), |area| {
        let (plot, legend) = area.split_horizontally(label_width + 570);
        let mut chart = ChartBuilder::on(&plot)
            .caption("Throughput per user over the max-min share (1 is fair)", (FONT, 18))
            .margin(8)
            .x_label_area_size(26)
            .y_label_area_size(label_width)
            .build_cartesian_2d(left - 0.2..right + 0.2, (0..count - 1).into_segmented())?;
        let label = |at: &SegmentValue<i32>| match at {
            SegmentValue::CenterOf(at) => {
                rows.get((count - 1 - at) as usize).map(|row| row.0.clone())
            }
            _ => None,
        };
        chart
            .configure_mesh()
            .max_light_lines(0)
            .bold_line_style(GRID)
            .x_labels((right - left) as usize + 2)
            .y_labels(rows.len())
            .label_style((FONT, 15))
            .x_label_formatter(&|x| tick(x.exp2()))
            .y_label_formatter(&|at| label(at).unwrap_or_default())
            .draw()?;
        chart.draw_series([PathElement::new(
            [(0.0, SegmentValue::Exact(0)), (0.0, SegmentValue::Last)],
            BLACK,
        )])?;
        for ((_, values), at) in rows.iter().zip((0..count).rev()) {
            let spot = |value: f64| (place(value), SegmentValue::CenterOf(at));
            for (index, value) in
                values.iter().enumerate().filter_map(|(i, value)| Some((i, (*value)?)))
            {
                chart.draw_series([PathElement::new(
                    [spot(1.0), spot(value)],
                    colour(index).stroke_width(2),
                )])?;
                chart.draw_series([Circle::new(spot(value), 5, colour(index).filled())])?;
            }
        }
        draw_legend(&legend, series.iter().map(String::as_str))
    })
}
