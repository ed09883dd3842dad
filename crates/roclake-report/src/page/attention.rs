//! What needs attention: cells without an estimate, notes, missingness and warnings.

use serde::Serialize;

use crate::format;
use crate::manifest::Run;
use crate::row::Cell;
use crate::sections::describe;
use crate::survey::{Finding, HEAVY_MISSING};

/// Something that needs attention.
#[derive(Serialize)]
pub(super) struct Concern {
    /// Whether results are lost or in doubt, rather than only remarked on.
    is_serious: bool,
    headline: String,
    detail: String,
    example: String,
}

/// One thing that is the matter with some cells, in one analysis or in several.
struct Trouble<'a> {
    /// Its place among its first analysis's troubles, so that each analysis is heard early.
    rank: usize,
    status: &'a str,
    detail: String,
    cells: Vec<(u64, &'a str)>,
    example: &'a Cell,
    /// The share that is missing in the example, if missingness is the trouble.
    share: Option<f64>,
}

fn troubles<'a>(findings: &'a [Finding]) -> Vec<Trouble<'a>> {
    let mut all: Vec<Trouble> = Vec::new();
    for Finding {
        analysis,
        reasons,
        counts,
        ..
    } in findings
    {
        let name = analysis.name.as_str();
        let noted = reasons.iter().enumerate().map(|(rank, reason)| Trouble {
            rank,
            status: &reason.status,
            detail: reason.text(),
            cells: vec![(reason.cells, name)],
            example: &reason.example,
            share: None,
        });
        let limit = format::percent(HEAVY_MISSING);
        let missing = counts.most_missing.iter().map(|(share, example)| Trouble {
            rank: 0,
            status: "missing",
            detail: format!("over {limit} of the eligible subjects lack a value"),
            cells: vec![(counts.heavily_missing, name)],
            example,
            share: Some(*share),
        });
        for new in noted.chain(missing) {
            let is_same = |it: &&mut Trouble| it.status == new.status && it.detail == new.detail;
            let Some(known) = all.iter_mut().find(is_same) else {
                all.push(new);
                continue;
            };
            known.cells.extend(new.cells);
            if new.share > known.share {
                (known.share, known.example) = (new.share, new.example);
            }
        }
    }
    all
}

impl Trouble<'_> {
    fn concern(&self, run: &Run) -> Concern {
        let what = match self.status {
            "ok" => "with a note",
            "missing" => "with heavy missingness",
            "no_cases" => "with no cases",
            "no_controls" => "with no controls",
            "too_few" => "with too few subjects",
            _ => "that could not be estimated",
        };
        let cells = self.cells.iter().map(|it| it.0).sum();
        let analyses = match &self.cells[..] {
            few @ ([_] | [_, _]) => {
                let names = few
                    .iter()
                    .map(|it| format!("`{}`", format::shortened(it.1, 40)));
                format::listed(&names.collect::<Vec<_>>())
            }
            many => format!("{} analyses", many.len()),
        };
        let example = describe(run, self.example);
        Concern {
            is_serious: self.status != "ok",
            headline: format!("{} of {analyses} {what}", format::counted(cells, "cell")),
            detail: format::shortened(&self.detail, 400),
            example: match self.share {
                Some(share) => format!("At worst {}: {example}", format::percent(share)),
                None if example.is_empty() || cells == 1 => example,
                None => format!("Such as {example}"),
            },
        }
    }
}

/// The most pressing first.
pub(super) fn concerns(run: &Run, findings: &[Finding]) -> Vec<Concern> {
    let warning = |text: &str| Concern {
        is_serious: true,
        headline: "Warning".to_owned(),
        detail: format::shortened(text, 600),
        example: String::new(),
    };
    let troubles = troubles(findings).into_iter();
    let mut all: Vec<_> = troubles.map(|it| (it.rank, it.concern(run))).collect();
    let warnings = run.warnings.iter().enumerate();
    all.extend(warnings.map(|(rank, it)| (rank, warning(it))));
    all.sort_by_key(|(rank, concern)| (!concern.is_serious, *rank));
    all.into_iter().map(|(_, concern)| concern).collect()
}
