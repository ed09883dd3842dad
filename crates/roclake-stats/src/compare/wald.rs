//! Tests that set differences against their standard errors.

use super::eigen::Symmetric;
use super::{Alternative, Comparison, tails};
use crate::estimate::Notes;
use crate::{ConfidenceLevel, Limits, PValue, normal};

/// A standard error below this is what rounding leaves of 0.
const NO_ERROR: f64 = 1e-14;
/// And likewise a difference.
const NO_DIFFERENCE: f64 = 1e-12;
/// A direction with less than this share of the total variance has none.
const NO_VARIANCE: f64 = 1e-10;
/// How far estimates may differ along such directions.
const UNEXPLAINED: f64 = 1e-6;

/// The uncertainty of the difference between two estimates.
pub(super) struct Spread {
    pub(super) se: f64,
    /// Those of Student's t. Without them the reference is the normal distribution.
    pub(super) df: Option<f64>,
}

impl Spread {
    pub(super) fn test(
        self,
        difference: f64,
        alternative: Alternative,
        confidence: ConfidenceLevel,
        notes: &mut Notes,
    ) -> Comparison {
        let Self { se, df } = self;
        if se < NO_ERROR {
            let is_equal = difference.abs() <= NO_DIFFERENCE;
            notes.add(match is_equal {
                true => "the difference and its standard error are 0, so there is no interval",
                false => "the standard error is 0, so there is no interval or p-value",
            });
            return Comparison {
                se: Some(0.0),
                statistic: is_equal.then_some(0.0),
                p: is_equal.then(|| PValue::new(1.0)),
                ..Comparison::default()
            };
        }
        let statistic = difference / se;
        let ln_upper = |x: f64| df.map_or_else(|| normal::ln_cdf(-x), |df| tails::ln_t(x, df));
        let ln_p = match alternative {
            Alternative::TwoSided => std::f64::consts::LN_2 + ln_upper(statistic.abs()),
            Alternative::Greater => ln_upper(statistic),
            Alternative::Less => ln_upper(-statistic),
        };
        let critical_value = df.map_or(confidence.critical_value(), |df| {
            tails::t_critical_value(confidence, df)
        });
        Comparison {
            se: Some(se),
            interval: Some(Limits {
                lower: difference - critical_value * se,
                upper: difference + critical_value * se,
            }),
            statistic: Some(statistic),
            df,
            p: Some(PValue::from_ln(ln_p)),
            ..Comparison::default()
        }
    }
}

/// The chi-square test that all the estimates are equal: `(HA)ᵀ (HSH)⁺ (HA)`, where `H` takes away
/// the mean. The generalized inverse lets markers that rank alike cost a degree of freedom each.
pub(super) fn all_equal(
    estimates: &[f64],
    covariance: &Symmetric,
    notes: &mut Notes,
) -> Comparison {
    let count = estimates.len();
    let mean = |values: &[f64]| values.iter().sum::<f64>() / count as f64;
    let row_means: Vec<f64> = (0..count).map(|i| mean(covariance.row(i))).collect();
    let (grand_mean, centre) = (mean(&row_means), mean(estimates));
    let centred = Symmetric::from_fn(count, |i, j| {
        covariance.row(i)[j] - row_means[i] - row_means[j] + grand_mean
    });
    let trace: f64 = (0..count).map(|i| covariance.row(i)[i]).sum();
    let least = (NO_VARIANCE * trace).max(NO_ERROR * NO_ERROR);

    let (mut statistic, mut kept, mut unexplained) = (0.0, 0, 0.0);
    for axis in centred.axes(estimates.iter().map(|own| own - centre).collect()) {
        let square = axis.coordinate * axis.coordinate;
        if axis.eigenvalue > least {
            statistic += square / axis.eigenvalue;
            kept += 1;
        } else {
            unexplained += square;
        }
    }
    if kept < count - 1 {
        notes.add(format!(
            "some differences have no variance, as when two markers rank alike, which leaves \
             {kept} of the {} degrees of freedom",
            count - 1
        ));
    }
    let is_testable = unexplained <= UNEXPLAINED * UNEXPLAINED;
    if !is_testable {
        notes.add("some AUCs differ with no variance, so there is no statistic or p-value");
    }

    Comparison {
        statistic: is_testable.then_some(statistic),
        df: Some(kept as f64),
        p: is_testable.then(|| PValue::from_ln(tails::ln_chi_square(statistic, kept))),
        ..Comparison::default()
    }
}
