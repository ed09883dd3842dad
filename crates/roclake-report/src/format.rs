//! Numbers and names as a reader sees them.

use crate::row::{Estimate, Row};

/// Writes a true minus sign, and none before a number that was rounded to zero.
fn signed(text: String) -> String {
    match text.strip_prefix('-') {
        Some(rest) if rest.bytes().all(|byte| matches!(byte, b'0' | b'.')) => rest.to_owned(),
        Some(rest) => format!("−{rest}"),
        None => text,
    }
}

pub(crate) fn fixed(number: f64, decimals: usize) -> String {
    signed(format!("{number:.decimals$}"))
}

/// At most `digits` significant digits, though the whole part is never rounded.
pub(crate) fn significant(number: f64, digits: i32) -> String {
    let size = number.abs();
    signed(if number.is_infinite() {
        format!("{}∞", if number < 0.0 { "-" } else { "" })
    } else if size == 0.0 {
        "0".to_owned()
    } else if !(1e-4..1e9).contains(&size) {
        let text = format!("{number:.*e}", digits as usize - 1);
        let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
        format!("{}e{exponent}", without_zeros(mantissa))
    } else {
        let decimals = (digits - 1 - libm::log10(size).floor() as i32).max(0) as usize;
        without_zeros(&format!("{number:.decimals$}")).to_owned()
    })
}

fn without_zeros(digits: &str) -> &str {
    match digits.contains('.') {
        true => digits.trim_end_matches('0').trim_end_matches('.'),
        false => digits,
    }
}

/// A number that someone chose, such as a horizon or a tick.
pub(crate) fn plain(number: f64) -> String {
    significant(number, 6)
}

/// `12,345`.
pub(crate) fn count(number: u64) -> String {
    let mut digits = number.to_string();
    for at in (1..digits.len()).rev().skip(2).step_by(3) {
        digits.insert(at, ',');
    }
    digits
}

/// `1 cell`, `2 cells`.
pub(crate) fn counted(number: u64, noun: &str) -> String {
    format!("{} {}", count(number), plural(number, noun))
}

pub(crate) fn plural(number: u64, noun: &str) -> String {
    match noun {
        _ if number == 1 => noun.to_owned(),
        "study" => "studies".to_owned(),
        _ => format!("{noun}s"),
    }
}

/// A share as a whole percentage, which is 0 or 100 only if the share is.
pub(crate) fn percent(share: f64) -> String {
    match 100.0 * share {
        part if part > 0.0 && part < 1.0 => "<1%".to_owned(),
        part if part > 99.0 && part < 100.0 => ">99%".to_owned(),
        part => format!("{part:.0}%"),
    }
}

/// A p-value or a q-value, to two digits.
pub(crate) fn probability(p: f64) -> String {
    match p {
        ..1e-300 => "<1e-300".to_owned(),
        ..0.001 => format!("{p:.1e}"),
        ..0.01 => format!("{p:.4}"),
        ..0.1 => format!("{p:.3}"),
        _ => format!("{p:.2}"),
    }
}

/// A row's p-value, from its logarithm once it is too small for a double.
pub(crate) fn p_value(row: &Row) -> Option<String> {
    let p = row.number("p_value")?;
    let Some(evidence) = row.number("neg_log10_p").filter(|_| p < 1e-300) else {
        return Some(probability(p));
    };
    // Rounding up to 10.0 moves to the next power.
    let exponent = (evidence + libm::log10(0.995)).ceil();
    let mantissa = libm::pow(10.0, exponent - evidence).max(1.0);
    Some(format!("{mantissa:.1}e-{exponent:.0}"))
}

/// `q = 0.012`, or `q < 1e-300`.
pub(crate) fn equation(symbol: &str, value: &str) -> String {
    match value.strip_prefix('<') {
        Some(bound) => format!("{symbol} < {bound}"),
        None => format!("{symbol} = {value}"),
    }
}

/// `0.70–0.81`, or `−0.02 to 0.05` where a dash could be misread.
pub(crate) fn range(lower: String, upper: String) -> String {
    let has_sign = [&lower, &upper].iter().any(|end| end.contains(['−', '-']));
    format!("{lower}{}{upper}", if has_sign { " to " } else { "–" })
}

