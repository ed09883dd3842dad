//! The few matrix operations that a fit spends its time in. A matrix is a list of its columns.
//!
//! Every sum has a fixed order, so that vector instructions cannot change a bit of it.

use crate::cpu::accelerated;

/// Rows handled together, few enough for all their columns to stay in the nearest cache.
pub(super) const BLOCK: usize = 256;

/// Independent partial sums in a dot product.
const LANES: usize = 16;

/// A symmetric matrix, stored as the rows of its lower triangle.
pub(crate) struct Symmetric {
    rows: Vec<Vec<f64>>,
}

impl Symmetric {
    pub(crate) fn zeros(size: usize) -> Self {
        let rows = (1..=size).map(|length| vec![0.0; length]).collect();
        Self { rows }
    }

    pub(crate) fn size(&self) -> usize {
        self.rows.len()
    }

    /// A row, up to and including its diagonal entry.
    pub(crate) fn row(&self, index: usize) -> &[f64] {
        &self.rows[index]
    }

    pub(crate) fn add_to_diagonal(&mut self, index: usize, amount: f64) {
        self.rows[index][index] += amount;
    }

    /// Adds `Zᵀ diag(weights) Z`, in O(n p²) time.
    pub(crate) fn add_cross_products(&mut self, columns: &[impl AsRef<[f64]>], weights: &[f64]) {
        accelerated(
            #[inline(always)]
            || self.add_by_blocks(columns, weights),
        )
    }

    #[inline(always)]
    fn add_by_blocks(&mut self, columns: &[impl AsRef<[f64]>], weights: &[f64]) {
        let mut weighted = [0.0; BLOCK];
        for (block, weights) in weights.chunks(BLOCK).enumerate() {
            let rows = block * BLOCK..block * BLOCK + weights.len();
            let weighted = &mut weighted[..weights.len()];
            for (column, sums) in columns.iter().zip(&mut self.rows) {
                let values = column.as_ref()[rows.clone()].iter().zip(weights);
                for (product, (value, weight)) in weighted.iter_mut().zip(values) {
                    *product = value * weight;
                }
                for (sum, other) in sums.iter_mut().zip(columns) {
                    *sum += dot(weighted, &other.as_ref()[rows.clone()]);
                }
            }
        }
    }
}

/// `Σ aᵢ bᵢ` over slices of one length.
#[inline(always)]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a_chunks, a_rest), (b_chunks, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (a, b) in a_chunks.iter().zip(b_chunks) {
        for lane in 0..LANES {
            sums[lane] += a[lane] * b[lane];
        }
    }
    let mut width = LANES / 2;
    while width > 0 {
        for lane in 0..width {
            sums[lane] += sums[lane + width];
        }
        width /= 2;
    }
    sums[0] + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

/// Sets `predictor` to `Z θ`, column by column, so that equal rows get equal values.
pub(crate) fn linear_predictor(
    columns: &[impl AsRef<[f64]>],
    coefficients: &[f64],
    predictor: &mut [f64],
) {
    accelerated(
        #[inline(always)]
        || {
            for (block, predictor) in predictor.chunks_mut(BLOCK).enumerate() {
                predictor.fill(0.0);
                for (column, &coefficient) in columns.iter().zip(coefficients) {
                    for (sum, value) in predictor.iter_mut().zip(&column.as_ref()[block * BLOCK..])
                    {
                        *sum += coefficient * value;
                    }
                }
            }
        },
    )
}

/// Centres finite `values` and scales them to a standard deviation of 1, with divisor `n − 1`.
/// Gives `None` if they are all equal.
pub(crate) fn standardize(mut values: Vec<f64>) -> Option<Vec<f64>> {
    let least = values.iter().copied().fold(f64::INFINITY, f64::min);
    let greatest = values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    if least >= greatest {
        return None;
    }
    // A power of two rescales exactly, and keeps the squares from overflowing or vanishing.
    // Measuring from the least value keeps the digits of values that are large but close.
    let (_, exponent) = libm::frexp(greatest.max(-least));
    let scale = libm::scalbn(1.0, (-exponent).clamp(-1000, 1000));
    for value in &mut values {
        *value = *value * scale - least * scale;
    }
    let n = values.len() as f64;
    let mean = values.iter().sum::<f64>() / n;
    for value in &mut values {
        *value -= mean;
    }
    let deviation = (dot(&values, &values) / (n - 1.0)).sqrt();
    for value in &mut values {
        *value /= deviation;
    }
    Some(values)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocked_products_agree_with_plain_sums() {
        // Small integers, so that every order of addition is exact.
        for n in [0, 1, 15, 16, 255, 256, 600] {
            let column = |step: usize| (0..n).map(|i| (i * step % 11) as f64 - 5.0).collect();
            let columns: Vec<Vec<f64>> = vec![column(2), column(3), column(7)];
            let weights: Vec<f64> = column(5);
            let mut products = Symmetric::zeros(3);
            products.add_cross_products(&columns, &weights);
            for (j, k) in (0..3).flat_map(|j| (0..=j).map(move |k| (j, k))) {
                let terms = (0..n).map(|i| weights[i] * columns[j][i] * columns[k][i]);
                assert_eq!(products.row(j)[k], terms.sum::<f64>(), "n = {n}");
            }
            let mut predictor = vec![f64::NAN; n];
            linear_predictor(&columns, &[1.0, 0.0, -2.0], &mut predictor);
            assert!((0..n).all(|i| predictor[i] == columns[0][i] - 2.0 * columns[2][i]));
        }
    }

    #[test]
    fn standardizing_survives_any_unit_and_origin() {
        for (origin, unit) in [(2.0, 1.0), (0.0, 1.7e308), (0.0, 5e-324), (9e15, 1.0)] {
            let z = standardize(vec![origin - unit, origin, origin + unit]).unwrap();
            let error = (z[0] + 1.0).abs() + z[1].abs() + (z[2] - 1.0).abs();
            assert!(error < 1e-15, "{origin} ± {unit}: {z:?}");
        }
        assert_eq!(standardize(vec![0.1; 3]), None);
        assert_eq!(standardize(Vec::new()), None);
    }
}
