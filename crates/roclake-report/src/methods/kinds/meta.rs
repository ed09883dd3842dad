//! How the studies were pooled.

use crate::methods::Writer;
use crate::methods::references::META;

impl Writer<'_> {
    pub(super) fn meta(&mut self) {
        let studies = match self.analysis.word("studies") {
            Some(table) => format!("the studies in `{table}`"),
            None => "the cohorts".to_owned(),
        };
        let model = self.analysis.word("model").unwrap_or("random");
        let words = format!(
            "The curves of {studies} were interpolated linearly and averaged at each \
             false-positive rate with inverse-variance weights, under {model} effects"
        );
        self.say(words, &[META]);
        let level = self.analysis.confidence();
        let words = format!("The {level} intervals are pointwise, and allow for the curve's slope");
        self.say(words, &[]);
    }
}
