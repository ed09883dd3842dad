//! The names of the months.

use super::Cursor;

/// In English, German, French, Spanish, Italian, Portuguese, Dutch and the Scandinavian languages.
const MONTHS: [&[&str]; 12] = [
    &[
        "january", "januari", "jänner", "janvier", "enero", "gennaio", "janeiro",
    ],
    &[
        "february",
        "februari",
        "février",
        "febrero",
        "febbraio",
        "fevereiro",
    ],
    &[
        "march", "märz", "mrz", "mars", "marzo", "março", "maart", "mrt", "marts",
    ],
    &["april", "avril", "abril", "aprile"],
    &["mayo", "maio", "maggio", "mei", "maj"],
    &["june", "junio", "juin", "giugno", "junho"],
    &["july", "julio", "juillet", "luglio", "julho"],
    &["augustus", "augusti", "août", "agosto"],
    &[
        "september",
        "septembre",
        "septiembre",
        "settembre",
        "setembro",
    ],
    &[
        "october", "oktober", "octobre", "octubre", "ottobre", "outubro",
    ],
    &["november", "novembre", "noviembre", "novembro"],
    &[
        "december",
        "dezember",
        "décembre",
        "diciembre",
        "dicembre",
        "dezembro",
        "desember",
    ],
];

/// The one month with a name that starts with these three or more letters.
pub(super) fn month_named(word: &[u8]) -> Option<u32> {
    if word.len() < 3 {
        return None;
    }
    let lowered;
    let word = if word.is_ascii() {
        word
    } else {
        lowered = str::from_utf8(word).ok()?.to_lowercase();
        lowered.as_bytes()
    };
    let initial = word[0].to_ascii_lowercase();
    let abbreviates =
        |name: &&str| name.as_bytes()[0] == initial && Cursor(name.as_bytes()).eat(word);
    let mut months = (1..)
        .zip(MONTHS)
        .filter(|(_, names)| names.iter().any(abbreviates));
    let (month, _) = months.next()?;
    months.next().is_none().then_some(month)
}
