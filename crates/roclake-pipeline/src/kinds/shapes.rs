//! Values that more than one kind of analysis can take.

use roclake_stats::{Axis, CutRule, Interval, Partial, Smoother};

use crate::read::{Keys, Shape, boolean, choice, limited, mapping, number, number_where};

/// The key `smooth`.
pub(super) fn smooth(keys: &mut Keys) -> Option<Smoother> {
    let about = "A smooth curve to use in place of the empirical one.";
    let all = Smoother::ALL.iter().map(|&one| (one.as_str(), one));
    keys.optional("smooth", about, choice(all))
}

/// The key `partial`.
pub(super) fn partial(keys: &mut Keys) -> Option<Partial> {
    let shape = mapping("`partial`", |keys| {
        let axes = [Axis::Specificity, Axis::Sensitivity];
        let about = "The range of this rate, such as [0.9, 1].";
        let ranges = axes.map(|axis| {
            let ends = keys.optional(axis.as_str(), about, rate().any_number().located());
            ends.filter(|_| !keys.failed(&[axis.as_str()]))
                .map(|ends| (axis, ends))
        });
        let about = "Whether to rescale so that chance is 0.5 and perfection 1; false by default.";
        let standardize = keys.optional("standardize", about, boolean());
        if !keys.exactly_one(&axes.map(Axis::as_str)) {
            return None;
        }
        let (axis, ends) = ranges.into_iter().flatten().next()?;
        let range = match ends[..] {
            [first, second] => Partial::new(axis, [first, second]).map_err(|why| why.to_string()),
            _ => Err(format!(
                "`{}` of `partial` is a range; give its two ends, such as [0.9, 1]",
                axis.as_str()
            )),
        };
        let range = range.map_err(|why| keys.report_at(&ends, why)).ok()?;
        Some(match standardize {
            Some(true) => range.standardized(),
            _ => range,
        })
    });
    keys.optional("partial", "Only the area over a range of one rate.", shape)
}

/// One of the `offered` ways to make an interval.
pub(super) fn interval<'a>(offered: &[Interval]) -> Shape<'a, Interval> {
    choice(offered.iter().map(|&one| (one.as_str(), one)))
}

/// The value of `points`: how many steps a grid of rates has.
pub(super) fn steps<'a>(least: u64) -> Shape<'a, u32> {
    limited(least, "points", |limits| limits.points)
}

/// An entry of `at`.
pub(super) fn cut_rule<'a>() -> Shape<'a, CutRule> {
    let optima = [CutRule::Youden, CutRule::Closest];
    choice(optima.map(|rule| (rule.as_str(), rule))).or(mapping("an entry of `at`", |keys| {
        let about = "The best point at which this rate is at least so high.";
        let specificity = keys.optional("specificity", about, rate().map(CutRule::Specificity));
        let sensitivity = keys.optional("sensitivity", about, rate().map(CutRule::Sensitivity));
        let about = "The point that this cut gives.";
        let threshold = keys.optional("threshold", about, number().map(CutRule::Threshold));
        keys.exactly_one(&["specificity", "sensitivity", "threshold"])
            .then_some(specificity.or(sensitivity).or(threshold))?
    }))
}

fn rate<'a>() -> Shape<'a, f64> {
    number_where("a rate from 0 to 1", |rate| (0.0..=1.0).contains(&rate))
}
