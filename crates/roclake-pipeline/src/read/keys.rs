//! Mappings with fixed keys.

use std::rc::Rc;

use serde_json::{Value as Json, json};

use super::{Field, Shape, nullable};
use crate::context::Context;
use crate::nearest::{nearest, quoted, suggest};
use crate::secrets::{USE_THE_ENVIRONMENT, looks_secret, printable_key};
use crate::yaml::{Entry, Node, Value};
use crate::{Limits, Located, Location};

/// A mapping whose keys are those that `read` asks for. `noun` names it in messages: "a marker".
///
/// `read` is also run on no file at all, to learn the keys. So it must ask for every key before
/// it returns, whatever the answers; it gets `None` for one that is absent or faulty.
pub(crate) fn mapping<'a, T: 'a>(
    noun: &'static str,
    read: impl Fn(&mut Keys) -> Option<T> + 'a,
) -> Shape<'a, T> {
    let read = Rc::new(read);
    let describe = read.clone();
    Shape::new(
        move || {
            survey(noun, &*describe, Some(empty_schema()))
                .1
                .unwrap_or_default()
        },
        move |field, context| {
            if !matches!(field.node.value, Value::Mapping(_) | Value::Empty) {
                return field.mismatch(context, "`key: value` pairs");
            }
            let (declared, _) = survey(noun, &*read, None);
            let mut keys = Keys::new(noun, field.node.at.clone(), context);
            keys.take(field.node.entries(), &declared);
            read(&mut keys)
        },
    )
}

fn empty_schema() -> Json {
    let merge = json!({"description": "Mappings whose keys are merged into this one."});
    json!({
        "type": "object",
        "properties": {"<<": merge},
        "required": [],
        "additionalProperties": false,
    })
}

/// The keys that `read` asks for, and `schema` with those keys added.
fn survey<T>(
    noun: &'static str,
    read: &impl Fn(&mut Keys) -> Option<T>,
    schema: Option<Json>,
) -> (Vec<&'static str>, Option<Json>) {
    let limits = Limits::default();
    let mut context = Context::new(&limits);
    let mut keys = Keys {
        schema,
        ..Keys::new(noun, Location::whole(""), &mut context)
    };
    read(&mut keys);
    (keys.asked, keys.schema)
}

/// The keys of one mapping, as it is read.
pub(crate) struct Keys<'a, 'limits> {
    pub(crate) context: &'a mut Context<'limits>,
    /// Where the mapping starts.
    pub(crate) at: Location,
    noun: &'static str,
    given: Vec<Entry>,
    asked: Vec<&'static str>,
    failed: Vec<&'static str>,
    schema: Option<Json>,
}

impl<'a, 'limits> Keys<'a, 'limits> {
    fn new(noun: &'static str, at: Location, context: &'a mut Context<'limits>) -> Self {
        let (given, asked, failed) = Default::default();
        Self {
            context,
            at,
            noun,
            given,
            asked,
            failed,
            schema: None,
        }
    }