/// How an estimate and its limits are rounded.
#[derive(Clone, Copy)]
pub(crate) enum Precision {
    Decimals(usize),
    Digits(i32),
}

impl Precision {
    /// Three decimals, or four for the small numbers that raw partial areas are.
    pub(crate) fn of_area(chance: f64) -> Self {
        Self::Decimals(if chance < 0.05 { 4 } else { 3 })
    }

    pub(crate) fn show(self, number: f64) -> String {
        match self {
            Self::Decimals(decimals) if number.abs() < 1e6 => fixed(number, decimals),
            Self::Decimals(_) => significant(number, 3),
            Self::Digits(digits) => significant(number, digits),
        }
    }

    pub(crate) fn interval(self, estimate: Estimate) -> Option<String> {
        let (lower, upper) = estimate.interval?;
        Some(range(self.show(lower), self.show(upper)))
    }

    /// `0.752 (0.701–0.803)`.
    pub(crate) fn estimate(self, estimate: Estimate) -> String {
        let value = self.show(estimate.value);
        match self.interval(estimate) {
            Some(interval) => format!("{value} ({interval})"),
            None => value,
        }
    }
}

/// `a`, `a and b`, `a, b and c`.
pub(crate) fn listed<S: AsRef<str>>(items: &[S]) -> String {
    let items: Vec<_> = items.iter().map(AsRef::as_ref).collect();
    match items.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => items.concat(),
    }
}

/// The parts that are not empty, with commas between.
pub(crate) fn joined<S: AsRef<str>>(parts: impl IntoIterator<Item = S>) -> String {
    let parts: Vec<_> = parts.into_iter().collect();
    let parts = parts.iter().map(AsRef::as_ref);
    let filled: Vec<_> = parts.filter(|part| !part.is_empty()).collect();
    filled.join(", ")
}

/// The same words, starting with a capital.
pub(crate) fn capitalized(words: &str) -> String {
    let mut characters = words.chars();
    let first = characters.next().into_iter().flat_map(char::to_uppercase);
    first.chain(characters).collect()
}

/// At most `most` characters. The middle goes, since long names tend to differ at their ends.
pub(crate) fn shortened(text: &str, most: usize) -> String {
    let length = text.chars().count();
    if length <= most {
        return text.to_owned();
    }
    let tail = most.saturating_sub(1) * 2 / 5;
    let head = text.chars().take(most.saturating_sub(1 + tail));
    let tail = text.chars().skip(length - tail);
    head.chain(['…']).chain(tail).collect()
}

/// Replaces what XML forbids, and the marks that would reverse the text after them.
#[inline]
pub(crate) fn visible(character: char) -> char {
    match character {
        ' '..='~' => character,
        '\t' | '\n' | '\r' => ' ',
        '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}' => '\u{fffd}',
        _ if character.is_control() => '\u{fffd}',
        _ => character,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_as_in_a_paper() {
        assert_eq!([0, 999, 1000].map(count), ["0", "999", "1,000"]);
        assert_eq!([123_456, 5_800_000].map(count), ["123,456", "5,800,000"]);
        assert_eq!([fixed(-0.0004, 3), fixed(-0.25, 2)], ["0.000", "−0.25"]);
        assert_eq!(
            [0.1 + 0.2, 1826.25, 100.0, -2e-7, f64::NEG_INFINITY].map(plain),
            ["0.3", "1826.25", "100", "−2e-7", "−∞"]
        );
        assert_eq!(
            [0.0, 3.21e-45, 0.0012, 0.049, 1.0].map(probability),
            ["<1e-300", "3.2e-45", "0.0012", "0.049", "1.00"]
        );
        assert_eq!([0.004, 0.5, 0.996].map(percent), ["<1%", "50%", ">99%"]);
    }

    #[test]
    fn long_names_keep_both_ends() {
        assert_eq!(shortened("protein_αβγδεζηθ_017", 11), "protei…_017");
        assert_eq!(shortened("crp", 3), "crp");
        assert_eq!(shortened("crp", 0), "…");
    }
}
