//! For the tests: a study's sample, and its curve found the slow and obvious way.

use crate::estimate::Notes;
use crate::panel::Panel;
use crate::sample::WeightedSample;
use crate::testing::Study;
use crate::{Direction, Settings};

/// One threshold and its rates.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rule {
    pub(crate) threshold: f64,
    pub(crate) tpr: f64,
    pub(crate) fpr: f64,
    pub(crate) precision: f64,
}

impl Study {
    /// Absent if the cell cannot be estimated.
    pub(crate) fn sample(&self, direction: Direction) -> Option<WeightedSample> {
        let settings = Settings::default();
        self.with_cell(direction, |cell| {
            let ready = cell.assess(&settings).ready.ok()?;
            let panel = Panel::new(&[ready], &settings, &mut Notes::default());
            panel.ok()?.sample().ok()
        })
    }

    /// Every threshold between finite values, from the strictest, applied to every subject.
    pub(crate) fn rules(&self, direction: Direction) -> Vec<Rule> {
        let sign = if direction == Direction::Lower {
            -1.0
        } else {
            1.0
        };
        let mut subjects = self.weighted();
        subjects.retain(|subject| !subject.unknown);
        let mut values: Vec<f64> = subjects.iter().map(|s| sign * s.value).collect();
        values.sort_by(|a, b| b.total_cmp(a));
        values.dedup();
        let middles = values.windows(2).map(|pair| (pair[0] + pair[1]) / 2.0);
        let weight = |case: bool, cut: f64| -> f64 {
            let reaching = subjects
                .iter()
                .filter(|s| s.case == case && sign * s.value >= cut);
            reaching.map(|s| s.weight).sum()
        };
        let rule = |cut: f64| Rule {
            threshold: sign * cut,
            tpr: weight(true, cut) / weight(true, f64::NEG_INFINITY),
            fpr: weight(false, cut) / weight(false, f64::NEG_INFINITY),
            precision: weight(true, cut) / (weight(true, cut) + weight(false, cut)),
        };
        let cuts = [f64::INFINITY].into_iter().chain(middles);
        cuts.chain([f64::NEG_INFINITY]).map(rule).collect()
    }
}
