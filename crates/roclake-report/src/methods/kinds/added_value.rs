//! The models, the test and the cross-validation of added value.

use crate::format;
use crate::methods::Writer;
use crate::methods::references::{EFRON, LEDELL, PEPE};

impl Writer<'_> {
    pub(super) fn added_value(&mut self) {
        let baseline = self.analysis.words("baseline").into_iter();
        let baseline: Vec<_> = baseline.map(|name| format!("`{name}`")).collect();
        let (models, references): (_, &[_]) = match (self.has_unweighted(), self.has_weighted()) {
            (true, true) => (
                "logistic regression for binary outcomes and cause-specific Cox regression for \
                 time-to-event outcomes",
                &[EFRON],
            ),
            (false, _) => ("cause-specific Cox regression", &[EFRON]),
            _ => ("logistic regression", &[]),
        };
        let baseline = format::listed(&baseline);
        self.say(
            format!("Each marker was added to a model of {baseline}, using {models}"),
            references,
        );
        let words = "Its coefficient, given as a ratio per standard deviation, was tested by the \
                     likelihood ratio";
        self.say(words, &[PEPE]);
        let folds = match self.analysis.word("fold_column") {
            Some(column) => format!("the values of `{column}`"),
            None => format!("{} folds", self.analysis.number("folds").unwrap_or(5.0)),
        };
        self.say(
            format!("The two models' AUCs were cross-validated over {folds}"),
            &[LEDELL],
        );
        let level = self.analysis.confidence();
        let words = format!(
            "The {level} interval for the gain came from influence functions, with roclake's \
             heuristic term for the error in the coefficients"
        );
        self.say(words, &[]);
    }
}
