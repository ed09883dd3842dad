//! Where curves were evaluated.

use crate::format;
use crate::methods::Writer;

impl Writer<'_> {
    pub(super) fn curve(&mut self) {
        let at = match self.analysis.number("points") {
            Some(steps) => {
                let rates = format::count(steps as u64 + 1);
                format!("{rates} evenly spaced false-positive rates")
            }
            None => "every threshold".to_owned(),
        };
        self.say(format!("ROC curves were evaluated at {at}"), &[]);
        self.smoothing();
    }
}
