//! Continued fractions, from which the gamma, beta and t distributions get their tails.

/// `b₀ + a₁ / (b₁ + a₂ / (b₂ + …))` by Lentz's method, from `b₀` and the pairs `(aᵢ, bᵢ)`.
pub(crate) fn continued_fraction(first: f64, terms: impl Fn(f64) -> (f64, f64)) -> f64 {
    let nonzero = |x: f64| if x == 0.0 { 1e-300 } else { x };
    let (mut value, mut forward, mut backward) = (first, first, 0.0);
    for index in 1..2000 {
        let (a, b) = terms(f64::from(index));
        backward = 1.0 / nonzero(b + a * backward);
        forward = nonzero(b + a / forward);
        value *= forward * backward;
        if (forward * backward - 1.0).abs() < 1e-15 {
            break;
        }
    }
    value
}

/// The `f` in the incomplete beta function `xᵃ (1 − x)ᵇ / (a B(a, b) f)`. It converges quickly for
/// `x < (a + 1) / (a + b + 2)`.
pub(crate) fn beta_fraction(a: f64, b: f64, x: f64) -> f64 {
    continued_fraction(1.0, |i| {
        let m = (i / 2.0).floor();
        let numerator = match i == 2.0 * m {
            true => m * (b - m),
            false => -(a + m) * (a + b + m),
        };
        (numerator * x / ((a + i - 1.0) * (a + i)), 1.0)
    })
}
