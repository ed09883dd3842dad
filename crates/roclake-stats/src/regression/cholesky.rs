//! Cholesky's factorization of a small symmetric matrix, built one row at a time.

use super::matrix::Symmetric;

/// The lower triangle `L` with `L Lᵀ = A`.
#[derive(Default)]
pub(crate) struct Cholesky {
    rows: Vec<Vec<f64>>,
}

impl Cholesky {
    /// Factorizes `matrix` in O(p³) time, if it is positive definite.
    pub(crate) fn new(matrix: &Symmetric) -> Option<Self> {
        let mut factor = Self::default();
        (0..matrix.size())
            .all(|row| factor.try_extend(matrix.row(row), 0.0))
            .then_some(factor)
    }

    /// Adds a row of `A`, given up to its diagonal, and says whether that was done. It is not done
    /// unless the pivot is positive and at least `tolerance` times the diagonal. For a matrix of
    /// cross products, the pivot is the sum of squares that the earlier columns leave unexplained.
    pub(crate) fn try_extend(&mut self, row: &[f64], tolerance: f64) -> bool {
        let size = self.rows.len();
        let mut reduced = self.solve_lower(&row[..size]);
        let pivot = row[size] - sum_of_squares(&reduced);
        let usable = pivot > 0.0 && pivot.is_finite() && pivot >= tolerance * row[size];
        if usable {
            reduced.push(pivot.sqrt());
            self.rows.push(reduced);
        }
        usable
    }

    /// `A⁻¹ b`.
    pub(crate) fn solve(&self, b: &[f64]) -> Vec<f64> {
        let mut x = self.solve_lower(b);
        for (i, row) in self.rows.iter().enumerate().rev() {
            x[i] /= row[i];
            for j in 0..i {
                x[j] -= row[j] * x[i];
            }
        }
        x
    }

    /// The `index`th entry on the diagonal of `A⁻¹`.
    pub(crate) fn inverse_diagonal(&self, index: usize) -> f64 {
        let mut unit = vec![0.0; self.rows.len()];
        unit[index] = 1.0;
        sum_of_squares(&self.solve_lower(&unit))
    }

    /// `L⁻¹ b`.
    fn solve_lower(&self, b: &[f64]) -> Vec<f64> {
        let mut x = Vec::with_capacity(b.len() + 1);
        for (row, b) in self.rows.iter().zip(b) {
            let known: f64 = row.iter().zip(&x).map(|(l, x)| l * x).sum();
            x.push((b - known) / row[x.len()]);
        }
        x
    }
}

fn sum_of_squares(values: &[f64]) -> f64 {
    values.iter().map(|value| value * value).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn solves_and_inverts_a_small_matrix() {
        // [4 2; 2 10] has determinant 36 and inverse [10 −2; −2 4] / 36.
        let mut factor = Cholesky::default();
        assert!(factor.try_extend(&[4.0], 0.0) && factor.try_extend(&[2.0, 10.0], 0.0));
        assert_eq!(factor.solve(&[8.0, 22.0]), [1.0, 2.0]);
        assert!((factor.inverse_diagonal(0) - 10.0 / 36.0).abs() < 1e-16);
        assert!((factor.inverse_diagonal(1) - 4.0 / 36.0).abs() < 1e-16);
    }

    #[test]
    fn a_row_that_repeats_the_earlier_ones_is_turned_away() {
        let mut factor = Cholesky::default();
        assert!(factor.try_extend(&[4.0], 1e-9));
        assert!(!factor.try_extend(&[2.0, 1.0 + 1e-10], 1e-9));
        assert!(!factor.try_extend(&[2.0, f64::NAN], 0.0));
        assert!(factor.try_extend(&[2.0, 1.0 + 1e-8], 1e-9));
    }
}
