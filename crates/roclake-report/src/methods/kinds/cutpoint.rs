//! How cutpoints were placed, and where their intervals come from.

use crate::format;
use crate::methods::Writer;
use crate::methods::references::PERKINS;

impl Writer<'_> {
    pub(super) fn cutpoint(&mut self) {
        let analysis = self.analysis;
        let entries = || analysis.option("at").as_array().into_iter().flatten();
        let rule = |entry: &serde_json::Value| match entry.as_str() {
            Some("closest") => Some("the point closest to the top left corner".to_owned()),
            Some(_) => Some("the greatest Youden index".to_owned()),
            None => {
                let (name, target) = entry.as_object()?.iter().next()?;
                Some(format!("a {name} of {}", format::plain(target.as_f64()?)))
            }
        };
        let rules: Vec<_> = entries().filter_map(rule).collect();
        let has_optimum = entries().any(serde_json::Value::is_string);
        let references: &[_] = if has_optimum { &[PERKINS] } else { &[] };
        self.say(
            format!("Cutpoints were placed at {}", format::listed(&rules)),
            references,
        );
        if let (Some(cost), Some(prevalence)) =
            (analysis.number("cost"), analysis.number("prevalence"))
            && has_optimum
            && (cost, prevalence) != (1.0, 0.5)
        {
            let [cost, prevalence] = [cost, prevalence].map(format::plain);
            let weights = format!("a prevalence of {prevalence} and a relative cost of {cost}");
            self.say(
                format!("Optima were weighted for {weights} for a false negative"),
                &[],
            );
        }
        if *analysis.option("interpolate") == true {
            self.say(
                "Target rates were met by interpolating between thresholds",
                &[],
            );
        }
        if analysis.word("interval") != Some("none") {
            let (level, source) = (analysis.confidence(), self.bootstrap());
            let words = format!("{level} intervals were percentiles of {source}");
            self.say(
                format!("The {words}, in each of which the rule was applied afresh"),
                &[],
            );
        }
        self.say(
            "Predictive values are those of the sample's own prevalence",
            &[],
        );
    }
}
