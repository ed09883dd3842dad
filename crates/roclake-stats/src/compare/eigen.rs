//! Eigenvalues of a symmetric matrix: Householder's reduction to three diagonals, then the QL
//! algorithm with implicit shifts.
//!
//! A quadratic form needs no eigenvectors, only one vector's coordinates in their basis. So the
//! reflections and rotations are applied to that vector, and never gathered in a matrix.
//!
//! Reference: Golub & Van Loan (2013), *Matrix Computations*, 4th edition, section 8.3.

/// Convergence is cubic, and two or three sweeps for each eigenvalue are usual.
const MOST_SWEEPS: usize = 100;

/// A square matrix that equals its transpose.
#[derive(Clone, Debug)]
pub(super) struct Symmetric {
    size: usize,
    /// Row by row, both halves.
    entries: Vec<f64>,
}

/// An eigenvalue, and a vector's coordinate along its unit eigenvector, up to sign.
#[derive(Clone, Copy, Debug)]
pub(super) struct Component {
    pub(super) eigenvalue: f64,
    pub(super) coordinate: f64,
}

impl Symmetric {
    /// Asks `entry` for each `(row, column)` with `column ≤ row`.
    pub(super) fn from_fn(size: usize, mut entry: impl FnMut(usize, usize) -> f64) -> Self {
        let mut entries = vec![0.0; size * size];
        for row in 0..size {
            for column in 0..=row {
                let value = entry(row, column);
                entries[row * size + column] = value;
                entries[column * size + row] = value;
            }
        }
        Self { size, entries }
    }

    pub(super) fn row(&self, row: usize) -> &[f64] {
        &self.entries[row * self.size..][..self.size]
    }

    /// The eigenvalues in no particular order, each to within rounding of the largest.
    pub(super) fn eigenvalues(self) -> Vec<f64> {
        let zeros = vec![0.0; self.size];
        let axes = self.axes(zeros);
        axes.into_iter().map(|axis| axis.eigenvalue).collect()
    }

    /// The eigenvalues, with the coordinates of `vector`. Takes O(size³) time.
    pub(super) fn axes(mut self, mut vector: Vec<f64>) -> Vec<Component> {
        // With entries of at most 1, no square overflows and one tolerance serves throughout.
        let largest = self.entries.iter().fold(0.0, |most, x| x.abs().max(most));
        if largest > 0.0 {
            self.entries.iter_mut().for_each(|entry| *entry /= largest);
        }
        let mut beside = vec![0.0; self.size];
        for row in 1..self.size {
            beside[row - 1] = self.reflect(row, &mut vector);
        }
        let mut diagonal: Vec<f64> = (0..self.size).map(|i| self.row(i)[i]).collect();
        diagonalize(&mut diagonal, &mut beside, &mut vector);
        let axis = |(eigenvalue, coordinate): (f64, f64)| Component {
            eigenvalue: eigenvalue * largest,
            coordinate,
        };
        diagonal.into_iter().zip(vector).map(axis).collect()
    }

    /// Reflects the coordinates from `start` on, so that the row before keeps just one entry among
    /// them, which is returned.
    fn reflect(&mut self, start: usize, vector: &mut [f64]) -> f64 {
        let mut normal = self.row(start - 1)[start..].to_vec();
        let length = dot(&normal, &normal).sqrt();
        if length < f64::EPSILON * f64::EPSILON {
            return 0.0;
        }
        let remaining = -length.copysign(normal[0]);
        normal[0] -= remaining;
        // The reflection is I − uuᵀ once u has length √2.
        let scale = (2.0 / dot(&normal, &normal)).sqrt();
        normal.iter_mut().for_each(|entry| *entry *= scale);

        let mut image = vec![0.0; normal.len()];
        for (row, &weight) in (start..).zip(&normal) {
            add_multiple(&mut image, weight, &self.row(row)[start..]);
        }
        let along = dot(&normal, &image) / 2.0;
        add_multiple(&mut image, -along, &normal);
        let rows = self.entries.chunks_exact_mut(self.size).skip(start);
        for (row, (u, w)) in rows.zip(normal.iter().zip(&image)) {
            for (entry, (other_u, other_w)) in
                row[start..].iter_mut().zip(normal.iter().zip(&image))
            {
                *entry -= u * other_w + w * other_u;
            }
        }
        let along = dot(&normal, &vector[start..]);
        add_multiple(&mut vector[start..], -along, &normal);
        remaining
    }
}

