//! The shapes of single values.

use serde_json::{Value as Json, json};

use super::{Shape, any_of, nullable, schema};
use crate::nearest::{nearest, quoted};
use crate::yaml::TYPOGRAPHIC_QUOTES;
use crate::{Label, Limits, Located, Name, Pattern, Sql};

fn scalar<'a>(wanted: &'static str, schema: impl Fn() -> Json + 'a) -> Shape<'a, String> {
    Shape::new(schema, move |field, context| match field.node.text() {
        Some(text) => Some(text.to_owned()),
        None => field.mismatch(context, wanted),
    })
}

fn text_schema() -> Json {
    json!({"type": ["string", "number", "boolean"]})
}

/// Text as it was written, even if it is blank or looks like a number.
pub(crate) fn any_text<'a>() -> Shape<'a, String> {
    scalar("text", text_schema)
}

/// Text that is not blank.
pub(crate) fn text<'a>() -> Shape<'a, String> {
    any_text().check(|text| match text.trim() {
        "" => Err("is blank; give it a value, or remove it".to_owned()),
        _ => Ok(text),
    })
}

pub(crate) fn name<'a>() -> Shape<'a, Name> {
    text().located()
}

pub(crate) fn pattern<'a>() -> Shape<'a, Located<Pattern>> {
    text().map(Pattern::new).located()
}

/// A value in the data, which may well be blank or spelt `NULL`.
pub(crate) fn label<'a>() -> Shape<'a, Label> {
    Shape {
        takes_null: true,
        ..scalar("a value", || nullable(text_schema())).located()
    }
}

pub(crate) fn sql<'a>() -> Shape<'a, Sql> {
    let straight_quotes = |sql: String| {
        let mut code = sql.lines().filter_map(|line| line.split("--").next());
        let curly = |line: &str| line.contains(TYPOGRAPHIC_QUOTES);
        // Next to straight quotes they may be part of a string, as in 'Crohn’s'.
        if !sql.contains(['\'', '"']) && !sql.contains("/*") && code.any(curly) {
            return Err(
                "has typographic (curly) quotes; use ' round text and \" round names".into(),
            );
        }
        Ok(sql)
    };
    text().check(straight_quotes).located()
}

/// One of some words, in any letter case and with `-` or a space for `_`.
pub(crate) fn choice<'a, T: Clone + 'a>(
    options: impl IntoIterator<Item = (&'static str, T)>,
) -> Shape<'a, T> {
    let (words, values): (Vec<&str>, Vec<T>) = options.into_iter().unzip();
    let offered = words.clone();
    scalar("one word", move || schema::words(&offered)).check(move |found| {
        let spelling = spelling(&found);
        if let Some(index) = words.iter().position(|word| *word == spelling) {
            return Ok(values[index].clone());
        }
        let near = nearest(&found, words.iter().copied())
            .map_or_else(String::new, |near| format!(" (did you mean `{near}`?)"));
        let one_of = if words.len() > 1 { "one of " } else { "" };
        Err(format!(
            "cannot be `{found}`{near}; use {one_of}{}",
            quoted(&words)
        ))
    })
}

/// The usual spelling of a word that [`choice`] accepts.
pub(crate) fn spelling(word: &str) -> String {
    word.trim().to_ascii_lowercase().replace(['-', ' '], "_")
}

pub(crate) fn boolean<'a>() -> Shape<'a, bool> {
    let schema = || {
        any_of([
            json!({"type": "boolean"}),
            schema::words(&["true", "false"]),
        ])
    };
    Shape {
        schema: Box::new(schema),
        ..choice([("true", true), ("false", false)])
    }
}

/// Any finite number.
pub(crate) fn number<'a>() -> Shape<'a, f64> {
    number_where("a number", |_| true)
}

/// A finite number that `accepts` lets through. `wanted` puts that in words: "a positive number".
pub(crate) fn number_where<'a>(wanted: &'static str, accepts: fn(f64) -> bool) -> Shape<'a, f64> {
    scalar(wanted, || schema::numeric(json!({"type": "number"}))).check(move |text| {
        let number = text
            .trim()
            .parse()
            .ok()
            .filter(|&x: &f64| x.is_finite() && accepts(x));
        number.ok_or_else(|| not_a_number(&text, wanted))
    })
}

/// A whole number of at least `least`. `1e4` and `100.0` are whole.
pub(crate) fn whole<'a>(least: u64) -> Shape<'a, u64> {
    const EXACT: f64 = (1_u64 << 53) as f64;
    let schema = move || schema::numeric(json!({"type": "integer", "minimum": least}));
    scalar("a whole number", schema).check(move |text| {
        let digits = text.trim();
        // To much of the world `2.000` is two thousand.
        let grouped = digits
            .split_once('.')
            .is_some_and(|(_, decimals)| decimals == "000");
        let float = digits
            .parse()
            .ok()
            .filter(|x: &f64| x.fract() == 0.0 && (0.0..EXACT).contains(x));
        let number = digits
            .parse()
            .ok()
            .or(float.filter(|_| !grouped).map(|x| x as u64));
        number.filter(|&number| number >= least).ok_or_else(|| {
            not_a_number(
                &text,
                &format!("a whole number, {least} or more, in digits alone"),
            )
        })
    })
}

/// A whole number from `least` up to the limit that the config calls `key`.
pub(crate) fn limited<'a>(
    least: u64,
    key: &'static str,
    limit: fn(&Limits) -> u64,
) -> Shape<'a, u32> {
    whole(least).then(move |number, field, context| {
        let most = limit(context.limits);
        let complaint = match u32::try_from(number) {
            _ if number > most => {
                let remedy = Limits::how_to_raise(key);
                format!("is {number}, above the limit of {most}; lower it, or {remedy}")
            }
            Ok(number) => return Some(number),
            Err(_) => format!("cannot exceed {}; lower it", u32::MAX),
        };
        field.fail(context, &complaint)
    })
}

fn not_a_number(text: &str, wanted: &str) -> String {
    let hint = if text.contains('%') {
        ", as a fraction (0.95 for 95%)"
    } else if text.contains(',') {
        " (decimals take a point, thousands no separator, and lists [brackets])"
    } else {
        ""
    };
    format!("cannot be `{text}`; use {wanted}{hint}")
}
