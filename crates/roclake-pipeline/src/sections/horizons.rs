//! `horizons`, as outcomes declare them and as analyses narrow them.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::sync::Arc;

use crate::read::{Shape, number_where, text};
use crate::{Located, Outcome, Pattern};

pub(super) fn list<'a>() -> Shape<'a, Arc<[f64]>> {
    number_where("a positive number", |horizon| horizon > 0.0)
        .located()
        .any_number()
        .distinct_by(|horizon| horizon.to_bits())
        .map(|horizons| horizons.iter().map(|horizon| horizon.value).collect())
}

/// Every horizon of any outcome, in ascending order.
pub(super) fn of_all(outcomes: &[Outcome]) -> Vec<f64> {
    let lists: HashMap<_, _> = outcomes
        .iter()
        .map(|one| (Arc::as_ptr(&one.horizons), &one.horizons))
        .collect();
    let bits: BTreeSet<u64> = lists
        .values()
        .flat_map(|list| list.iter().map(|h| h.to_bits()))
        .collect();
    bits.into_iter().map(f64::from_bits).collect()
}

/// Numbers or globs, each standing for the `declared` horizons that it matches.
pub(super) fn narrowed(declared: Option<&[f64]>) -> Shape<'_, Vec<Located<f64>>> {
    let items = text().located().one_or_many();
    items.then(move |items, field, context| {
        let Some(declared) = declared else {
            return Some(Vec::new());
        };
        let (mut horizons, mut taken, mut sound) = (Vec::new(), HashSet::new(), HashSet::new());
        for written in &items {
            if sound.contains(written.as_str()) || context.is_full() {
                continue;
            }
            let found = matching(written, declared);
            if found.is_empty() {
                let listed: Vec<String> = declared.iter().take(20).map(f64::to_string).collect();
                let message = format!(
                    "`{}` of an analysis only narrows the outcomes' horizons, [{}], and \
                     `{written}` is not among them; add it to the top-level `horizons` of a \
                     censored outcome, or remove it",
                    field.key,
                    listed.join(", ")
                );
                context.report(&written.at, message);
                continue;
            }
            sound.insert(written.as_str());
            let new = found.into_iter().filter(|one| taken.insert(one.to_bits()));
            horizons.extend(new.map(|horizon| written.with(horizon)));
        }
        (!horizons.is_empty()).then_some(horizons)
    })
}

/// `declared` is in ascending order.
fn matching(written: &str, declared: &[f64]) -> Vec<f64> {
    if let Ok(number) = written.trim().parse::<f64>() {
        let found = declared.binary_search_by(|horizon| horizon.total_cmp(&number));
        return Vec::from_iter(found.map(|_| number));
    }
    let glob = Pattern::new(written);
    let matches = |horizon: &f64| glob.matches(&horizon.to_string());
    declared.iter().copied().filter(matches).collect()
}
