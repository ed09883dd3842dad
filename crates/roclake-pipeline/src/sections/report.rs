//! `report`.

use serde::{Serialize, Serializer};

use crate::read::{Keys, boolean, mapping, text, whole};

/// More would not be a summary, and the report's tables go further anyway.
const MOST_HITS: u64 = 100;

/// Whether a run gets a report, and how it differs from the usual one.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// True for `report: false`.
    pub is_off: bool,
    /// The heading, if not the pipeline's name.
    pub title: Option<String>,
    /// How many of the strongest results to show, if not the usual number.
    pub hits: Option<u64>,
}

impl Report {
    pub(crate) fn is_usual(&self) -> bool {
        *self == Self::default()
    }
}

impl Serialize for Report {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.is_off {
            true => serializer.serialize_bool(false),
            false => {
                serde_json::json!({"title": self.title, "hits": self.hits}).serialize(serializer)
            }
        }
    }
}

pub(super) fn read(keys: &mut Keys) -> Report {
    let switch = boolean().map(|is_on| Report {
        is_off: !is_on,
        ..Report::default()
    });
    let settings = mapping("`report`", |keys| {
        let hits = whole(1).check(|hits| match hits {
            ..=MOST_HITS => Ok(hits),
            _ => Err(format!(
                "cannot exceed {MOST_HITS}; lower it, and use `roclake query` to see more"
            )),
        });
        Some(Report {
            is_off: false,
            title: keys.optional(
                "title",
                "The heading; by default the pipeline's name.",
                text(),
            ),
            hits: keys.optional("hits", "How many top hits to show; 10 by default.", hits),
        })
    });
    let about = "The HTML report's `title` and `hits`, or `false` for no report.";
    let report = keys.optional("report", about, switch.or(settings));
    report.unwrap_or_default()
}
