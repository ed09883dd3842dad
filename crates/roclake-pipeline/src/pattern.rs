//! Globs over the names of columns, markers, outcomes and cohorts.
//!
//! Names are not paths: they hold slashes, brackets and backslashes as ordinary characters, and
//! pairing needs the text that a star took. A path-glob library gives neither.

use std::fmt;

use serde::{Serialize, Serializer};

/// A name, or a glob over names.
///
/// `*` is any text, `?` any one character, `[a-c]` or `[!a-c]` one character of a set, and
/// `{a,b}` either alternative. Brackets and braces also match themselves, so a name always
/// matches itself. Letter case counts, and a backslash is a character like any other.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pattern {
    text: String,
    parts: Vec<Part>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Part {
    Text(String),
    Star,
    AnyCharacter,
    Set {
        negated: bool,
        ranges: Vec<(char, char)>,
    },
    Either(Vec<Vec<Part>>),
}

/// Bounds the search for a closing bracket, which would otherwise make parsing quadratic.
const LONGEST_SET: usize = 128;

impl Pattern {
    /// Reads a glob. Any text is valid: an unclosed bracket is just a bracket.
    pub(crate) fn new(text: impl Into<String>) -> Self {
        let text = text.into();
        Self {
            parts: parse(&text),
            text,
        }
    }

    /// The glob as it was written.
    pub fn as_str(&self) -> &str {
        &self.text
    }

    /// Whether this is a plain name, which matches nothing but itself.
    pub fn is_literal(&self) -> bool {
        matches!(self.parts[..], [] | [Part::Text(_)])
    }

    /// Whether the whole of `name` matches.
    pub fn matches(&self, name: &str) -> bool {
        self.text == name
            || !self.is_literal() && ends(&self.parts, name, vec![0]).last() == Some(&name.len())
    }

    /// `template` with each `*` replaced, in order, by the text that this pattern's stars take
    /// from `name`. A template without stars comes back as it is. `None` if `name` does not match
    /// or the template has too many stars. Where there is a choice, earlier stars take more.
    pub(crate) fn pair(&self, name: &str, template: &str) -> Option<String> {
        let mut starred = self.starred(name)?.into_iter();
        let mut pieces = template.split('*');
        let mut paired = pieces.next()?.to_owned();
        for piece in pieces {
            paired.extend([starred.next()?, piece]);
        }
        Some(paired)
    }

    /// The number of stars that [`Self::pair`] can draw on.
    pub(crate) fn stars(&self) -> usize {
        self.parts
            .iter()
            .filter(|part| **part == Part::Star)
            .count()
    }

    fn starred<'a>(&self, name: &'a str) -> Option<Vec<&'a str>> {
        let mut reached = vec![vec![0]];
        for part in &self.parts {
            reached.push(part.ends(name, reached.last()?));
        }
        let mut end = reached.pop()?.pop().filter(|&end| end == name.len())?;
        let mut starred = Vec::new();
        for (part, starts) in self.parts.iter().zip(reached).rev() {
            let start = starts
                .into_iter()
                .rfind(|&at| part.ends(name, &[at]).contains(&end))?;
            if *part == Part::Star {
                starred.insert(0, &name[start..end]);
            }
            end = start;
        }
        Some(starred)
    }
}

/// Every offset in `name` at which `parts` can end, in order. Following all of them at once keeps
/// the cost at parts × characters, where backtracking is exponential.
fn ends(parts: &[Part], name: &str, mut offsets: Vec<usize>) -> Vec<usize> {
    for part in parts {
        if offsets.is_empty() {
            break;
        }
        offsets = part.ends(name, &offsets);
    }
    offsets
}

impl Part {
    fn ends(&self, name: &str, starts: &[usize]) -> Vec<usize> {
        let one_character = |accepts: &dyn Fn(char) -> bool| {
            let step = |&at: &usize| {
                name[at..]
                    .chars()
                    .next()
                    .filter(|&c| accepts(c))
                    .map(|c| at + c.len_utf8())
            };
            starts.iter().filter_map(step).collect()
        };
        match self {
            Self::Text(text) => {
                let found = starts.iter().filter(|&&at| name[at..].starts_with(text));
                found.map(|at| at + text.len()).collect()
            }
            Self::Star => {
                let onwards = starts
                    .first()
                    .into_iter()
                    .flat_map(|&first| first..=name.len());
                onwards.filter(|&at| name.is_char_boundary(at)).collect()
            }
            Self::AnyCharacter => one_character(&|_| true),
            Self::Set { negated, ranges } => one_character(&|c| {
                ranges.iter().any(|&(low, high)| (low..=high).contains(&c)) != *negated
            }),
            Self::Either(options) => {
                let mut all: Vec<usize> = options
                    .iter()
                    .flat_map(|parts| ends(parts, name, starts.to_vec()))
                    .collect();
                all.sort_unstable();
                all.dedup();
                all
            }
        }
    }
}

