//! The binormal curve: `Φ⁻¹(Sp) = α + β Φ⁻¹(Se)`, by least squares over the points that lie off the
//! edges of the square. It is the curve of standard normal controls and cases that are N(α, β²).

use super::model::{Law, Model, Shape};
use crate::estimate::Failure;
use crate::normal;
use crate::sample::WeightedSample;

/// `Φ⁻¹(count / total)`, tabulated for the one total that stratified replicates all have.
struct Probits(Vec<f64>);

impl Probits {
    fn new(total: f64, groups: usize) -> Self {
        // A coarse marker has too few points to repay a table.
        let length = if total <= 100.0 * groups as f64 {
            total as u32
        } else {
            0
        };
        let probit = |count| normal::quantile(f64::from(count) / total);
        Self((0..length).map(probit).collect())
    }

    /// A function of the count. It remembers the last answer, since a step seldom moves both rates.
    fn out_of(&self, total: f64) -> impl FnMut(f64) -> f64 {
        let is_tabulated = self.0.len() as f64 == total;
        let mut last = (f64::NAN, 0.0);
        move |count| {
            if is_tabulated {
                return self.0[count as u32 as usize];
            }
            if count != last.0 {
                last = (count, normal::quantile(count / total));
            }
            last.1
        }
    }
}

pub(super) fn fitter(
    observed: &WeightedSample,
) -> impl Fn(&WeightedSample) -> Result<Model, Failure> + use<> {
    let tables = [observed.case_weight(), observed.control_weight()]
        .map(|total| Probits::new(total, observed.groups().len()));
    move |sample| {
        let (cases, controls) = (sample.case_weight(), sample.control_weight());
        let (mut of_cases, mut of_controls) = (tables[0].out_of(cases), tables[1].out_of(controls));
        let probits = sample
            .points()
            .skip_while(|point| point.cases == 0.0 || point.controls == 0.0)
            .take_while(|point| point.cases < cases && point.controls < controls)
            .map(|point| (of_cases(point.cases), -of_controls(point.controls)));
        let (intercept, slope) = falling_line(probits).ok_or_else(|| {
            Failure::not_estimable(
                "`smooth: binormal` needs two different sensitivities and two different \
                 specificities among the points where neither is 0 or 1",
            )
        })?;
        let normal = |location, scale| Law {
            shape: Shape::Normal,
            location,
            scale,
        };
        Model::new(normal(intercept, -slope), normal(0.0, 1.0), false)
    }
}

/// The intercept and slope of the least-squares line, if it falls.
fn falling_line(mut points: impl Iterator<Item = (f64, f64)>) -> Option<(f64, f64)> {
    // Measured from the first point, a rate that never moves gives sums of exactly 0.
    let (first_x, first_y) = points.next()?;
    let (mut count, mut sum_x, mut sum_y, mut squares, mut products) = (1.0, 0.0, 0.0, 0.0, 0.0);
    for (x, y) in points.map(|(x, y)| (x - first_x, y - first_y)) {
        count += 1.0;
        sum_x += x;
        sum_y += y;
        squares += x * x;
        products += x * y;
    }
    let (mean_x, mean_y) = (sum_x / count, sum_y / count);
    let slope = (products - sum_x * mean_y) / (squares - sum_x * mean_x);
    (slope < 0.0).then_some((first_y + mean_y - slope * (first_x + mean_x), slope))
}