pub(super) fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(x, y)| x * y).sum()
}

fn add_multiple(sum: &mut [f64], factor: f64, terms: &[f64]) {
    for (total, term) in sum.iter_mut().zip(terms) {
        *total += factor * term;
    }
}

/// Rotates away the entries `beside` the diagonal, the last of which is a spare 0.
fn diagonalize(diagonal: &mut [f64], beside: &mut [f64], vector: &mut [f64]) {
    let magnitudes = diagonal.iter().chain(&*beside).map(|entry| entry.abs());
    let negligible = f64::EPSILON * magnitudes.fold(0.0, f64::max);
    for first in 0..diagonal.len() {
        for _ in 0..MOST_SWEEPS {
            let coupled = beside[first..].iter().take_while(|x| x.abs() > negligible);
            let last = first + coupled.count();
            if last == first {
                break;
            }
            let block = first..last + 1;
            sweep(
                &mut diagonal[block.clone()],
                &mut beside[block.clone()],
                &mut vector[block],
            );
        }
    }
}

/// One QL step on an unbroken block, with Wilkinson's shift, chasing the bulge from the bottom up.
fn sweep(diagonal: &mut [f64], beside: &mut [f64], vector: &mut [f64]) {
    let last = diagonal.len() - 1;
    let ratio = (diagonal[1] - diagonal[0]) / (2.0 * beside[0]);
    let shift = diagonal[0] - beside[0] / (ratio + libm::hypot(ratio, 1.0).copysign(ratio));
    let mut pivot = diagonal[last] - shift;
    let (mut sine, mut cosine, mut moved) = (1.0, 1.0, 0.0);
    for i in (0..last).rev() {
        let (bulge, coupling) = (sine * beside[i], cosine * beside[i]);
        let radius = libm::hypot(bulge, pivot);
        beside[i + 1] = radius;
        (sine, cosine) = match radius > 0.0 {
            true => (bulge / radius, pivot / radius),
            false => (0.0, 1.0),
        };
        let lower = diagonal[i + 1] - moved;
        let mixed = (diagonal[i] - lower) * sine + 2.0 * cosine * coupling;
        moved = sine * mixed;
        diagonal[i + 1] = lower + moved;
        pivot = cosine * mixed - coupling;
        (vector[i], vector[i + 1]) = (
            cosine * vector[i] - sine * vector[i + 1],
            sine * vector[i] + cosine * vector[i + 1],
        );
    }
    diagonal[0] -= moved;
    (beside[0], beside[last]) = (pivot, 0.0);
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::resample::Stream;
    use crate::testing::assert_close;

    #[test]
    fn the_covariance_of_a_random_walk_has_its_known_eigenvalues() {
        let size = 40;
        let mut found = Symmetric::from_fn(size, |_, column| column as f64 + 1.0).eigenvalues();
        found.sort_by(|a, b| b.total_cmp(a));
        for (j, eigenvalue) in found.into_iter().enumerate() {
            let sine = libm::sin((2 * j + 1) as f64 * PI / (4 * size + 2) as f64);
            assert_close(eigenvalue, 0.25 / (sine * sine), 1e-11);
        }
    }

    #[test]
    fn the_axes_give_every_power_of_the_quadratic_form() {
        for seed in 0..200 {
            let mut stream = Stream::new(seed, 0);
            let (size, rank) = (1 + stream.below(12), stream.below(14));
            let mut draw =
                |count| -> Vec<f64> { (0..count).map(|_| stream.below(5) as f64 - 2.0).collect() };
            let factors: Vec<_> = (0..size).map(|_| draw(rank)).collect();
            let matrix = Symmetric::from_fn(size, |i, j| dot(&factors[i], &factors[j]));
            let vector = draw(size);
            let axes = matrix.clone().axes(vector.clone());

            let kept = axes.iter().filter(|axis| axis.eigenvalue.abs() > 1e-11);
            assert!(kept.count() <= rank, "seed {seed}");
            let mut image = vector.clone();
            for power in 0..5 {
                let term = |axis: &Component| axis.eigenvalue.powi(power) * axis.coordinate.powi(2);
                let (found, expected) = (axes.iter().map(term).sum(), dot(&vector, &image));
                assert_close(found, expected, 1e-9 * (1.0 + expected));
                image = (0..size).map(|i| dot(matrix.row(i), &image)).collect();
            }
        }
    }
}
