//! Rules for the bandwidth of a Gaussian kernel.
//!
//! Each pilot bandwidth is written as a multiple of the one before, so that no power of the
//! marker's unit is ever taken.

use std::f64::consts::{PI, SQRT_2, TAU};

use libm::{cbrt, exp, pow};

use super::{Lattice, Values};
use crate::estimate::Failure;
use crate::normal;

/// The interquartile range of the standard normal distribution.
const NORMAL_IQR: f64 = 1.349;

impl Values<'_> {
    /// For the distribution function: Lloyd & Yong (1999), *Statistics & Probability Letters* 44,
    /// 221–228.
    pub(crate) fn cdf_bandwidth(&self) -> Result<f64, Failure> {
        let n = self.count();
        let g4 = self.robust_deviation(NORMAL_IQR) * pow(6.0 / (0.5289 * n), 1.0 / 7.0);
        let g2 = g4 * pow(0.7979 / (n * self.binned(g4)?.roughness(4)), 0.2);
        Ok(g2 * cbrt(-0.564_189_6 / (n * self.binned(g2)?.roughness(2))))
    }

    /// For the density: Sheather & Jones (1991), *JRSS B* 53, 683–690.
    pub(crate) fn pdf_bandwidth(&self) -> Result<f64, Failure> {
        let n = self.count();
        let pairs = n * n / (n - 1.0);
        let sigma = self.deviation.min(self.robust_deviation(NORMAL_IQR));
        let g6 = 1.23 * sigma * pow(n, -1.0 / 9.0);
        let g4 = g6 * pow(-2.394 / (pairs * self.binned(g6)?.roughness(6)), 1.0 / 7.0);
        Ok(g4
            * pow(
                2.0 * PI.sqrt() * pairs * self.binned(g4)?.roughness(4),
                -0.2,
            ))
    }

    /// Silverman's rule of thumb, for the density.
    pub(crate) fn simple_bandwidth(&self) -> f64 {
        0.9 * self.deviation.min(self.robust_deviation(1.34)) * pow(self.count(), -0.2)
    }

    /// For the density's second derivative, were the class normal.
    pub(crate) fn curvature_bandwidth(&self) -> f64 {
        self.deviation * pow(4.0 / (7.0 * self.count()), 1.0 / 9.0)
    }

    fn members_within(&self, other: &Self) -> usize {
        let (least, most) = (other.sorted[0], other.sorted[other.sorted.len() - 1]);
        self.sorted.partition_point(|&value| value <= most)
            - self.sorted.partition_point(|&value| value < least)
    }
}

/// Hall and Hyndman's bandwidths for the ROC curve, in the order of the `classes`.
pub(crate) fn curve_bandwidths(classes: [&Values; 2]) -> Result<[f64; 2], Failure> {
    let [x, y] = classes;
    let pilots = [x.cdf_bandwidth()?, y.cdf_bandwidth()?];
    // The plug-in rule is a ratio of two terms that both vanish as the classes part.
    let overlap = x.members_within(y).min(y.members_within(x)) >= 5;
    Ok([0, 1].map(|own| {
        let pair = Pair::new(classes[own], classes[1 - own]);
        let plug_in = overlap
            .then(|| pair.plug_in(pilots[1 - own] / pilots[own]).ok())
            .flatten()
            .filter(|&bandwidth| bandwidth > 0.0 && bandwidth.is_finite());
        plug_in.unwrap_or(pilots[own]).min(pair.normal_reference())
    }))
}

/// The class that needs a bandwidth and the other, whose mean and SD are in standard units of the
/// first.
struct Pair<'a> {
    own: &'a Values<'a>,
    other: &'a Values<'a>,
    shift: f64,
    ratio: f64,
}

impl<'a> Pair<'a> {
    fn new(own: &'a Values, other: &'a Values) -> Self {
        Self {
            own,
            other,
            shift: (other.mean - own.mean) / own.deviation,
            ratio: other.deviation / own.deviation,
        }
    }

    /// The best bandwidth were both classes normal.
    fn normal_reference(&self) -> f64 {
        let (d2, r2) = (self.shift * self.shift, self.ratio * self.ratio);
        let (v, w) = (1.0 + r2, 2.0 + r2);
        let cube = 4.0 * pow(v, 2.5) * exp(d2 / (v * w))
            / (self.own.count() * w.sqrt() * (r2 * v + 2.0 * d2));
        self.own.deviation * cbrt(cube)
    }

    /// The best bandwidth by kernel estimates of the two functionals that decide it. `rho` is the
    /// other class's pilot bandwidth over this one's.
    fn plug_in(&self, rho: f64) -> Result<f64, Failure> {
        let (own, other, unit) = (self.own, self.other, self.own.deviation);
        let (n0, n1) = (own.count(), other.count());
        let [p1, p2] = self.pilots(rho);

        let (wide, narrow) = (other.binned(p1 * unit)?, other.binned(p1 * unit / SQRT_2)?);
        let a = own
            .binned(narrow.bandwidth())?
            .mean_of(|x| n1 * square(wide.derivative(0, x)) - narrow.derivative(0, x) / TAU.sqrt())
            / ((n1 - 1.0) * p1 * p1);
        drop((wide, narrow));

        let (slope, density) = (own.binned(rho * p2 * unit)?, other.binned(p2 * unit)?);
        let finest = Lattice::new(other.sorted, slope.bandwidth().min(density.bandwidth()))?;
        let c = finest.mean_of(|y| {
            square(slope.derivative(1, y)) * (n1 * density.derivative(0, y) - normal::density(0.0))
        }) / ((n1 - 1.0) * square(square(rho * p2)) * p2);
        Ok(unit * cbrt(a / (PI.sqrt() * n0 * c)))
    }

    /// The bandwidths for those two functionals were the classes normal, with densities f and g.
    fn pilots(&self, rho: f64) -> [f64; 2] {
        let (centre, spread) = if self.ratio < 1.0 {
            (self.shift, self.ratio)
        } else {
            (0.0, 1.0)
        };
        // Twelve SDs out the integrands are nothing, so a plain sum is the trapezoid rule.
        let step = 12.0 * spread / 1000.0;
        let mut integrals = [0.0; 6];
        for node in -1000..=1000 {
            let u = centre + f64::from(node) * step;
            let v = (u - self.shift) / self.ratio;
            let (f, g) = (normal::density(u), normal::density(v) / self.ratio);
            let (f1, f3) = (-u * f, u * (3.0 - u * u) * f);
            let g2 = (v * v - 1.0) * g / square(self.ratio);
            let terms = [
                f * g * g * g,
                f * f * g * g,
                f * g * g2,
                f * f1 * f1 * g * g * g,
                f1 * f3 * g * g,
                f1 * f1 * g * g2,
            ];
            for (integral, term) in integrals.iter_mut().zip(terms) {
                *integral += term * step;
            }
        }
        let [fggg, ffgg, fgg2, ff1f1ggg, f1f3gg, f1f1gg2] = integrals;
        let (n0, n1, rho2) = (self.own.count(), self.other.count(), rho * rho);
        let first =
            (n1 / n0 * fggg / PI.sqrt() + ffgg / (2.0 * TAU.sqrt())) / (2.0 * square(n1 * fgg2));
        let bias = 2.0 * rho2 * f1f3gg.abs() + f1f1gg2.abs();
        let second =
            192.0 * ff1f1ggg / (n0 * n1 * TAU.sqrt() * pow(1.0 + 2.0 * rho2, 1.5) * square(bias));
        [pow(first, 0.2), pow(second, 1.0 / 7.0)]
    }
}

fn square(x: f64) -> f64 {
    x * x
}
