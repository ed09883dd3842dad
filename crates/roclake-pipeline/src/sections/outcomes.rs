//! `outcomes` and `horizons`.

use std::collections::HashMap;
use std::sync::Arc;

use super::subjects::Scope;
use super::{check_names, columns, horizons, known_name, label_identity, name_and_table};
use crate::read::{Keys, Shape, choice, label, mapping, name, sql};
use crate::{Columns, Control, Form, Label, Name, Outcome, Unit};

const DATE_KEYS: [&str; 3] = ["start", "end", "competing_date"];

/// The outcomes, and the top-level horizons.
pub(super) fn read(keys: &mut Keys, scope: &Scope, is_needed: bool) -> (Vec<Outcome>, Arc<[f64]>) {
    let about = "The times at which censored outcomes are assessed, in each outcome's unit.";
    let shared = keys
        .optional("horizons", about, horizons::list())
        .unwrap_or_default();
    let inherited = (!keys.failed(&["horizons"])).then_some(&shared);
    let about = "What the markers should predict: column names, or their settings.";
    let outcomes = keys
        .required_if(
            is_needed,
            "outcomes",
            about,
            outcome(scope, inherited).one_or_many(),
        )
        .unwrap_or_default();
    check_names(keys, "outcomes", outcomes.iter().filter_map(name_of));
    (outcomes, shared)
}

pub(super) fn name_of(outcome: &Outcome) -> Option<&Name> {
    known_name(&outcome.name, Some(&outcome.columns))
}

/// What to call an outcome in a message: its name, or else its glob.
pub(super) fn title(outcome: &Outcome) -> &str {
    match (&outcome.name, &outcome.columns) {
        (Some(name), _) | (None, Columns::Column(name)) => name,
        (None, Columns::Match { pattern, .. }) => pattern.as_str(),
    }
}

/// `inherited` is `None` if the top-level horizons were faulty.
fn outcome<'a>(scope: &'a Scope, inherited: Option<&'a Arc<[f64]>>) -> Shape<'a, Outcome> {
    let short = name().map(|column| Outcome {
        at: column.at.clone(),
        columns: Columns::Column(column),
        name: None,
        table: None,
        filter: None,
        horizons: Arc::default(),
        form: Form::Binary {
            case: Vec::new(),
            control: None,
        },
    });
    short.or(mapping("an outcome", move |keys| {
        let columns = columns(keys);
        let (name, table) = name_and_table(keys, scope);
        let filter = keys.optional("where", "SQL: who is eligible.", sql());
        let own = keys.optional(
            "horizons",
            "Replaces the top-level horizons.",
            horizons::list(),
        );
        let form = form(keys);

        keys.exactly_one(&["column", "match"]).then_some(())?;
        let (at, horizons) = (keys.at.clone(), Arc::default());
        let mut outcome = Outcome {
            at,
            columns: columns?,
            name,
            table,
            filter,
            horizons,
            form: form?,
        };
        if !outcome.is_censored() {
            keys.refuse(
                &["horizons"],
                "is for censored outcomes; add `time`, or `start` and `end`, or remove it",
            );
        } else if let Some(horizons) = own.or(inherited.cloned()) {
            outcome.horizons = horizons;
            if outcome.horizons.is_empty() && !keys.failed(&["horizons"]) {
                keys.report(format!(
                    "outcome `{}` is censored, so it needs `horizons`; list the times to assess, \
                     such as `horizons: [5, 10]`, here or at the top level",
                    title(&outcome)
                ));
            }
        }
        check_pairing(keys, &outcome);
        (!keys.failed(&["name"])).then_some(outcome)
    }))
}

