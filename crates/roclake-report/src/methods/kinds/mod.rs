//! The sentences that belong to one kind of analysis, a file to each, and those that a few share.

mod added_value;
mod auc;
mod band;
mod compare;
mod curve;
mod cutpoint;
mod meta;

use super::Writer;
use super::references::{HALL_HYNDMAN, MCCLISH, ROBIN, ZOU};
use crate::manifest::Kind;

impl Writer<'_> {
    pub(super) fn kind(&mut self) {
        match self.analysis.kind {
            Kind::Auc => self.auc(),
            Kind::Curve => self.curve(),
            Kind::Cutpoint => self.cutpoint(),
            Kind::Band => self.band(),
            Kind::Compare => self.compare(),
            Kind::Meta => self.meta(),
            Kind::AddedValue => self.added_value(),
            Kind::Unknown => self.say("A later release of roclake is needed to describe it", &[]),
        }
    }

    fn smoothing(&mut self) {
        let (how, references): (_, &[_]) = match self.analysis.word("smooth") {
            None => return,
            Some("binormal") => ("a binormal model fitted to the ranks".into(), &[ROBIN]),
            Some("density") => ("Gaussian kernel densities".into(), &[ZOU]),
            Some("kernel") => ("kernel distribution functions".into(), &[HALL_HYNDMAN]),
            Some(family) => (
                format!("fitting the {family} distribution to each class"),
                &[],
            ),
        };
        self.say(format!("Curves were smoothed by {how}"), references);
    }

    fn partial(&mut self) {
        match self.analysis.partial() {
            Some(partial) if partial.is_standardized => {
                let words = format!(
                    "The area was limited to {} and standardized",
                    partial.range()
                );
                self.say(words, &[MCCLISH]);
            }
            Some(partial) => self.say(format!("The area was limited to {}", partial.range()), &[]),
            None => {}
        }
    }
}
