//! Means and standard deviations.

/// The mean and the standard deviation, with the total weight for divisor, of finite values and
/// their weights. No size of value makes it overflow.
pub(crate) fn mean_and_deviation(values: impl Iterator<Item = (f64, f64)> + Clone) -> (f64, f64) {
    let largest = values.clone().map(|(x, _)| x.abs()).fold(0.0, f64::max);
    // A power of two, so that scaling rounds nothing.
    let scale = libm::scalbn(1.0, -libm::frexp(largest).1.clamp(-1000, 1000));
    let add = |(sum, total), (x, weight): (f64, f64)| (sum + weight * (x * scale), total + weight);
    let (sum, total) = values.clone().fold((0.0, 0.0), add);
    let mean = sum / total;
    let square = |(x, weight): (f64, f64)| weight * (x * scale - mean) * (x * scale - mean);
    let variance = values.map(square).sum::<f64>() / total;
    (mean / scale, variance.sqrt() / scale)
}

/// The standard deviation of two or more values of moderate size, with divisor `n − 1`.
pub(crate) fn standard_deviation(values: impl ExactSizeIterator<Item = f64> + Clone) -> f64 {
    let count = values.len() as f64;
    let mean = values.clone().sum::<f64>() / count;
    let squares: f64 = values.map(|value| (value - mean) * (value - mean)).sum();
    (squares / (count - 1.0)).sqrt()
}
