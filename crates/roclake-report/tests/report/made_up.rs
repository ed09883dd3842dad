//! Made-up runs, held in memory.

use std::collections::HashMap;

use roclake_report::{Batch, Bitmap, Column, ScanError, Tables, Texts, Values};
use serde_json::{Value, json};

/// One field of a row.
#[derive(Clone, Copy)]
pub enum Field<'a> {
    Null,
    Number(f64),
    Text(&'a str),
}

pub use Field::{Null, Number, Text};

/// A column that is text as soon as it is given any.
#[derive(Default)]
struct Stored {
    present: Vec<u8>,
    numbers: Vec<f64>,
    codes: Vec<i32>,
    known: HashMap<String, i32>,
    ends: Vec<i32>,
    text: String,
}

impl Stored {
    fn push(&mut self, row: usize, field: Field) {
        self.present.resize(row / 8 + 1, 0);
        self.present[row / 8] |= u8::from(!matches!(field, Null)) << (row % 8);
        match field {
            Null => {}
            Number(number) => self.numbers.resize(row + 1, number),
            Text(text) => {
                if !self.known.contains_key(text) {
                    self.ends.resize(self.known.len() + 1, 0);
                    self.known.insert(text.to_owned(), self.known.len() as i32);
                    self.text.push_str(text);
                    self.ends.push(self.text.len() as i32);
                }
                self.codes.resize(row + 1, self.known[text]);
            }
        }
    }

    fn rows_from<'a>(&'a self, name: &'a str, start: usize) -> Column<'a> {
        let texts = Texts {
            bounds: &self.ends,
            text: &self.text,
        };
        let values = match self.codes.is_empty() {
            true => Values::Numbers(self.numbers.get(start..).unwrap_or(&[])),
            false => Values::Coded(self.codes.get(start..).unwrap_or(&[]), texts),
        };
        let present = Some(Bitmap {
            bytes: &self.present,
            offset: start,
        });
        Column {
            name,
            values,
            present,
        }
    }
}

