//! The keys of a pipeline file, a section to a module.
//!
//! Each reader returns as much as it can despite faults, so that later sections can still be
//! checked against it, and draws no conclusion from a value that was itself faulty.

mod analyses;
mod cohorts;
mod horizons;
mod markers;
mod outcomes;
mod refusals;
mod report;
mod settings;
mod subjects;
mod tables;

use std::collections::HashMap;
use std::path::Path;

use serde_json::json;

use crate::read::{Keys, Shape, mapping, name, named_entries, pattern, text, whole};
use crate::yaml::Value;
use crate::{Cohort, Columns, Name, Pipeline, paths};
pub use report::Report;

/// The one version of the file format so far.
pub(crate) const VERSION: u64 = 1;

pub(crate) fn version<'a>() -> Shape<'a, u64> {
    whole(0).check(|version| match version {
        VERSION => Ok(version),
        _ => Err(format!(
            "is {version}, but this roclake reads only version {VERSION}; upgrade roclake, or \
             write `version: {VERSION}`"
        )),
    })
}

/// A whole pipeline whose parameters have been filled in.
pub(crate) fn pipeline<'a>(default_name: &'a str, base: &'a Path) -> Shape<'a, Pipeline> {
    mapping("the pipeline", move |keys| {
        let version = keys.required("version", "The version of the file format: 1.", version());
        let name = keys.optional("name", "The study's name; by default the file's.", text());
        let seed = keys.optional("seed", "Fixes every random draw; 0 by default.", whole(0));
        keys.optional(
            "params",
            "Defaults for ${name}, which --set overrides.",
            params(),
        );
        let (studies, needs_subjects) = analyses::tables_of_studies(keys);
        let (tables, subjects, scope) = subjects::read(keys, &studies);
        let cohorts = cohorts::read(keys);
        let markers = markers::read(keys, &scope, needs_subjects);
        let (outcomes, horizons) = outcomes::read(keys, &scope, needs_subjects);
        let analyses = analyses::read(keys, &markers, &outcomes);
        let report = report::read(keys);
        let output = keys.optional(
            "output",
            "The folder or URL that runs are published to.",
            paths::location(),
        );
        Some(Pipeline {
            version: version?,
            name: name.unwrap_or_else(|| default_name.to_owned()),
            seed: seed.unwrap_or(0),
            base: base.to_owned(),
            tables,
            subjects: subjects?,
            cohorts: cohorts.unwrap_or_else(|| vec![Cohort::All]),
            markers,
            outcomes,
            horizons,
            analyses,
            report,
            output,
        })
    })
}

/// Sound `params` are used up before the pipeline is read, so only an empty or misshapen value
/// gets here.
fn params<'a>() -> Shape<'a, ()> {
    Shape::new(
        || json!({"type": "object"}),
        |field, context| match field.node.value {
            Value::Empty => Some(()),
            _ => named_entries(text()).map(drop).read(field, context),
        },
    )
}

/// `column`, or `match` with `except`, as markers and outcomes both have them.
fn columns(keys: &mut Keys) -> Option<Columns> {
    let column = keys.optional("column", "The name of a column.", name());
    let glob = keys.optional("match", "A glob over column names.", pattern());
    let except = keys.optional(
        "except",
        "Names or globs that `match` leaves out.",
        pattern().any_number(),
    );
    if !keys.has("match") {
        keys.refuse(&["except"], "goes with `match`; remove it");
    }
    let matched = glob.map(|pattern| Columns::Match {
        pattern,
        except: except.unwrap_or_default(),
    });
    column.map(Columns::Column).or(matched)
}

/// `name` and `table`, as markers and outcomes both have them.
fn name_and_table(keys: &mut Keys, scope: &subjects::Scope) -> (Option<Name>, Option<Name>) {
    let about = "Its name in the results; by default the column's.";
    (
        keys.optional("name", about, name()),
        keys.optional("table", "The table that holds it.", scope.table()),
    )
}

/// The name that results will carry, if it is known without the data.
fn known_name<'a>(name: &'a Option<Name>, columns: Option<&'a Columns>) -> Option<&'a Name> {
    match (name, columns) {
        (Some(name), _) | (None, Some(Columns::Column(name))) => Some(name),
        _ => None,
    }
}

/// Refuses a name used twice, since the rows of the two could not be told apart.
fn check_names<'a>(keys: &mut Keys, plural: &str, names: impl Iterator<Item = &'a Name>) {
    let mut lines = HashMap::new();
    for name in names {
        if let Some(line) = lines.insert(name.as_str(), name.at.line)
            && !keys.context.is_full()
        {
            keys.report_at(
                name,
                format!(
                    "two {plural} are named `{name}` (the other is on line {line}); remove one, or \
                 give it another `name`"
                ),
            );
        }
    }
}

/// Labels match whatever their letter case and surrounding spaces.
fn label_identity(label: &impl AsRef<str>) -> String {
    label.as_ref().trim().to_lowercase()
}