fn parse(mut text: &str) -> Vec<Part> {
    let mut parts = Vec::new();
    while let Some(first) = text.chars().next() {
        let (part, length) = match first {
            '*' => Some((Part::Star, 1)),
            '?' => Some((Part::AnyCharacter, 1)),
            '[' => set(text),
            '{' => alternatives(text),
            _ => None,
        }
        .unwrap_or_else(|| (Part::Text(first.into()), first.len_utf8()));
        match (parts.last_mut(), part) {
            (Some(Part::Text(before)), Part::Text(more)) => before.push_str(&more),
            (Some(Part::Star), Part::Star) => {}
            (_, part) => parts.push(part),
        }
        text = &text[length..];
    }
    parts
}

/// The `[...]` at the start of `text`, and its length.
fn set(text: &str) -> Option<(Part, usize)> {
    let close = text
        .bytes()
        .take(LONGEST_SET)
        .position(|byte| byte == b']')?;
    let members = text[1..close].strip_prefix(['!', '^']);
    let negated = members.is_some();
    let members: Vec<char> = members.unwrap_or(&text[1..close]).chars().collect();
    let (mut ranges, mut rest) = (Vec::new(), &members[..]);
    while let [low, '-', high, tail @ ..] | [low @ high, tail @ ..] = rest {
        ranges.push((*low, *high));
        rest = tail;
    }
    let itself = Part::Text(text[..=close].to_owned());
    let either = Part::Either(vec![vec![Part::Set { negated, ranges }], vec![itself]]);
    (!members.is_empty()).then_some((either, close + 1))
}

/// The `{a,b}` at the start of `text`, and its length. Braces do not nest.
fn alternatives(text: &str) -> Option<(Part, usize)> {
    let close = 1 + text[1..].find(['{', '}'])?;
    (text[close..].starts_with('}') && text[..close].contains(',')).then(|| {
        let mut options: Vec<_> = text[1..close].split(',').map(parse).collect();
        options.push(vec![Part::Text(text[..=close].to_owned())]);
        (Part::Either(options), close + 1)
    })
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.text.fmt(f)
    }
}

impl Serialize for Pattern {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.text.serialize(serializer)
    }
}

#[cfg(test)]
mod tests {
    use super::Pattern;

    /// Every text of up to `length` characters of `alphabet`.
    fn texts(alphabet: &str, length: usize) -> Vec<String> {
        let shorter = if length == 0 {
            Vec::new()
        } else {
            texts(alphabet, length - 1)
        };
        let longer = shorter
            .iter()
            .flat_map(|t| alphabet.chars().map(move |c| format!("{t}{c}")));
        longer.chain([String::new()]).collect()
    }

    #[test]
    fn agrees_with_a_path_glob_library_where_names_are_plain() {
        let mut globs = texts("ab*?", 4);
        globs.retain(|glob| !glob.contains("**"));
        globs.extend(["[ab]*", "[!a]?", "*[a-b]", "{a,b*}a", "a{b,/}*"].map(String::from));
        let names = texts("ab/", 4);
        for glob in globs {
            let theirs = globset::Glob::new(&glob).unwrap().compile_matcher();
            let ours = Pattern::new(&glob);
            for name in &names {
                assert_eq!(
                    ours.matches(name),
                    theirs.is_match(name),
                    "{glob} on {name}"
                );
            }
        }
    }

    #[test]
    fn every_name_matches_itself_and_so_does_its_prefix() {
        for name in texts("[]{},\\!é*", 4) {
            assert!(Pattern::new(&name).matches(&name), "{name}");
            assert!(
                Pattern::new(format!("{name}*")).matches(&format!("{name}/x")),
                "{name}"
            );
        }
    }

    #[test]
    fn slashes_and_brackets_are_part_of_a_name() {
        assert!(Pattern::new("site=*").matches("site=A/sex=F"));
        assert!(Pattern::new("LDL [mg/dL]*").matches("LDL [mg/dL] fasting"));
    }

    #[test]
    fn pairs_by_the_starred_text() {
        let pair = |glob: &str, name, template| Pattern::new(glob).pair(name, template);
        assert_eq!(
            pair("*_event_*", "é_event_b/c", "*_time_*").unwrap(),
            "é_time_b/c"
        );
        assert_eq!(pair("e?_*", "e1_flu", "t_*").unwrap(), "t_flu");
        assert_eq!(pair("*_*", "a_b_c", "*|*").unwrap(), "a_b|c");
        assert_eq!(pair("event_*", "event_flu", "days").unwrap(), "days");
        assert_eq!(pair("event_*", "other", "time_*"), None);
        assert_eq!(pair("event_*", "event_flu", "*_*"), None);
    }

    #[test]
    fn many_stars_do_not_backtrack() {
        assert!(!Pattern::new("*a".repeat(60) + "b").matches(&"a".repeat(200)));
    }
}
