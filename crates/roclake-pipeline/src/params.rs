//! Filling in `${name}`. This works on the parsed tree, so no value can change its structure.

use std::collections::{BTreeMap, BTreeSet};

use crate::context::Context;
use crate::nearest::{nearest, suggest};
use crate::yaml::{Entry, MAX_DEPTH, Node, Origin, Value, size_of_text};
use crate::{Location, Problem};

/// `root` with every parameter replaced, and without `params`.
pub(crate) fn substitute(
    root: &Node,
    set: &[(String, String)],
    context: &mut Context,
) -> Result<Node, Problem> {
    let declared = root.get("params").map_or(&[][..], Node::entries);
    let mut parameters = Parameters {
        defaults: declared
            .iter()
            .map(|entry| (entry.key.as_str(), &entry.node))
            .collect(),
        known: BTreeMap::new(),
        used: BTreeSet::new(),
        resolving: Vec::new(),
        declarations_unread: has_unread_declarations(root),
        context,
    };
    for (name, text) in set {
        let value = Value::Scalar(text.as_str().into(), Origin::CommandLine);
        parameters.known.insert(name.clone(), value);
    }
    let mut entries = Vec::new();
    for Entry { key, node } in root.entries() {
        let node = match key.as_str() {
            "params" if declared.is_empty() => node.clone(),
            "params" => continue,
            _ => parameters.fill(node)?,
        };
        entries.push(Entry {
            key: key.clone(),
            node,
        });
    }
    parameters.check_set(set);
    Ok(root.with(Value::Mapping(entries.into())))
}

/// Whether `params` is misspelt or misshapen. The reader reports that, and each use need not.
fn has_unread_declarations(root: &Node) -> bool {
    match root.get("params") {
        Some(node) => matches!(node.value, Value::List(_) | Value::Scalar(..)) && !node.is_null(),
        None => root
            .entries()
            .iter()
            .take(200)
            .any(|entry| nearest(&entry.key, ["params", "parameters"]).is_some()),
    }
}

struct Parameters<'a, 'limits> {
    defaults: BTreeMap<&'a str, &'a Node>,
    /// Values from `--set`, and defaults that have been filled in.
    known: BTreeMap<String, Value>,
    used: BTreeSet<String>,
    /// The chain of defaults being filled in, to notice a circle.
    resolving: Vec<&'a str>,
    declarations_unread: bool,
    context: &'a mut Context<'limits>,
}

impl Parameters<'_, '_> {
    fn fill(&mut self, node: &Node) -> Result<Node, Problem> {
        let value = match &node.value {
            Value::Scalar(text, _) if text.contains("${") => self.fill_text(text, &node.at)?,
            Value::List(items) => {
                let mut filled = Vec::new();
                for item in items.iter() {
                    let new = self.fill(item)?;
                    match (&item.value, &new.value) {
                        (Value::Scalar(..), Value::List(more)) => filled.extend_from_slice(more),
                        _ => filled.push(new),
                    }
                }
                Value::List(filled.into())
            }
            Value::Mapping(entries) => {
                let fill = |entry: &Entry| {
                    Ok(Entry {
                        key: entry.key.clone(),
                        node: self.fill(&entry.node)?,
                    })
                };
                Value::Mapping(entries.iter().map(fill).collect::<Result<_, Problem>>()?)
            }
            other => other.clone(),
        };
        Ok(node.with(value))
    }