    /// Takes the known entries and reports the others. A misspelt key stands in for the one that
    /// was meant, with a faulty value, so that its absence is not reported as well.
    fn take(&mut self, entries: &[Entry], declared: &[&'static str]) {
        let (known, unknown): (Vec<&Entry>, _) = entries
            .iter()
            .partition(|entry| declared.contains(&entry.key.as_str()));
        self.given.extend(known.into_iter().cloned());
        for Entry { key, node } in unknown {
            if self.context.is_full() {
                return;
            }
            let name = printable_key(key);
            let meant = nearest(name, declared.iter().copied());
            let remedy = if looks_secret(name) {
                format!("it looks like a secret, so remove it: {USE_THE_ENVIRONMENT}")
            } else if name.len() < key.len() {
                "write `key: value`, with a colon and then a space".to_owned()
            } else if meant.is_none() && matches!(node.value, Value::Empty) {
                let otherwise = suggest(name, declared);
                format!(
                    "if it is the end of a value that holds a comma, put that value in \
                     quotes or [brackets]; otherwise {otherwise}"
                )
            } else {
                suggest(name, declared)
            };
            self.context.report(
                &key.at,
                format!("unknown key `{name}` in {}; {remedy}", self.noun),
            );
            if let Some(meant) = meant.filter(|meant| !self.has(meant)) {
                self.given.push(Entry {
                    key: key.with(meant.into()),
                    node: node.with(Value::Faulty),
                });
            }
        }
    }

    /// The value of a key that may be left out. `about` is its description in the schema.
    pub(crate) fn optional<T>(
        &mut self,
        key: &'static str,
        about: &str,
        shape: Shape<T>,
    ) -> Option<T> {
        self.declare(key, about, || nullable(shape.schema()));
        self.read(key, &shape)
    }

    /// Replaces a default by the key's value, if there is one.
    pub(crate) fn update<T>(
        &mut self,
        default: &mut T,
        key: &'static str,
        about: &str,
        shape: Shape<T>,
    ) {
        if let Some(value) = self.optional(key, about, shape) {
            *default = value;
        }
    }

    /// The value of a key that must be given.
    pub(crate) fn required<T>(
        &mut self,
        key: &'static str,
        about: &str,
        shape: Shape<T>,
    ) -> Option<T> {
        self.declare(key, about, || shape.schema());
        if let Some(required) = self
            .schema
            .as_mut()
            .and_then(|all| all["required"].as_array_mut())
        {
            required.push(key.into());
        }
        self.read_required(key, about, &shape)
    }

    /// The value of a key that must be given if it `is_needed`. The schema cannot insist on it.
    pub(crate) fn required_if<T>(
        &mut self,
        is_needed: bool,
        key: &'static str,
        about: &str,
        shape: Shape<T>,
    ) -> Option<T> {
        self.declare(key, about, || shape.schema());
        match is_needed {
            true => self.read_required(key, about, &shape),
            false => self.read(key, &shape),
        }
    }

    fn read_required<T>(&mut self, key: &'static str, about: &str, shape: &Shape<T>) -> Option<T> {
        let value = self.read(key, shape);
        if !self.has(key) {
            self.report(format!("{} needs `{key}`; add it. {about}", self.noun));
        }
        value
    }

    /// A key's value as it was written, for a key that is read later.
    pub(crate) fn peek(&self, key: &str) -> Option<&Node> {
        let entry = self.given.iter().find(|entry| entry.key.value == key)?;
        Some(&entry.node)
    }

    fn declare(&mut self, key: &'static str, about: &str, schema: impl FnOnce() -> Json) {
        self.asked.push(key);
        if let Some(all) = &mut self.schema {
            all["properties"][key] = schema();
            all["properties"][key]["description"] = about.into();
        }
    }

    fn read<T>(&mut self, key: &'static str, shape: &Shape<T>) -> Option<T> {
        let index = self.given.iter().position(|entry| entry.key.value == key)?;
        let Entry { key: written, node } = &self.given[index];
        if node.is_null() && !shape.takes_null {
            self.given.remove(index);
            return None;
        }
        // The parser places a missing value at whatever follows it.
        let mut node = node.clone();
        if matches!(node.value, Value::Empty) {
            node.at = written.at.clone();
        }
        let before = self.context.failures();
        let value = shape.read(Field { key, node: &node }, self.context);
        if self.context.failures() > before {
            self.failed.push(key);
        }
        value
    }

    /// Whether the key was written, soundly or not.
    pub(crate) fn has(&self, key: &str) -> bool {
        self.given.iter().any(|entry| entry.key.value == key)
    }

    /// Whether any of these keys had a fault, so that nothing should be concluded from it.
    pub(crate) fn failed(&self, keys: &[&str]) -> bool {
        keys.iter().any(|key| self.failed.contains(key))
    }

    /// Reports a fault in the mapping as a whole.
    pub(crate) fn report(&mut self, message: impl Into<String>) {
        self.context.report(&self.at, message);
    }

    /// Reports a fault in one of its values.
    pub(crate) fn report_at<T>(&mut self, value: &Located<T>, message: impl Into<String>) {
        self.context.report(&value.at, message);
    }

    /// Refuses each of these keys that was written, with a phrase that follows its name.
    pub(crate) fn refuse(&mut self, keys: &[&str], complaint: &str) {
        for Entry { key, node } in &self.given {
            if keys.contains(&key.as_str()) && !matches!(node.value, Value::Faulty) {
                self.context.report(&key.at, format!("`{key}` {complaint}"));
            }
        }
    }

    /// Whether just one of these keys was written; reports it if not.
    pub(crate) fn exactly_one(&mut self, keys: &[&str]) -> bool {
        let given: Vec<&str> = keys.iter().copied().filter(|key| self.has(key)).collect();
        match given.len() {
            0 => self.report(format!(
                "{} needs one of {}; add one",
                self.noun,
                quoted(keys)
            )),
            1 => return true,
            _ => self.report(format!(
                "{} takes only one of {}; keep one",
                self.noun,
                quoted(&given)
            )),
        }
        false
    }
}
