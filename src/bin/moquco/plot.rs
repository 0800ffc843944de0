//! A front as SVG: a scatter for each pair of objectives, and the hypervolume over time.

use crate::measure;
use anyhow::{Result, ensure};
use moquco::ndarray::ArrayView1;
use moquco::{FrontFile, Sense};
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use std::collections::BTreeSet;
use std::ops::Range;

/// More pairs than these objectives make would be too small to read.
const MAX_OBJECTIVES: usize = 8;
/// With more marks than this, a picture shows the cells of a grid that hold a point.
const MAX_DOTS: usize = 2500;
const CELL: i32 = 3;
const INK: RGBColor = RGBColor(31, 100, 170);
const BOUND: RGBColor = RGBColor(200, 90, 40);
const PICK: RGBColor = RGBColor(255, 200, 60);
const GRID: RGBColor = RGBColor(232, 232, 232);
const FONT: &str = "sans-serif";
const TITLE_HEIGHT: u32 = 36;

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

/// Draws the front, with `picks` of its representatives marked and numbered.
pub fn draw(front: &FrontFile, picks: usize) -> Result<String> {
    let (points, objectives) = front.values.dim();
    ensure!(objectives > 0, "the file has no objectives to draw");
    ensure!(
        front.values.iter().all(|value| value.abs() < 1e300),
        "the values are too large to draw"
    );
    let picked = match picks {
        0 => Vec::new(),
        _ => moquco::representatives(front.values.view(), picks)?,
    };
    let shown = objectives.min(MAX_OBJECTIVES);
    let side = (shown - 1).max(1);
    let history: Vec<_> = front
        .history
        .iter()
        .copied()
        .filter(|&(seconds, volume)| (1e-9..1e12).contains(&seconds) && volume.abs() < 1e300)
        .collect();
    // The history takes the empty corner of a matrix, or else a place of its own.
    let columns = side + usize::from(side == 1 && !history.is_empty());
    let panel: u32 = [520, 400, 320, 280][side.min(4) - 1];
    let mut svg = String::new();
    {
        let root = SVGBackend::with_string(
            &mut svg,
            (panel * columns as u32, panel * side as u32 + TITLE_HEIGHT),
        )
        .into_drawing_area();
        root.fill(&WHITE)?;
        let (top, body) = root.split_vertically(TITLE_HEIGHT);
        let rest = if shown < objectives {
            format!(", in the first {shown} of {objectives} objectives")
        } else {
            String::new()
        };
        let gap = front.gap.filter(|&gap| 0.0 < gap && gap < 1.0);
        let gap = gap.map_or(String::new(), |gap| format!(", gap {}", measure::percent(gap)));
        let plural = if points == 1 { "" } else { "s" };
        top.draw_text(
            &format!("Pareto front: {points} point{plural}{gap}{rest}"),
            &(FONT, 22).into_text_style(&top),
            (16, 12),
        )?;
        let panels = body.split_evenly((side, columns));
        let uses_dots = points * side * (side + 1) / 2 <= MAX_DOTS;
        for (row, column) in (0..side).flat_map(|row| (0..=row).map(move |column| (row, column))) {
            scatter(
                &panels[row * columns + column],
                front,
                [column, (row + 1).min(shown - 1)],
                uses_dots,
                &picked,
            )?;
        }
        if !history.is_empty() {
            timeline(&panels[columns - 1], &history)?;
        }
        root.present()?;
    }
    Ok(svg)
}

fn padded(values: impl Iterator<Item = f64>) -> Range<f64> {
    let (least, most) = values
        .fold((f64::MAX, f64::MIN), |(least, most), value| (least.min(value), most.max(value)));
    if least > most {
        return 0.0..1.0;
    }
    let size = least.abs().max(most.abs());
    let margin = if most - least > 1e-9 * size + 1e-290 {
        0.04 * (most - least)
    } else {
        (0.05 * size).max(1e-9)
    };
    least - margin..most + margin
}

/// Short, and precise enough to tell the ticks of `range` apart.
fn ticks(range: &Range<f64>) -> impl Fn(&f64) -> String + use<> {
    let (size, step) = (range.start.abs().max(range.end.abs()), (range.end - range.start) / 10.0);
    let digits = (size / step).log10().ceil().clamp(1.0, 15.0) as usize;
    move |&value| {
        let rounded: f64 = if value.abs() < step / 100.0 {
            0.0
        } else {
            format!("{value:.digits$e}").parse().unwrap_or(value)
        };
        if rounded == 0.0 || (1e-3..1e6).contains(&size) {
            format!("{rounded}")
        } else {
            format!("{rounded:e}")
        }
    }
}

fn axis_name((name, sense): &(String, Sense)) -> String {
    // XML has no place for these, not even as references.
    let is_allowed = |c: &char| !c.is_control() && !matches!(c, '\u{fffe}' | '\u{ffff}');
    let name: String = name.chars().filter(is_allowed).take(32).collect();
    format!("{name} ({})", if *sense == Sense::Maximize { "max" } else { "min" })
}