    fn fill_text(&mut self, text: &str, at: &Location) -> Result<Value, Problem> {
        let (mut filled, mut rest, mut sound) = (String::new(), text, true);
        while let Some((before, after)) = rest.split_once("${") {
            filled.push_str(before);
            if before.ends_with('$') {
                filled.push('{');
                rest = after;
                continue;
            }
            let Some((name, tail)) = after.split_once('}') else {
                return Ok(self.fault(
                    at,
                    "`${` is never closed; add `}`, or write `$${` for a literal `${`",
                ));
            };
            let name = name.trim();
            let value = self.value_of(name, at)?;
            if rest.len() == text.len() && before.is_empty() && tail.is_empty() {
                return Ok(value);
            }
            match value {
                Value::Scalar(part, _) => filled.push_str(&part),
                Value::List(_) => {
                    sound = false;
                    self.fault(
                        at,
                        format!(
                            "parameter `{name}` is a list, which cannot be part of a longer text; \
                         make it text, or use it alone"
                        ),
                    );
                }
                _ => sound = false,
            }
            rest = tail;
        }
        Ok(if sound {
            Value::Scalar((filled + rest).into(), Origin::Quoted)
        } else {
            Value::Faulty
        })
    }

    fn value_of(&mut self, name: &str, at: &Location) -> Result<Value, Problem> {
        self.used.insert(name.to_owned());
        let value = match self.known.get(name) {
            Some(value) => value.clone(),
            None => {
                let value = self.default_of(name, at)?;
                self.known.insert(name.to_owned(), value.clone());
                value
            }
        };
        let size = match &value {
            Value::Scalar(text, _) => size_of_text(text),
            Value::List(items) => items
                .iter()
                .map(|item| item.text().map_or(1, size_of_text))
                .sum(),
            _ => 0,
        };
        self.context.expand(at, size)?;
        Ok(value)
    }

    fn default_of(&mut self, name: &str, at: &Location) -> Result<Value, Problem> {
        let Some((&name, &default)) = self.defaults.get_key_value(name) else {
            if self.declarations_unread || self.context.is_full() {
                return Ok(Value::Faulty);
            }
            let near = nearest(name, self.defaults.keys().copied().take(200))
                .map_or_else(String::new, |near| format!(" (did you mean `{near}`?)"));
            return Ok(self.fault(
                at,
                format!(
                    "parameter `{name}` is not defined{near}; give it a default under `params`, or \
                 pass --set {name}=VALUE"
                ),
            ));
        };
        let is_flat = match &default.value {
            Value::List(items) => items.iter().all(|item| item.text().is_some()),
            other => !matches!(other, Value::Mapping(_)),
        };
        let complaint = if default.is_null() || matches!(default.value, Value::Empty) {
            format!("has no default; pass --set {name}=VALUE")
        } else if !is_flat {
            "must be text, a number or a list of those; to repeat keys, use a YAML anchor".into()
        } else if self.resolving.contains(&name) {
            "is defined in terms of itself; give it a value of its own".into()
        } else if self.resolving.len() >= MAX_DEPTH {
            format!("ends a chain of more than {MAX_DEPTH} parameters; shorten the chain")
        } else {
            self.resolving.push(name);
            let filled = self.fill(default);
            self.resolving.pop();
            return Ok(filled?.value);
        };
        Ok(self.fault(&default.at, format!("parameter `{name}` {complaint}")))
    }

    /// A misspelt `--set` would otherwise run the default in silence.
    fn check_set(&mut self, set: &[(String, String)]) {
        let mut names: BTreeSet<&str> = self.defaults.keys().copied().collect();
        names.extend(self.used.iter().map(String::as_str));
        let names = Vec::from_iter(names);
        // A default that was overridden, or never needed, still counts as a use.
        let in_a_default = |name: &str| {
            let reference = format!("${{{name}}}");
            self.defaults
                .values()
                .filter_map(|node| node.text())
                .any(|text| text.contains(&reference))
        };
        for (name, _) in set {
            if !names.contains(&name.as_str()) && !in_a_default(name) && !self.declarations_unread {
                let message = format!(
                    "the pipeline neither declares nor uses a parameter `{name}`; {}",
                    suggest(name, &names)
                );
                self.context.report(&Location::whole("--set"), message);
            }
        }
    }

    fn fault(&mut self, at: &Location, message: impl Into<String>) -> Value {
        self.context.report(at, message);
        Value::Faulty
    }
}
