//! The strongest areas against the horizon.

use super::{neither, oriented};
use crate::figures::horizon::{self, Course};
use crate::row::{Cell, Row};
use crate::sections::naming::{Namer, Part};
use crate::sections::{Figure, View};
use crate::survey::Finding;

const COURSES: usize = 6;

/// The strongest censored rows that differ in more than their horizons.
pub(super) fn courses<'a>(finding: &'a Finding) -> Vec<&'a Cell> {
    let all = finding.leaders.iter().map(|row| &row.cell);
    // A selection has only some of each pair's horizons, which would mislead.
    let is_grid = finding.analysis.option("select").is_null();
    let censored = all.filter(|cell| is_grid && cell.horizon.is_some());
    let mut chosen: Vec<&Cell> = Vec::new();
    // Other cohorts of a pair come in only if there are too few pairs.
    for by_cohort in [false, true] {
        for cell in censored.clone() {
            let is_like =
                |it: &&Cell| it.pair() == cell.pair() && (!by_cohort || it.cohort == cell.cohort);
            if chosen.len() < COURSES && !chosen.iter().any(is_like) {
                chosen.push(cell);
            }
        }
    }
    chosen
}

pub(super) fn figure(view: View) -> Option<Figure> {
    let Finding {
        analysis, details, ..
    } = view.finding;
    let points_of = |cell: &Cell| {
        let rows = details.rows.iter();
        let rows = rows.filter(|it| it.cell.pair() == cell.pair() && it.cell.cohort == cell.cohort);
        let point = |row: &Row| {
            Some((
                row.cell.horizon?,
                row.estimate("auc")?,
                oriented(analysis, row)?.1,
            ))
        };
        let mut points: Vec<_> = rows.filter_map(point).collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        points
    };
    let mut cells = courses(view.finding);
    cells.retain(|cell| points_of(cell).len() > 1);
    cells.first()?;
    let namer = Namer::new(view.run, cells.iter().copied()).without(Part::Horizon);
    let course = |cell: &&Cell| Course {
        name: namer.label(cell),
        points: points_of(cell),
    };
    let horizon = match view.run.unit() {
        Some(unit) => format!("Horizon ({unit})"),
        None => "Horizon".to_owned(),
    };
    let courses: Vec<_> = cells.iter().map(course).collect();
    let mut caption = "How well the strongest markers tell who will have had the event by each \
                       horizon. The dashed line is chance."
        .to_owned();
    if courses
        .iter()
        .flat_map(|it| &it.points)
        .any(|it| it.1.interval.is_some())
    {
        caption += &format!(" Bars are {} intervals.", analysis.confidence());
    }
    Some(Figure {
        name: "horizon",
        caption,
        svg: horizon::draw(
            &namer.heading(format!("{} against horizon", analysis.measure())),
            &courses,
            [&horizon, analysis.measure()],
            (analysis.chance(), neither(analysis)),
        ),
    })
}