/// One analysis's rows in one table.
#[derive(Default)]
pub struct Table {
    rows: usize,
    columns: Vec<(&'static str, Stored)>,
}

impl Table {
    /// Adds a row. The columns that it does not name are null.
    pub fn push(&mut self, fields: &[(&'static str, Field)]) {
        for &(name, field) in fields {
            let at = self.columns.iter().position(|column| column.0 == name);
            let at = at.unwrap_or_else(|| {
                self.columns.push((name, Stored::default()));
                self.columns.len() - 1
            });
            self.columns[at].1.push(self.rows, field);
        }
        self.rows += 1;
    }
}

pub struct Run {
    pub manifest: Value,
    /// By analysis and table.
    pub tables: HashMap<(String, String), Table>,
    pub batch_rows: usize,
}

impl Tables for Run {
    fn scan(
        &self,
        analysis: &str,
        table: &str,
        visit: &mut dyn FnMut(&Batch),
    ) -> Result<(), ScanError> {
        if let Some(table) = self.tables.get(&(analysis.into(), table.into())) {
            for start in (0..table.rows).step_by(self.batch_rows) {
                let columns = table.columns.iter();
                visit(&Batch {
                    rows: self.batch_rows.min(table.rows - start),
                    columns: columns.map(|it| it.1.rows_from(it.0, start)).collect(),
                });
            }
        }
        Ok(())
    }
}

impl Run {
    /// A run with no analysis yet.
    pub fn new() -> Self {
        let outcome = json!({
            "outcome": "disease_000", "cases": 500, "competing": 900, "controls": 51_400,
            "missing": 0, "ineligible": 0, "prevalent": 200, "no_follow_up": 0,
        });
        let censored = json!({"horizons": [2], "unit": "years"});
        let manifest = json!({
            "run": "20260101T020000.000000Z-000000", "name": "made-up", "label": null,
            "created": "2026-01-01T02:00:00Z", "roclake_version": "0.0.0",
            "pipeline": {"seed": 0, "analyses": [], "outcomes": [censored]},
            "subjects": {"total": 53_000, "steps": []},
            "cohorts": [{"name": "all", "subjects": 53_000}],
            "outcomes": [outcome], "analyses": [], "warnings": [],
        });
        Self {
            manifest,
            tables: HashMap::new(),
            batch_rows: 8192,
        }
    }

    /// Adds an analysis with these options, of whose cells so many are `ok` and so many not.
    pub fn add(&mut self, options: Value, [ok, failed]: [u64; 2], tables: Vec<(&str, Table)>) {
        let name = options["name"].as_str().unwrap().to_owned();
        let tally = json!({"name": name, "statuses": {"ok": ok, "too_few": failed}});
        self.manifest["analyses"]
            .as_array_mut()
            .unwrap()
            .push(tally);
        let analyses = self.manifest["pipeline"]["analyses"].as_array_mut();
        analyses.unwrap().push(options);
        for (table, rows) in tables {
            self.tables.insert((name.clone(), table.to_owned()), rows);
        }
    }

    /// A screen at three horizons, in which a few markers carry a signal and the rarest outcomes
    /// have too few cases.
    pub fn screen(markers: u32, outcomes: u32) -> Self {
        let mut state = 1_u64;
        let mut uniform = move || {
            state = state
                .wrapping_mul(6_364_136_223_846_793_005)
                .wrapping_add(1);
            ((state >> 11) as f64 + 0.5) / (1_u64 << 53) as f64
        };
        let names: Vec<_> = (0..outcomes).map(|at| format!("disease_{at:03}")).collect();
        let notes: Vec<_> = (0..50)
            .map(|cases| format!("the number of cases, {cases}, is below `min_cases: 50`"))
            .collect();
        let (mut table, mut tally) = (Table::default(), [0, 0]);
        for marker in 0..markers {
            let (marker, reach) = (format!("protein_{marker:04}"), uniform().powi(12));
            for (at, outcome) in (0..).zip(&names) {
                let signal = reach * uniform().powi(6) * if uniform() < 0.7 { 0.4 } else { -0.3 };
                for horizon in [2.0, 5.0, 10.0] {
                    let cases = (horizon * f64::from(10 + at * 37 % 140) - 3.0 * uniform()).round();
                    let se = 0.3 / cases.sqrt();
                    let noise =
                        (-2.0 * uniform().ln()).sqrt() * (std::f64::consts::TAU * uniform()).cos();
                    let area = (0.5 + signal + se * noise).clamp(0.01, 0.99);
                    let z = (area - 0.5).abs() / se;
                    let evidence = (z * z / 2.0 + (1.0 + z).ln()) / std::f64::consts::LN_10;
                    let p = 10_f64.powf(-evidence);
                    let is_ok = cases >= 50.0;
                    let estimate = |number| if is_ok { Number(number) } else { Null };
                    tally[usize::from(!is_ok)] += 1;
                    table.push(&[
                        ("cohort", Text("all")),
                        ("outcome", Text(outcome)),
                        ("horizon", Number(horizon)),
                        ("marker", Text(&marker)),
                        ("direction", Text("higher")),
                        ("n_cases", Number(cases)),
                        ("n_controls", Number(48_000.0 - cases)),
                        ("n_censored", Number(3000.0)),
                        ("n_missing", Number(2000.0)),
                        ("status", Text(if is_ok { "ok" } else { "too_few" })),
                        (
                            "note",
                            notes.get(cases as usize).map_or(Null, |note| Text(note)),
                        ),
                        ("auc", estimate(area)),
                        ("ci_lower", estimate(area - 1.96 * se)),
                        ("ci_upper", estimate((area + 1.96 * se).min(1.0))),
                        ("p_value", estimate(p)),
                        ("neg_log10_p", estimate(evidence)),
                        ("q_value", estimate((30.0 * p).min(1.0))),
                    ]);
                }
            }
        }
        let mut run = Self::new();
        let options = json!({"name": "screen", "kind": "auc", "min_cases": 50});
        run.add(options, tally, vec![("auc", table)]);
        run
    }
}