fn form(keys: &mut Keys) -> Option<Form> {
    let case = keys.optional(
        "case",
        "The values that mark a case, or the event.",
        class_label().one_or_many(),
    );
    let control = keys.optional(
        "control",
        "The values that mark a control or the censored, or `rest`.",
        control(),
    );
    let time = keys.optional(
        "time",
        "The column of follow-up times. Its stars are filled in from `match`.",
        name(),
    );
    let competing = keys.optional(
        "competing",
        "With `time`: the values that mark a competing event.",
        class_label().any_number(),
    );
    let start = keys.optional(
        "start",
        "The column of dates on which follow-up starts.",
        name(),
    );
    let end = keys.optional(
        "end",
        "The column of dates on which follow-up ends.",
        name(),
    );
    let competing_date = keys.optional(
        "competing_date",
        "The column of dates of a competing event.",
        name(),
    );
    let units = choice([
        ("years", Unit::Years),
        ("months", Unit::Months),
        ("days", Unit::Days),
    ]);
    let unit = keys.optional(
        "unit",
        "With dates: the unit of the horizons; `years` by default.",
        units,
    );

    let (case, competing) = (case.unwrap_or_default(), competing.unwrap_or_default());
    let controls = match &control {
        Some(Control::Values(values)) => &values[..],
        _ => &[],
    };
    check_overlap(
        keys,
        [
            ("case", &case),
            ("control", controls),
            ("competing", &competing),
        ],
    );

    if keys.has("time") {
        keys.refuse(
            &DATE_KEYS,
            "is for an outcome given as dates, and `time` for a duration; use one form",
        );
        keys.refuse(
            &["unit"],
            "is for dates; with `time`, horizons are in that column's unit, so remove it",
        );
        if !keys.has("case") {
            check_default_event(keys, controls.iter().chain(&competing));
        }
        Some(Form::Duration {
            time: time?,
            case,
            competing,
            control,
        })
    } else if DATE_KEYS.iter().any(|key| keys.has(key)) {
        keys.refuse(
            &["case", "control"],
            "has no use with dates, where an event is a date that is not missing; remove it",
        );
        keys.refuse(
            &["competing"],
            "goes with `time`; with dates, use `competing_date`",
        );
        if !keys.has("start") || !keys.has("end") {
            keys.report(
                "an outcome given as dates needs both `start` and `end`; add what is missing",
            );
        }
        Some(Form::Dates {
            start: start?,
            end: end?,
            competing_date,
            unit: unit.unwrap_or_default(),
        })
    } else {
        keys.refuse(
            &["competing"],
            "needs `time`; add the column of follow-up times, or remove it",
        );
        keys.refuse(&["unit"], "needs `start` and `end`; add them, or remove it");
        Some(Form::Binary { case, control })
    }
}

/// A bare `null` could mean no list, the missing values or the word, and each gives other results.
fn class_label<'a>() -> Shape<'a, Label> {
    label().then(|label, field, context| match field.node.is_null() {
        true => field.fail(
            context,
            "cannot be a bare `null`; remove it, or put it in quotes if the data hold that word",
        ),
        false => Some(label),
    })
}

/// `rest` alone is the keyword, and `[rest]` a label.
fn control<'a>() -> Shape<'a, Control> {
    class_label()
        .one_or_many()
        .then(|values, field, _| match field.node.text() {
            Some(word) if label_identity(&word) == "rest" => Some(Control::Rest),
            _ => Some(Control::Values(values)),
        })
}

fn check_overlap(keys: &mut Keys, lists: [(&str, &[Label]); 3]) {
    let mut roles = HashMap::new();
    for (role, labels) in lists {
        for label in labels {
            let first = *roles.entry(label_identity(&label.value)).or_insert(role);
            if first != role {
                keys.report_at(
                    label,
                    format!("`{label}` is in both `{first}` and `{role}`; keep it in one"),
                );
            }
        }
    }
}

fn check_default_event<'a>(keys: &mut Keys, others: impl Iterator<Item = &'a Label>) {
    for label in others.filter(|label| matches!(&*label_identity(&label.value), "1" | "true")) {
        keys.report_at(label, format!(
            "`{label}` is the event unless `case` says otherwise; add `case` with the event's value"
        ));
    }
}

fn check_pairing(keys: &mut Keys, outcome: &Outcome) {
    if let (Columns::Match { pattern, .. }, Form::Duration { time, .. }) =
        (&outcome.columns, &outcome.form)
        && time.matches('*').count() > pattern.stars()
    {
        keys.report_at(time, format!(
            "`time: {time}` has more stars than `match: {pattern}` can fill; give both the same \
             number"
        ));
    }
}