fn frame<'a, 'b>(area: &'a Area<'b>) -> ChartBuilder<'a, 'static, SVGBackend<'b>> {
    let mut builder = ChartBuilder::on(area);
    builder.margin(10).margin_right(18).x_label_area_size(40).y_label_area_size(76);
    builder
}

/// The rim of the outer bound within a picture, if there are two objectives.
fn rim(front: &FrontFile, [xs, ys]: [&Range<f64>; 2]) -> Vec<(f64, f64)> {
    const POINTS: u32 = 400;
    let [_, (_, sense)] = front.objectives[..] else { return Vec::new() };
    let sign = if sense == Sense::Maximize { 1.0 } else { -1.0 };
    let best = |x: f64| {
        let heights = front.outer_bound.iter().map(|row| (row[2] - row[0] * x) / row[1].abs());
        sign * heights.fold(f64::INFINITY, f64::min)
    };
    let places =
        (0..=POINTS).map(|it| xs.start + (xs.end - xs.start) * f64::from(it) / f64::from(POINTS));
    places.map(|x| (x, best(x))).filter(|point| ys.contains(&point.1)).collect()
}

fn scatter(
    area: &Area,
    front: &FrontFile,
    pair: [usize; 2],
    uses_dots: bool,
    picked: &[usize],
) -> Result<()> {
    let [xs, ys]: [ArrayView1<f64>; 2] = pair.map(|k| front.values.column(k));
    let [x_range, y_range] = [xs, ys].map(|values| padded(values.iter().copied()));
    let (x_ticks, y_ticks) = (ticks(&x_range), ticks(&y_range));
    let rim = rim(front, [&x_range, &y_range]);
    let mut chart = frame(area).build_cartesian_2d(x_range, y_range)?;
    let mut mesh = chart.configure_mesh();
    mesh.max_light_lines(0)
        .bold_line_style(GRID)
        .label_style((FONT, 14))
        .axis_desc_style((FONT, 16));
    mesh.x_labels(6).y_labels(7).x_label_formatter(&x_ticks).y_label_formatter(&y_ticks);
    mesh.x_desc(axis_name(&front.objectives[pair[0]]))
        .y_desc(axis_name(&front.objectives[pair[1]]))
        .draw()?;
    chart.draw_series(LineSeries::new(rim, BOUND.stroke_width(2)))?;
    let points = xs.iter().copied().zip(ys.iter().copied());
    if uses_dots {
        let radius = if xs.len() > 200 { 2 } else { 3 };
        chart.draw_series(points.map(|point| Circle::new(point, radius, INK.filled())))?;
    } else {
        fill_cells(area, points.map(|point| chart.backend_coord(&point)))?;
    }
    chart.draw_series(picked.iter().zip(1..).map(|(&point, number): (_, usize)| {
        EmptyElement::at((xs[point], ys[point]))
            + Circle::new((0, 0), 9, PICK.filled())
            + Text::new(
                number.to_string(),
                (0, 0),
                (FONT, 14).into_text_style(area).pos(Pos::new(HPos::Center, VPos::Center)),
            )
    }))?;
    Ok(())
}

/// Each run of occupied cells in a row is one mark, so the size of the file has a bound.
fn fill_cells(area: &Area, pixels: impl Iterator<Item = (i32, i32)>) -> Result<()> {
    let (left, top) = area.get_base_pixel();
    let cells = pixels.map(|(x, y)| ((y - top) / CELL, (x - left) / CELL));
    let cells = Vec::from_iter(cells.collect::<BTreeSet<_>>());
    for run in cells.chunk_by(|a, b| (a.0, a.1 + 1) == *b) {
        let ((row, first), length) = (run[0], run.len() as i32);
        area.draw(&Rectangle::new(
            [(first * CELL, row * CELL), ((first + length) * CELL, (row + 1) * CELL)],
            INK.filled(),
        ))?;
    }
    Ok(())
}

fn timeline(area: &Area, history: &[(f64, f64)]) -> Result<()> {
    let times = padded(history.iter().map(|point| point.0.ln()));
    let volumes = padded(history.iter().map(|point| point.1));
    let volume_ticks = ticks(&volumes);
    let times = ((times.start - 0.1).exp()..(times.end + 0.1).exp()).log_scale();
    let mut chart = frame(area).build_cartesian_2d(times, volumes)?;
    let time_ticks =
        |seconds: &f64| format!("{}", format!("{seconds:.1e}").parse().unwrap_or(*seconds));
    let mut mesh = chart.configure_mesh();
    mesh.max_light_lines(0)
        .bold_line_style(GRID)
        .label_style((FONT, 14))
        .axis_desc_style((FONT, 16));
    mesh.x_labels(6).y_labels(7).x_label_formatter(&time_ticks).y_label_formatter(&volume_ticks);
    mesh.x_desc("seconds").y_desc("hypervolume").draw()?;
    chart.draw_series(
        LineSeries::new(history.iter().copied(), INK.filled().stroke_width(2)).point_size(2),
    )?;
    Ok(())
}
