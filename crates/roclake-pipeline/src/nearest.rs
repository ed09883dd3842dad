//! Suggestions for a misspelt name.

/// Comparing two names costs the product of their lengths, and no typed name is this long.
const LONGEST_COMPARED: usize = 128;

/// The candidate that `name` was most likely meant to be, if any is close.
///
/// A difference of letter case is nearest of all, then one of spaces, hyphens and underscores,
/// then the fewest edits (up to a third of the name), then one name holding the other. The
/// earlier candidate wins a tie.
///
/// ```
/// # use roclake_pipeline::nearest;
/// assert_eq!(nearest("albumen", ["bili", "albumin"]), Some("albumin"));
/// assert_eq!(nearest("WFNS", ["WFNS2", "wfns"]), Some("wfns"));
/// assert_eq!(nearest("age", ["bili", "albumin"]), None);
/// ```
pub fn nearest<'a, S: AsRef<str> + ?Sized + 'a>(
    name: &str,
    candidates: impl IntoIterator<Item = &'a S>,
) -> Option<&'a str> {
    let (lower, bare) = (name.to_lowercase(), letters_and_digits(name));
    let distance = |candidate: &str| {
        if candidate.to_lowercase() == lower {
            return Some((0, 0));
        }
        let other = letters_and_digits(candidate);
        let (short, long) = (bare.len().min(other.len()), bare.len().max(other.len()));
        if short == 0 || long > LONGEST_COMPARED {
            return None;
        }
        let edits = strsim::osa_distance(&bare, &other);
        if edits < short && edits <= (long / 3).max(1) {
            return Some((1, edits));
        }
        (short >= 3 && (bare.contains(&other) || other.contains(&bare))).then_some((2, edits))
    };
    candidates
        .into_iter()
        .map(AsRef::as_ref)
        .filter_map(|candidate| Some((distance(candidate)?, candidate)))
        .min_by_key(|(distance, _)| *distance)
        .map(|(_, candidate)| candidate)
}

/// What is left of a word when letter case and separators do not count.
pub(crate) fn letters_and_digits(word: &str) -> String {
    word.chars()
        .filter(|c| c.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

/// The remedy for an unknown `name`: the nearest candidate, or else the first twenty.
pub(crate) fn suggest(name: &str, candidates: &[&str]) -> String {
    if let Some(near) = nearest(name, candidates.iter().copied().take(200)) {
        return format!("did you mean `{near}`?");
    }
    match candidates {
        [] => "remove it".to_owned(),
        [only] => format!("use `{only}`"),
        _ if candidates.len() <= 20 => format!("use one of {}", quoted(candidates)),
        _ => format!("use one of {}, ...", quoted(&candidates[..20])),
    }
}

/// Words in backticks, with commas between them.
pub(crate) fn quoted(words: &[&str]) -> String {
    format!("`{}`", words.join("`, `"))
}
