//! Series over two axes.

use anyhow::Result;
use plotters::prelude::*;

use super::axis::Axis;
use super::{
    FONT, Frame, GRID, Plot, SERIES_STROKE, Spell, colour, draw_marker, for_screen_and_print, tick,
};

type Points = Vec<(f64, f64)>;

/// A line with more points than this has no markers.
const FEW_POINTS: usize = 30;

#[derive(Default)]
pub struct Line {
    pub name: String,
    /// The number of its colour and marker, where that is not its place in the plot.
    pub style: Option<usize>,
    pub points: Points,
    /// Half the height of each point's error bar, as far as they have one.
    pub errors: Vec<f64>,
    /// Thin lines in its colour: single users behind their mean, or the spread of the runs.
    pub companions: Vec<Points>,
}

#[derive(Default)]
pub struct LinePlot {
    pub title: String,
    pub x_label: String,
    pub y_label: String,
    pub log_x: bool,
    /// Whether the points stand each for itself, with no line between them.
    pub is_scatter: bool,
    /// Whether the axes make room for the error bars, however long.
    pub shows_whole_bars: bool,
    /// Where the shading of the warm-up ends.
    pub warmup: f64,
    pub lines: Vec<Line>,
}

impl Line {
    pub fn new(name: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self { name: name.into(), points: points.into_iter().collect(), ..Self::default() }
    }

    fn bars(&self) -> impl Iterator<Item = Points> {
        let with_error = self.points.iter().zip(&self.errors).filter(|(_, error)| **error > 0.0);
        with_error.map(|(&(x, y), error)| vec![(x, y - error), (x, y + error)])
    }
}

fn extent(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)))
}

impl LinePlot {
    pub fn new(title: &str, x_label: &str, y_label: &str, lines: Vec<Line>) -> Self {
        Self {
            title: title.to_owned(),
            x_label: x_label.to_owned(),
            y_label: y_label.to_owned(),
            lines,
            ..Self::default()
        }
    }

    fn place(&self, points: &[(f64, f64)]) -> Points {
        let placed = points.iter().map(|&(x, y)| (if self.log_x { x.log10() } else { x }, y));
        placed.filter(|(x, y)| x.is_finite() && y.is_finite()).collect()
    }

    /// `None` where there is only one place on the x axis: a table says that better.
    pub fn draw(&self) -> Result<Option<Plot>> {
        for_screen_and_print(|spell| self.draw_spelled(spell))
    }

    fn draw_spelled(&self, spell: Spell) -> Result<Option<Plot>> {
        let main: Points = self.lines.iter().flat_map(|line| self.place(&line.points)).collect();
        if main
            .iter()
            .all(|point| point.0 == main[0].0 && (!self.is_scatter || point.1 == main[0].1))
        {
            return Ok(None);
        }
        let companions = self.lines.iter().flat_map(|line| &line.companions);
        let bars: Vec<_> = self.lines.iter().flat_map(Line::bars).collect();
        let bars = bars.iter().filter(|_| self.shows_whole_bars);
        let all: Points =
            companions.chain(bars).flat_map(|points| self.place(points)).chain(main).collect();
        let (left, right) = extent(all.iter().map(|point| point.0));
        let (low, high) = extent(all.iter().map(|point| point.1));
        let has_markers =
            self.is_scatter || self.lines.iter().all(|line| line.points.len() <= FEW_POINTS);
        let x_margin =
            if has_markers { 0.05 * if right > left { right - left } else { 1.0 } } else { 0.0 };
        let left = if self.warmup > 0.0 { 0.0 } else { left - x_margin };
        // Points that stand for queues lie close together, far from 0.
        let low =
            if self.is_scatter { low - 0.08 * (high - low).max(0.02 * high) } else { low.min(0.0) };
        let high = if high > low { high + 0.08 * (high - low) } else { low + 1.0 };
        let styled =
            || self.lines.iter().enumerate().map(|(at, line)| (line.style.unwrap_or(at), line));
        let names = styled()
            .map(|(style, line)| (style, spell(&line.name)))
            .filter(|(_, name)| self.lines.len() > 1 || !name.is_empty());
        let frame = Frame {
            title: &self.title,
            series: names.collect(),
            has_lines: !self.is_scatter,
            has_markers,
        };
        let svg = frame.render(480, |whole, area| {
            let mut chart = ChartBuilder::on(area)
                .margin(12)
                .margin_right(30)
                .x_label_area_size(84)
                .y_label_area_size(128)
                .build_cartesian_2d(Axis::new(left..right + x_margin, self.log_x), low..high)?;
            if self.warmup > 0.0 {
                chart.draw_series([Rectangle::new(
                    [(0.0, low), (self.warmup, high)],
                    BLACK.mix(0.09).filled(),
                )])?;
            }
            chart
                .configure_mesh()
                .max_light_lines(0)
                .bold_line_style(GRID)
                .x_labels(6)
                .y_labels(6)
                .label_style(FONT)
                .x_label_formatter(&|x| tick(if self.log_x { 10_f64.powf(*x) } else { *x }))
                .y_label_formatter(&|y| tick(*y))
                .x_desc(spell(&if self.warmup > 0.0 {
                    format!("{}, warm-up shaded", self.x_label)
                } else if self.log_x {
                    format!("{}, log scale", self.x_label)
                } else {
                    self.x_label.clone()
                }))
                .y_desc(spell(&self.y_label))
                .draw()?;
            for (index, line) in styled() {
                let faint = colour(index)
                    .mix(if self.is_scatter { 0.8 } else { 0.5 })
                    .stroke_width(if self.is_scatter { 2 } else { 1 });
                chart.draw_series(
                    line.companions
                        .iter()
                        .map(|points| PathElement::new(self.place(points), faint)),
                )?;
                chart.draw_series(line.bars().map(|bar| {
                    PathElement::new(self.place(&bar), colour(index).stroke_width(2))
                }))?;
            }
            for (index, line) in styled() {
                if !self.is_scatter {
                    let stroke = colour(index).stroke_width(SERIES_STROKE);
                    chart.draw_series([PathElement::new(self.place(&line.points), stroke)])?;
                }
                for point in self.place(&line.points).iter().filter(|_| has_markers) {
                    draw_marker(whole, index, chart.backend_coord(point))?;
                }
            }
            Ok(())
        });
        svg.map(Some)
    }
}
