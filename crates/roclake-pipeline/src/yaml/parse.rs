//! Building the tree from the parser's events, without recursion.

use std::collections::{HashMap, HashSet};

use saphyr_parser::{Event, Marker, Parser, ScalarStyle, Tag};

use super::{Entry, Node, Origin, Value, diagnose, size_of_text};
use crate::context::Context;
use crate::secrets::printable_key;
use crate::{Located, Location, Problem};

/// No valid pipeline is a quarter as deep, and it keeps every later recursion short.
pub(crate) const MAX_DEPTH: usize = 32;

/// A node, measured as if its aliases were written out.
#[derive(Clone)]
struct Measured {
    node: Node,
    size: u64,
    depth: usize,
}

/// A list or a mapping whose end is still to come.
struct Open {
    at: Location,
    anchor: usize,
    children: Vec<Measured>,
}

/// The one document in `text`. Faults that leave the rest readable go to `context`.
pub(crate) fn parse(text: &str, file: &Location, context: &mut Context) -> Result<Node, Problem> {
    let text = text
        .trim_start_matches('\u{feff}')
        .replace("\r\n", "\n")
        .replace('\r', "\n");
    diagnose::control_character(&text, file)?;
    // The parser closes the last line, and puts whatever is missing on the one after.
    let end = file.after(&text);
    let place = |mark: &Marker| file.moved_to(mark.line(), mark.col() + 1).min(end.clone());
    let mut anchors: HashMap<usize, Measured> = HashMap::new();
    let mut open: Vec<Open> = Vec::new();
    let mut root = None;
    let mut pasted = Vec::new();
    for event in Parser::new_from_str(&text) {
        let (event, span) = event
            .map_err(|error| diagnose::syntax_error(error.info(), &place(error.marker()), &text))?;
        let at = place(&span.start);
        let (finished, anchor) = match event {
            Event::Scalar(text, style, anchor, tag) => {
                check_tag(tag.as_deref(), &at)?;
                if !matches!(style, ScalarStyle::SingleQuoted | ScalarStyle::DoubleQuoted) {
                    let found = diagnose::pasted_character(&text);
                    pasted.extend(found.map(|message| Problem::new(&at, message)));
                }
                let value = match style {
                    ScalarStyle::Plain if text.is_empty() => Value::Empty,
                    ScalarStyle::Plain if tag.is_none_or(|tag| tag.suffix != "str") => {
                        Value::Scalar(text.as_ref().into(), Origin::Plain)
                    }
                    _ => Value::Scalar(text.as_ref().into(), Origin::Quoted),
                };
                (
                    Measured {
                        node: Node { at, value },
                        size: size_of_text(&text),
                        depth: 0,
                    },
                    anchor,
                )
            }
            Event::SequenceStart(anchor, tag) | Event::MappingStart(anchor, tag) => {
                check_tag(tag.as_deref(), &at)?;
                check_depth(open.len() + 1, &at)?;
                open.push(Open {
                    at,
                    anchor,
                    children: Vec::new(),
                });
                continue;
            }
            Event::SequenceEnd | Event::MappingEnd => {
                let Some(Open {
                    at,
                    anchor,
                    children,
                }) = open.pop()
                else {
                    continue;
                };
                let size = children
                    .iter()
                    .fold(1, |sum, child| child.size.saturating_add(sum));
                let depth = 1 + children.iter().map(|child| child.depth).max().unwrap_or(0);
                let nodes = children.into_iter().map(|child| child.node);
                let value = match event {
                    Event::SequenceEnd => Value::List(nodes.collect()),
                    _ => Value::Mapping(entries(nodes, context).into()),
                };
                (
                    Measured {
                        node: Node { at, value },
                        size,
                        depth,
                    },
                    anchor,
                )
            }
            Event::Alias(anchor) => {
                let Some(mut target) = anchors.get(&anchor).cloned() else {
                    let message = "this alias is inside its own anchor; move it outside";
                    return Err(Problem::new(&at, message));
                };
                context.expand(&at, target.size)?;
                check_depth(open.len() + target.depth, &at)?;
                target.node.at = at;
                (target, 0)
            }
            _ => continue,
        };
        if anchor != 0 {
            anchors.insert(anchor, finished.clone());
        }
        match open.last_mut() {
            Some(parent) => parent.children.push(finished),
            None if matches!(finished.node.value, Value::Empty) => {}
            None if root.is_none() => root = Some(finished.node),
            None => {
                let message = "a second YAML document starts here; remove the `---` above it, \
                               or give it a file of its own";
                return Err(Problem::new(&finished.node.at, message));
            }
        }
    }
    // They change how the lines nest, so anything else found in this tree would be an echo.
    if let Some(last) = pasted.pop() {
        pasted.into_iter().for_each(|problem| context.push(problem));
        return Err(last);
    }
    Ok(root.unwrap_or(Node {
        at: file.clone(),
        value: Value::Empty,
    }))
}

fn check_depth(depth: usize, at: &Location) -> Result<(), Problem> {
    if depth <= MAX_DEPTH {
        return Ok(());
    }
    let message = format!("lists and mappings are nested more than {MAX_DEPTH} deep; remove some");
    Err(Problem::new(at, message))
}

/// Ignoring a tag would silently turn `where: ! smoker` into its opposite.
fn check_tag(tag: Option<&Tag>, at: &Location) -> Result<(), Problem> {
    const HARMLESS: [&str; 7] = ["str", "int", "float", "bool", "null", "seq", "map"];
    if tag.is_none_or(|tag| tag.is_yaml_core_schema() && HARMLESS.contains(&&*tag.suffix)) {
        return Ok(());
    }
    Err(Problem::new(
        at,
        "a leading ! makes a YAML tag, which is not read; put the value in quotes",
    ))
}

/// Pairs keys with values. A key of the mapping's own beats a merged one, as an earlier merged
/// one beats a later.
fn entries(mut nodes: impl Iterator<Item = Node>, context: &mut Context) -> Vec<Entry> {
    let mut lines = HashMap::new();
    let (mut entries, mut merged) = (Vec::new(), Vec::new());
    while let (Some(key), Some(node)) = (nodes.next(), nodes.next()) {
        let Value::Scalar(text, origin) = key.value else {
            context.report(
                &key.at,
                "a key must be a name; put quotes round it if it holds []{}",
            );
            continue;
        };
        if let Some(first) = lines.get(&text) {
            let name = printable_key(&text);
            let message = format!("key `{name}` is repeated (first on line {first}); keep one");
            context.report(&key.at, message);
            continue;
        }
        lines.insert(text.clone(), key.at.line);
        if &*text == "<<" && origin == Origin::Plain {
            merged = merge_sources(node, context);
        } else {
            entries.push(Entry {
                key: Located {
                    value: text.to_string(),
                    at: key.at,
                },
                node,
            });
        }
    }
    let mut taken: HashSet<&str> = lines.keys().map(|key| &**key).collect();
    let inherited = merged.iter().flat_map(Node::entries);
    entries.extend(inherited.filter(|entry| taken.insert(&entry.key)).cloned());
    entries
}

fn merge_sources(node: Node, context: &mut Context) -> Vec<Node> {
    let sources = match &node.value {
        Value::List(items) => items.to_vec(),
        _ => vec![node],
    };
    for source in sources
        .iter()
        .filter(|source| !matches!(source.value, Value::Mapping(_)))
    {
        context.report(
            &source.at,
            "`<<` merges mappings only; give it an alias of one",
        );
    }
    sources
}
