//! `analyses`: the keys that every kind takes. Each kind's own are in `kinds`.

use std::collections::HashMap;

use super::refusals::refuse_what_is_certain;
use super::settings::{adjustment, censoring, settings};
use super::{check_names, horizons, markers};
use crate::kinds::{KINDS, Kind};
use crate::nearest::{nearest, suggest};
use crate::read::{
    Field, Keys, Shape, any_of, choice, mapping, name, pattern, spelling, sql, whole,
};
use crate::yaml::{Node, Value};
use crate::{Analysis, Marker, Name, Outcome, Select};

/// As much of an analysis as could be read.
struct Draft {
    name: Option<Name>,
    selects_from: Option<Name>,
    analysis: Option<Analysis>,
    /// Whether every key that a refusal depends on was sound.
    can_be_checked: bool,
}

pub(super) fn read(keys: &mut Keys, markers: &[Marker], outcomes: &[Outcome]) -> Vec<Analysis> {
    let horizons = (!keys.failed(&["horizons", "outcomes"])).then(|| horizons::of_all(outcomes));
    let about = "What to compute, such as [{kind: auc}].";
    let mut drafts = keys
        .required(
            "analyses",
            about,
            any_kind(horizons.as_deref()).one_or_many(),
        )
        .unwrap_or_default();
    check_names(
        keys,
        "analyses",
        drafts.iter().filter_map(|draft| draft.name.as_ref()),
    );
    assign_waves(keys, &mut drafts);
    let sound = drafts.iter().filter(|draft| draft.can_be_checked);
    let sound = sound.filter_map(|draft| draft.analysis.as_ref());
    refuse_what_is_certain(keys, sound, markers, outcomes);
    drafts
        .into_iter()
        .filter_map(|draft| draft.analysis)
        .collect()
}

/// Looks ahead for the tables that analyses name as `studies`, and for whether any analysis has
/// none and so needs markers and outcomes.
pub(super) fn tables_of_studies(keys: &Keys) -> (Vec<String>, bool) {
    let analyses = keys
        .peek("analyses")
        .map_or(&[][..], |all| match &all.value {
            Value::List(items) => items,
            _ => std::slice::from_ref(all),
        });
    let given = analyses.iter().filter_map(|one| one.get("studies"));
    let given = given.filter(|name| !name.is_null());
    let names: Vec<_> = given
        .map(|name| name.text().unwrap_or("").to_owned())
        .collect();
    let needs_subjects = names.is_empty() || names.len() < analyses.len();
    (names, needs_subjects)
}

/// Looks at `kind` first, since it decides which other keys there are.
fn any_kind(horizons: Option<&[f64]>) -> Shape<'_, Draft> {
    Shape::new(
        move || {
            any_of(
                KINDS
                    .iter()
                    .map(|kind| analysis(Some(kind), horizons).schema()),
            )
        },
        move |field, context| {
            if let Some(word) = field.node.text() {
                return field.fail(
                    context,
                    &format!("needs keys for each entry; write `{{kind: {word}}}`"),
                );
            }
            let word = field.node.get("kind").and_then(Node::text);
            if let Some(kind) = KINDS
                .iter()
                .find(|kind| word.is_some_and(|word| spelling(word) == kind.word))
            {
                return analysis(Some(kind), horizons).read(field, context);
            }
            // Without a kind there is no telling which of the other keys are wrong.
            let shape = analysis(None, horizons);
            let Value::Mapping(entries) = &field.node.value else {
                return shape.read(field, context);
            };
            let shared = entries
                .iter()
                .filter(|entry| nearest(&entry.key, ["kind", "name", "select"]).is_some());
            let node = &field.node.with(Value::Mapping(shared.cloned().collect()));
            shape.read(Field { node, ..field }, context)
        },
    )
}

