//! Words for what a row holds.

use crate::format;
use crate::manifest::Analysis;
use crate::row::Row;

/// `120 cases` and `3,000 controls`.
pub(super) fn classes(row: &Row) -> [String; 2] {
    [("n_cases", "case"), ("n_controls", "control")]
        .map(|(column, noun)| format::counted(row.number(column).unwrap_or(0.0) as u64, noun))
}

pub(super) fn cases(row: &Row) -> String {
    let cases = row.number("n_cases");
    cases.map_or_else(String::new, |cases| format::count(cases as u64))
}

pub(super) fn q_value(row: &Row) -> String {
    let q = row.number("q_value");
    q.map(format::probability).unwrap_or_default()
}

/// The heading of a column of estimates, such as `AUC (95% CI)`.
pub(super) fn with_interval(name: &str, analysis: &Analysis, rows: &[&Row]) -> String {
    match rows.iter().any(|row| row.number("ci_lower").is_some()) {
        true => format!("{name} ({} CI)", analysis.confidence()),
        false => name.to_owned(),
    }
}

/// How a cutpoint was chosen.
pub(crate) fn rule(row: &Row) -> String {
    match (row.text("rule"), row.number("target")) {
        ("youden", _) => "Youden".to_owned(),
        ("closest", _) => "Closest to corner".to_owned(),
        ("threshold", _) => "Fixed".to_owned(),
        ("specificity", Some(target)) => format!("Specificity {}", format::plain(target)),
        ("sensitivity", Some(target)) => format!("Sensitivity {}", format::plain(target)),
        (other, _) => other.to_owned(),
    }
}

/// Who is called positive at a cutpoint, such as `≥ 2.5`; empty if it has no threshold.
pub(crate) fn positive(row: &Row) -> String {
    let cut = |name| {
        let finite = row.number(name).filter(|it| it.is_finite());
        finite.map(|it| format::significant(it, 4))
    };
    match (
        row.text("direction"),
        cut("threshold"),
        cut("threshold_upper"),
    ) {
        ("outside", Some(lower), Some(upper)) => format!("≤ {lower} or ≥ {upper}"),
        ("inside", Some(lower), Some(upper)) => format!("{lower} to {upper}"),
        ("lower" | "outside", Some(cut), _) | ("inside", _, Some(cut)) => format!("≤ {cut}"),
        ("higher" | "inside", Some(cut), _) | ("outside", _, Some(cut)) => format!("≥ {cut}"),
        // Without a finite threshold, it is at one end of the curve or between two thresholds.
        _ if row.number("threshold").is_some() => match row.number("sensitivity") {
            Some(0.0) => "no one".to_owned(),
            Some(1.0) => "everyone".to_owned(),
            _ => String::new(),
        },
        _ => String::new(),
    }
}

/// Both of those, for a legend.
pub(super) fn cutpoint(row: &Row) -> String {
    format::joined([rule(row), positive(row)])
}

/// What a row's first member is compared with; for a joint test, all the members.
pub(crate) fn versus(row: &Row) -> String {
    match row.list("members") {
        _ if !row.text("versus").is_empty() => row.text("versus").to_owned(),
        all @ [first, second, ..] if all.len() > 4 => {
            format!("{first}, {second} and {} more", all.len() - 2)
        }
        all => format::joined(all),
    }
}

pub(crate) fn test_name(test: &str) -> &str {
    match test {
        "delong" => "DeLong",
        "bootstrap" => "Bootstrap",
        "auc_permutation" => "AUC permutation",
        "venkatraman" => "Venkatraman",
        "ks" => "Kolmogorov–Smirnov",
        "l1" => "L1 distance",
        "l2" => "L2 distance",
        "cramer_von_mises" => "Cramér–von Mises",
        "transformation" => "Transformation",
        other => other,
    }
}
