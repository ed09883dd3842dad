//! Naming the likely cause of a syntax error, and characters that look like what they are not.
//!
//! No message quotes the line, which could hold a secret.

use crate::{Location, Problem};

pub(crate) const TYPOGRAPHIC_QUOTES: [char; 8] = ['“', '”', '„', '‘', '’', '‚', '«', '»'];

/// Refuses control characters, one of which (NUL) the parser would take for the end of the file.
pub(super) fn control_character(text: &str, file: &Location) -> Result<(), Problem> {
    let found = text
        .char_indices()
        .find(|&(_, c)| c.is_control() && !matches!(c, '\n' | '\t'));
    let Some((offset, character)) = found else {
        return Ok(());
    };
    let message = format!(
        "found the control character U+{:04X}; remove it, or save the file as plain UTF-8 text",
        u32::from(character)
    );
    Err(Problem::new(&file.after(&text[..offset]), message))
}

/// What a word processor or a web page left in unquoted text, if anything.
pub(super) fn pasted_character(unquoted: &str) -> Option<String> {
    let invisible = |&c: &char| {
        !c.is_ascii() && c.is_whitespace() || matches!(c, '\u{200b}' | '\u{2060}' | '\u{feff}')
    };
    if let Some(character) = unquoted.chars().find(invisible) {
        return Some(format!(
            "found a no-break or invisible space (U+{:04X}); replace it with an ordinary space, \
             or put the value in quotes if it belongs there",
            u32::from(character)
        ));
    }
    let unquoted = unquoted.trim_start();
    if unquoted.starts_with(TYPOGRAPHIC_QUOTES) {
        return Some("found typographic (curly) quotes; use straight ones, \" or '".to_owned());
    }
    unquoted
        .starts_with(['–', '—', '•', '−'])
        .then(|| "found a typographic dash or bullet; use a plain hyphen, -".to_owned())
}

pub(super) fn syntax_error(error: &str, at: &Location, text: &str) -> Problem {
    // These mislead the parser, which may stumble only some lines later.
    for (index, line) in text.lines().take(at.line).enumerate() {
        let bare = outside_quotes(line);
        let indentation = &line[..line.len() - line.trim_start().len()];
        let tab = (indentation.contains('\t') && !bare.trim().is_empty() && index + 2 >= at.line)
            .then(|| "this line is indented with a tab; YAML needs spaces".to_owned());
        let pasted = || bare.split([':', ',', '[', '{']).find_map(pasted_character);
        if let Some(message) = tab.or_else(pasted) {
            return Problem::new(&at.moved_to(index + 1, 1), message);
        }
    }
    let line = text
        .lines()
        .nth(at.line.saturating_sub(1))
        .unwrap_or_default();
    let remedy = remedy(error, &outside_quotes(line));
    Problem::new(at, format!("this is not valid YAML ({error}); {remedy}"))
}

fn remedy(error: &str, line: &str) -> &'static str {
    let says = |words: &str| error.contains(words);
    if line.starts_with("```") {
        "this is a Markdown code fence, so remove it and the closing one"
    } else if says("escape") || says("hexadecimal") {
        "a backslash in double quotes starts an escape, so write a Windows path with forward \
         slashes or in single quotes"
    } else if says("recursion limit") {
        "brackets are nested too deeply, so remove some"
    } else if says("anchor") {
        "a leading * refers to an earlier &anchor, so put a glob in quotes, as in \"*\""
    } else if says("flow") && line.contains("${") {
        "inside [] or {}, a value with a parameter needs quotes, as in \"${name}\""
    } else if says("tab") {
        "use spaces instead of tabs"
    } else if says("trailing content") {
        "a value that starts with a quote must end with it, so wrap the whole value in the other \
         kind of quotes"
    } else if says("quoted scalar") {
        "check that every quote is closed"
    } else if says("flow") {
        "check that every bracket is closed, and put quotes round values that hold any of []{},"
    } else if says("block scalar") || says("unexpected character") {
        "put quotes round a value that starts with a symbol"
    } else {
        "check the indentation, that each key is followed by a colon and a space, and that \
         values holding `: ` are in quotes"
    }
}

/// Roughly what is left of a line without its quoted text and its comment.
fn outside_quotes(line: &str) -> String {
    let (mut bare, mut quote) = (String::new(), None);
    for character in line.chars() {
        match (quote, character) {
            (None, '#') if bare.is_empty() || bare.ends_with([' ', '\t']) => break,
            (None, '"' | '\'') => quote = Some(character),
            (None, _) => bare.push(character),
            (Some(open), _) if open == character => quote = None,
            (Some(_), _) => {}
        }
    }
    bare
}