fn analysis<'a>(kind: Option<&'static Kind>, declared: Option<&'a [f64]>) -> Shape<'a, Draft> {
    mapping("an analysis", move |keys| {
        let offered = kind.map_or(KINDS, std::slice::from_ref);
        let about = kind.map_or("It says what to compute, such as `auc`.", |kind| kind.about);
        let word = keys.required(
            "kind",
            about,
            choice(offered.iter().map(|kind| (kind.word, kind.word))).located(),
        );
        let name = keys.optional(
            "name",
            "Its name in the results; by default the kind.",
            name(),
        );
        let name = if keys.has("name") {
            name
        } else {
            word.map(|word| word.with(word.to_string()))
        };

        let before = keys.context.failures();
        let method = kind.and_then(|kind| (kind.read)(keys));
        let direction = keys.optional(
            "direction",
            "Overrides the markers' directions.",
            markers::direction(),
        );
        let markers = keys.optional(
            "markers",
            "Only these markers: names or globs.",
            pattern().one_or_many(),
        );
        let outcomes = keys.optional(
            "outcomes",
            "Only these outcomes: names or globs.",
            pattern().one_or_many(),
        );
        let horizons = keys.optional(
            "horizons",
            "Only these horizons.",
            horizons::narrowed(declared),
        );
        let censoring = censoring(keys);
        let can_be_checked = keys.context.failures() == before;

        let cohorts = keys.optional(
            "cohorts",
            "Only these cohorts: names or globs.",
            pattern().one_or_many(),
        );
        let select = keys.optional(
            "select",
            "Only the cells that did well in an earlier analysis.",
            select(),
        );
        let settings = settings(keys, censoring);
        let (adjust, adjust_within) = adjustment(keys);
        let selects_from = select.as_ref().map(|select| select.from.clone());
        let analysis = name.clone().zip(method).map(|(name, method)| Analysis {
            name: name.value,
            at: keys.at.clone(),
            method,
            settings,
            direction,
            markers,
            outcomes,
            cohorts,
            horizons,
            select,
            adjust,
            adjust_within,
            wave: 0,
        });
        Some(Draft {
            name,
            selects_from,
            analysis,
            can_be_checked,
        })
    })
}

fn select<'a>() -> Shape<'a, Select> {
    mapping("`select`", |keys| {
        let from = keys.required("from", "The name of an earlier analysis.", name());
        let filter = keys.optional("where", "SQL: which of its rows pass.", sql());
        let top = keys.optional(
            "top",
            "How many to keep for each cohort, outcome and horizon.",
            whole(1),
        );
        let limit = keys.optional("limit", "How many to keep in all.", whole(1));
        let order_by = keys.optional(
            "order_by",
            "SQL: the best first; by default the smallest p-value.",
            sql(),
        );
        Some(Select {
            from: from?,
            filter,
            top,
            limit,
            order_by,
        })
    })
}

fn assign_waves(keys: &mut Keys, drafts: &mut [Draft]) {
    let all_named = drafts.iter().all(|draft| draft.name.is_some());
    let names: Vec<String> = drafts
        .iter()
        .flat_map(|draft| &draft.name)
        .map(Name::to_string)
        .collect();
    let mut waves: HashMap<&str, usize> = HashMap::new();
    for Draft {
        name,
        selects_from,
        analysis,
        ..
    } in drafts
    {
        let mut wave = 0;
        if let Some(from) = selects_from {
            if let Some(earlier) = waves.get(from.as_str()) {
                wave = earlier + 1;
            } else if keys.context.is_full() {
                return;
            } else if names.contains(from) {
                let message = format!(
                    "`select` reads only an earlier analysis, which `{from}` is not; move that \
                     analysis above this one, or name another"
                );
                keys.report_at(from, message);
            } else if all_named {
                let earlier: Vec<&str> =
                    names.iter().take(waves.len()).map(String::as_str).collect();
                keys.report_at(
                    from,
                    format!(
                        "`select` names `{from}`, but no analysis is called that; {}",
                        suggest(from, &earlier)
                    ),
                );
            }
        }
        if let Some(name) = name {
            waves.insert(name.as_str(), wave);
        }
        if let Some(analysis) = analysis {
            analysis.wave = wave;
        }
    }
}
