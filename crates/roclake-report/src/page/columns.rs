//! The columns that each kind of analysis has in its table.

use super::listing::{Entry, Listing, Spec, numbers, words};
use crate::format::{self, Precision};
use crate::manifest::{Analysis, Kind, Run};
use crate::row::Row;
use crate::sections::{positive, rule, test_name, versus};

impl Listing {
    /// Rows of an analysis. A `brief` table has only the columns that say most.
    pub(super) fn of_rows(run: &Run, analysis: &Analysis, rows: &[&Row], brief: bool) -> Self {
        let horizon = format::capitalized(run.unit().unwrap_or("horizon"));
        let has_cohorts = run.cohorts.len() > 1;
        let mut specs = vec![
            words("Marker", |row: &Row| Entry::text(&row.cell.marker)),
            words("Outcome", |row: &Row| Entry::text(&row.cell.outcome)),
            numbers(&horizon, |row: &Row| {
                Entry::keyed(row.cell.horizon.map(format::plain), None)
            }),
            words("Cohort", |row: &Row| {
                Entry::text(if has_cohorts { &row.cell.cohort } else { "" })
            }),
        ];
        let [labels, estimates, further] = own_columns(analysis);
        specs.extend(labels);
        specs.push(text("Direction", "direction"));
        specs.push(count("Cases", "n_cases"));
        if !brief {
            specs.push(count("Controls", "n_controls"));
            specs.push(count("Missing", "n_missing"));
        }
        specs.extend(estimates);
        // The logarithm still tells p-values apart after they have underflowed.
        let key = |row: &Row| row.number("neg_log10_p").map(|evidence| -evidence);
        if !brief {
            specs.extend(further);
        }
        if !brief || analysis.q() == "p" {
            specs.push(numbers("p", move |row| {
                Entry::keyed(format::p_value(row), key(row))
            }));
        }
        if analysis.q() == "q" {
            specs.push(numbers("q", |row: &Row| {
                let q = row.number("q_value");
                Entry::keyed(q.map(format::probability), q)
            }));
        }
        if !brief {
            specs.push(text("Note", "note"));
        }
        Self::new(rows.iter().copied(), specs)
    }
}

fn text<'a>(name: &str, column: &'static str) -> Spec<'a, Row> {
    words(name, move |row: &Row| Entry::text(row.text(column)))
}

fn count<'a>(name: &str, column: &'static str) -> Spec<'a, Row> {
    numbers(name, move |row: &Row| {
        let count = row.number(column);
        count.map_or_else(Entry::default, |count| Entry::count(count as u64))
    })
}

fn value<'a>(name: &str, column: &'static str, precision: Precision) -> Spec<'a, Row> {
    numbers(name, move |row: &Row| {
        Entry::keyed(row.number(column).map(|it| precision.show(it)), None)
    })
}

/// An estimate and its interval.
fn estimate<'a>(
    analysis: &Analysis,
    name: &str,
    column: &'static str,
    precision: Precision,
) -> Vec<Spec<'a, Row>> {
    let interval = move |row: &Row| {
        let interval = row.estimate(column).and_then(|it| precision.interval(it));
        Entry::keyed(interval, None)
    };
    let limits = numbers(&format!("{} CI", analysis.confidence()), interval);
    vec![value(name, column, precision), limits]
}

/// A kind's own labels, its main estimates, and its further ones.
fn own_columns<'a>(analysis: &Analysis) -> [Vec<Spec<'a, Row>>; 3] {
    let (area, rate) = (
        Precision::of_area(analysis.chance()),
        Precision::Decimals(2),
    );
    let estimate = |name, column, precision| estimate(analysis, name, column, precision);
    let (mut labels, mut main, mut further) = (Vec::new(), Vec::new(), Vec::new());
    match analysis.kind {
        Kind::Auc => {
            main = estimate(analysis.measure(), "auc", area);
            further.push(value("Average precision", "average_precision", area));
        }
        Kind::Cutpoint => {
            labels.push(words("Rule", |row| Entry::text(&rule(row))));
            labels.push(words("Positive if", |row| Entry::text(&positive(row))));
            main = estimate("Sensitivity", "sensitivity", rate);
            main.extend(estimate("Specificity", "specificity", rate));
            further.extend([value("PPV", "ppv", rate), value("NPV", "npv", rate)]);
        }
        Kind::Band => {
            labels.push(text("Method", "method"));
            main.push(value("Area of the band", "area", area));
        }
        Kind::Compare => {
            let is_joint = *analysis.option("jointly") == true;
            let name = if is_joint { "Members" } else { "Versus" };
            labels.push(words(name, |row| Entry::text(&versus(row))));
            main = estimate("Difference", "difference", area);
            further.extend([
                value("First", "estimate", area),
                value("Second", "versus_estimate", area),
                words("Test", |row: &Row| Entry::text(test_name(row.text("test")))),
                value("Statistic", "statistic", Precision::Digits(3)),
            ]);
        }
        Kind::Meta => main.extend([
            count("Studies", "n_studies"),
            value("AUC", "auc", area),
            value("Youden sensitivity", "youden_sensitivity", rate),
            value("Youden specificity", "youden_specificity", rate),
        ]),
        Kind::AddedValue => {
            further.extend([
                value("Baseline AUC", "baseline_auc", area),
                value("AUC", "auc", area),
            ]);
            main = estimate("Gain in AUC", "difference", area);
            further.extend(estimate("Ratio per SD", "ratio", rate));
        }
        Kind::Curve | Kind::Unknown => {}
    }
    [labels, main, further]
}
