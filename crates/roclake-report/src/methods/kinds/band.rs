//! Where each kind of band comes from.

use crate::methods::Writer;
use crate::methods::references::{DEMIDENKO, FAY, HHF, HHZ, JMS, MYLLYMAKI, PSN, ROBIN};

impl Writer<'_> {
    pub(super) fn band(&mut self) {
        let (level, replicates) = (self.analysis.confidence(), self.replicates());
        let smoothed = format!("{replicates} smoothed bootstrap replicates");
        for method in self.choices("method") {
            let (source, references): (_, &[_]) = match method {
                "melded" => (
                    format!(
                        "roclake's rank-based method, a global envelope of at least {replicates} \
                         melded draws, whose coverage has been simulated but not proved; it joins \
                         two published ideas"
                    ),
                    &[FAY, MYLLYMAKI],
                ),
                "psn" => (
                    format!("{smoothed}, scaled by their standard error"),
                    &[PSN],
                ),
                "hhz" => (format!("{smoothed}, with a constant width"), &[HHZ]),
                "jms" => (
                    format!("{replicates} draws of the limiting Gaussian process"),
                    &[JMS],
                ),
                "dek" => (
                    "the envelope of ellipses under a binormal model".into(),
                    &[DEMIDENKO],
                ),
                "hhf" => ("a kernel curve and its asymptotic variance".into(), &[HHF]),
                "hhf_bootstrap" => (format!("the percentile-t method on {smoothed}"), &[HHF]),
                "pointwise" => (format!("the percentiles of {}", self.bootstrap()), &[ROBIN]),
                other => (format!("the method `{other}`"), &[]),
            };
            let reach = match method {
                "pointwise" | "hhf" | "hhf_bootstrap" => "Pointwise",
                _ => "Simultaneous",
            };
            self.say(
                format!("{reach} {level} confidence bands came from {source}"),
                references,
            );
        }
    }
}
