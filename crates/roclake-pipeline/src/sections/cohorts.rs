//! `cohorts`.

use super::check_names;
use crate::read::{Keys, Shape, mapping, name, sql, text};
use crate::{Cohort, Located, Name};

pub(super) fn read(keys: &mut Keys) -> Option<Vec<Cohort>> {
    let about = "The groups of subjects to analyse, each on its own; [all] by default.";
    let cohorts = keys.optional("cohorts", about, cohort().located().one_or_many())?;
    let names: Vec<Name> = cohorts.iter().map(outline_of_name).collect();
    check_names(keys, "cohorts", names.iter());
    Some(cohorts.into_iter().map(|cohort| cohort.value).collect())
}

/// The cohort's name, with a star for each value that only the data can give.
fn outline_of_name(cohort: &Located<Cohort>) -> Name {
    match &cohort.value {
        Cohort::All => cohort.with("all".to_owned()),
        Cohort::By { columns } => {
            let parts: Vec<String> = columns.iter().map(|column| format!("{column}=*")).collect();
            cohort.with(parts.join("/"))
        }
        Cohort::Where { name, .. } => name.clone(),
    }
}

fn cohort<'a>() -> Shape<'a, Cohort> {
    let all = text().check(|word| match word.trim().eq_ignore_ascii_case("all") {
        true => Ok(Cohort::All),
        false => Err(format!(
            "cannot list `{word}` alone; use `all`, `{{by: {word}}}` or \
             `{{name: {word}, where: SQL}}`"
        )),
    });
    all.or(mapping("a cohort", |keys| {
        let columns = name().one_or_many().distinct_by(String::clone);
        let by = keys.optional(
            "by",
            "Columns: one cohort for each combination of their values.",
            columns,
        );
        let name = keys.optional(
            "name",
            "The name of the cohort that `where` defines.",
            name(),
        );
        let filter = keys.optional("where", "SQL: who is in the cohort.", sql());
        if keys.has("by") {
            keys.refuse(
                &["name"],
                "cannot go with `by`, whose cohorts are named after their values; remove it",
            );
            keys.refuse(
                &["where"],
                "cannot go with `by`; make it a cohort of its own, or move it to `subjects`",
            );
            return by
                .filter(|_| !keys.failed(&["by"]))
                .map(|columns| Cohort::By { columns });
        }
        if !keys.has("name") || !keys.has("where") {
            keys.report("a cohort needs `by`, or both `name` and `where`; add what is missing");
        }
        Some(Cohort::Where {
            name: name?,
            filter: filter?,
        })
    }))
}
