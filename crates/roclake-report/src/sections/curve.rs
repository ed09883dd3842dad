//! Curves, each drawn with whatever other analyses found for its cell.

use super::band::{band_name, is_empirical};
use super::cutpoint::RATE;
use super::naming::heading_of;
use super::{Figure, View, traced, wording};
use crate::figures::distribution::Histogram;
use crate::figures::roc::{CURVE, Roc};
use crate::format::{self, Precision};
use crate::gather::Point;
use crate::manifest::Kind;
use crate::row::Row;
use crate::svg::{self, GREEN, INK, Mark, RED, Swatch};

const CUTPOINTS: usize = 4;

/// The area under a curve, if an analysis found it with this smoother.
fn area_name<'a>(view: View<'a>, row: &'a Row, smooth: Option<&str>) -> Option<String> {
    let (finding, row) = view
        .companions(Kind::Auc, row)
        .into_iter()
        .find(|it| it.0.analysis.partial().is_none() && it.0.analysis.word("smooth") == smooth)?;
    let (area, precision) = (row.estimate("auc")?, Precision::of_area(0.5));
    let level = finding.analysis.confidence();
    let interval = precision
        .interval(area)
        .map(|it| format!(" ({level} CI {it})"));
    Some(format!(
        "AUC {}{}",
        precision.show(area.value),
        interval.unwrap_or_default()
    ))
}

fn add_cutpoints(roc: &mut Roc, rows: &[&Row]) {
    for (at, row) in rows.iter().take(CUTPOINTS).enumerate() {
        let (Some(sensitivity), Some(specificity)) =
            (row.estimate("sensitivity"), row.estimate("specificity"))
        else {
            continue;
        };
        let mark = Mark {
            colour: [RED, INK, GREEN, INK][at],
            // Rules often agree, and the first is drawn underneath.
            radius: if at == 0 { 5.2 } else { 3.3 },
            ..svg::series(at).1
        };
        roc.cutpoint([sensitivity, specificity], mark);
        let rates = [sensitivity, specificity].map(|rate| RATE.show(rate.value));
        let cut = wording::cutpoint(row);
        let name = format!("{cut}: Se {}, Sp {}", rates[0], rates[1]);
        roc.legend.push((Swatch::Point(mark), name));
    }
}

/// The cutpoints of the first analysis that has any for this curve.
fn cutpoints_of<'a>(view: View<'a>, row: &'a Row) -> Vec<&'a Row> {
    let all = view.companions(Kind::Cutpoint, row);
    let of_first = all.iter().filter(|it| std::ptr::eq(it.0, all[0].0));
    of_first.map(|it| it.1).collect()
}

fn direction_in_words(row: &Row) -> &'static str {
    match row.text("direction") {
        "lower" => "low values",
        "outside" => "values in either tail",
        "inside" => "values within a window",
        _ => "high values",
    }
}

fn staircase(points: &[Point]) -> Vec<Point> {
    let steps = points.iter().zip(points.iter().skip(1));
    let steps = steps.flat_map(|(from, &to)| {
        [
            Point {
                tpr: from.tpr,
                ..to
            },
            to,
        ]
    });
    points.first().copied().into_iter().chain(steps).collect()
}

fn roc_figure<'a>(view: View<'a>, row: &'a Row, points: &[Point]) -> Figure {
    let smooth = view.finding.analysis.word("smooth");
    let mut roc = Roc::new(&heading_of(view.run, row));
    let bands = view.companions(Kind::Band, row).into_iter();
    let mut bands = bands.filter(|it| smooth.is_none() && is_empirical(it.1));
    if let Some((finding, band)) = bands.next()
        && let Some(points) = finding.details.trace_of(&row.cell)
    {
        roc.band(points, band_name(finding.analysis, band));
    }
    let mut areas = view.companions(Kind::Auc, row).into_iter();
    let partial = areas.find_map(|(finding, row)| {
        let analysis = Some(finding.analysis).filter(|it| it.word("smooth") == smooth)?;
        Some((analysis, analysis.partial()?, row.estimate("auc")?))
    });
    if let Some((analysis, partial, area)) = partial {
        let area = Precision::of_area(analysis.chance()).show(area.value);
        let name = format!("{} {area} ({})", analysis.measure(), partial.range());
        roc.partial_area(points, partial, name);
    }
    let behind = std::mem::take(&mut roc.legend);
    let curve = smooth.map(|smooth| format!("Smoothed ({smooth})"));
    let name = format::joined([curve, area_name(view, row, smooth)].into_iter().flatten());
    let name = if name.is_empty() {
        "ROC curve".to_owned()
    } else {
        name
    };
    match row.text("direction") {
        // No rule lies between two points of a two-sided curve, and its area counts none.
        "outside" | "inside" => roc.curve(&staircase(points), CURVE, Some(name)),
        _ => roc.curve(points, CURVE, Some(name)),
    }
    roc.legend.extend(behind);
    let mut cutpoints = cutpoints_of(view, row);
    cutpoints.retain(|_| smooth.is_none());
    add_cutpoints(&mut roc, &cutpoints);

    let kind = smooth.map_or("Empirical ROC curve".into(), |smooth| {
        format!("ROC curve smoothed by the `{smooth}` method")
    });
    let mut caption = format!("{kind}, calling {} positive.", direction_in_words(row));
    let limits = ["sensitivity_ci_lower", "specificity_ci_lower"];
    if cutpoints
        .iter()
        .any(|row| limits.iter().any(|it| row.number(it).is_some()))
    {
        caption += " Bars through a cutpoint are its bootstrap intervals.";
    }
    Figure {
        name: "roc",
        caption,
        svg: roc.finish(),
    }
}

fn distribution<'a>(view: View<'a>, row: &'a Row, points: &[Point]) -> Option<Figure> {
    let histogram = match row.text("direction") {
        side @ ("higher" | "lower") => Histogram::of(points, side == "lower")?,
        _ => return None,
    };
    let cut = cutpoints_of(view, row)
        .into_iter()
        .find_map(|cut| Some((cut.number("threshold")?, wording::cutpoint(cut))));
    let mut caption = "Cases above the axis and controls below, worked back from the curve's \
                       thresholds and so approximate. The end bars hold the tails."
        .to_owned();
    if row.cell.horizon.is_some() && view.finding.analysis.word("censoring") != Some("ignore") {
        caption += " Shares are weighted for censoring.";
    }
    let mut heading = heading_of(view.run, row);
    let classes = wording::classes(row);
    let counts = format::joined(&classes);
    heading.subtitle = heading.subtitle.replace(&counts, "");
    heading.subtitle = heading.subtitle.trim_end_matches([',', ' ']).to_owned();
    let marker = format::shortened(&row.cell.marker, 30);
    Some(Figure {
        name: "distribution",
        caption,
        svg: histogram.draw(&heading, &marker, classes, cut),
    })
}

pub(super) fn figures(view: View) -> Vec<Figure> {
    let traced = traced(view);
    let curves = traced.iter().map(|it| roc_figure(view, it.0, it.1));
    let distributions = traced
        .iter()
        .filter_map(|it| distribution(view, it.0, it.1));
    curves.chain(distributions).collect()
}
