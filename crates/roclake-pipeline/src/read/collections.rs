//! The shapes of lists, and of mappings whose keys the user chooses.

use std::collections::HashSet;
use std::hash::Hash;

use serde_json::json;

use super::{Field, Shape, any_of, schema};
use crate::context::Context;
use crate::yaml::{self, Node, Origin, Value};
use crate::{Located, Name};

impl<'a, T: 'a> Shape<'a, T> {
    /// A list, perhaps empty, or one item alone. Faulty items are reported and left out.
    pub(crate) fn any_number(self) -> Shape<'a, Vec<T>> {
        let Self {
            read,
            schema,
            takes_null,
        } = self;
        let list = Shape::new(
            move || {
                any_of([
                    json!({"type": "array", "items": schema()}),
                    schema(),
                    schema::parameter(),
                ])
            },
            move |field, context| {
                let mut values = Vec::new();
                for node in &items(field, context) {
                    if !context.is_full() {
                        values.extend(read(Field { node, ..field }, context));
                    }
                }
                Some(values)
            },
        );
        Shape { takes_null, ..list }
    }

    /// Like [`Self::any_number`], but not empty.
    pub(crate) fn one_or_many(self) -> Shape<'a, Vec<T>> {
        self.any_number().then(|values, field, context| {
            if !values.is_empty() {
                Some(values)
            } else if items(field, context).is_empty() {
                field.fail(context, "is an empty list; give it at least one item")
            } else {
                context.fail_quietly()
            }
        })
    }
}

impl<'a, T: ToString + 'a> Shape<'a, Vec<Located<T>>> {
    /// Refuses two items with the same `identity`.
    pub(crate) fn distinct_by<K: Eq + Hash + 'a>(self, identity: fn(&T) -> K) -> Self {
        self.then(move |mut items, field, context| {
            let mut seen = HashSet::new();
            items.retain(|item| {
                let is_new = seen.insert(identity(item));
                if !is_new {
                    let (key, value) = (field.key, item.value.to_string());
                    context.report(&item.at, format!("`{key}` lists `{value}` twice; keep one"));
                }
                is_new
            });
            Some(items)
        })
    }
}

/// The items of a list, among which text from `--set` may stand for several.
fn items(field: Field, context: &mut Context) -> Vec<Node> {
    let written = match &field.node.value {
        Value::List(items) => items,
        _ => std::slice::from_ref(field.node),
    };
    let expand = |node: &Node| match &node.value {
        Value::Scalar(text, Origin::CommandLine)
            if text.trim().starts_with('[') && text.trim().ends_with(']') =>
        {
            command_line_list(text, Field { node, ..field }, context)
                .unwrap_or_else(|| vec![node.with(Value::Faulty)])
        }
        _ => vec![node.clone()],
    };
    written.iter().flat_map(expand).collect()
}

fn command_line_list(text: &str, field: Field, context: &mut Context) -> Option<Vec<Node>> {
    match yaml::parse(text, &field.node.at, &mut Context::new(context.limits))
        .map(|node| node.value)
    {
        Ok(Value::List(items)) if items.iter().all(|item| item.text().is_some()) => Some(
            items
                .iter()
                .map(|item| field.node.with(item.value.clone()))
                .collect(),
        ),
        _ => field.fail(
            context,
            "is given by --set, which takes only a list of plain values; write it as [a, b], \
             with quotes round items that hold symbols",
        ),
    }
}

/// A mapping from names of the user's choice. A name whose value is faulty is still declared, so
/// it is kept, with `None`.
pub(crate) fn named_entries<'a, T: 'a>(value: Shape<'a, T>) -> Shape<'a, Vec<(Name, Option<T>)>> {
    let Shape { read, schema, .. } = value;
    Shape::new(
        move || json!({"type": "object", "additionalProperties": schema()}),
        move |field, context| {
            let Value::Mapping(entries) = &field.node.value else {
                return field.mismatch(context, "`name: value` pairs");
            };
            let read = |yaml::Entry { key, node }: &yaml::Entry| {
                (key.clone(), read(Field { key, node }, context))
            };
            Some(entries.iter().map(read).collect())
        },
    )
}
