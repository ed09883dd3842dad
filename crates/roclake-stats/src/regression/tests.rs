use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::newton::{Derivatives, Likelihood, PENALTY};
use super::*;

/// The log-likelihood, then the gradient, then the lower triangle of the information.
fn flatten(derivatives: Derivatives) -> Vec<f64> {
    let information = &derivatives.information;
    let triangle = (0..information.size()).flat_map(|row| information.row(row).to_vec());
    let head = std::iter::once(derivatives.log_likelihood);
    head.chain(derivatives.gradient).chain(triangle).collect()
}

fn assert_close(fast: &[f64], slow: &[f64], seed: u64) {
    assert_eq!(fast.len(), slow.len());
    let close = |(a, b): (&f64, &f64)| (a - b).abs() < 1e-10 * (1.0 + b.abs());
    assert!(
        fast.iter().zip(slow).all(close),
        "seed {seed}: got {fast:?}, expected {slow:?}"
    );
}

fn random_columns(rng: &mut Xoshiro256PlusPlus, n: usize) -> (Vec<Vec<f64>>, Vec<f64>) {
    let p = rng.random_range(0..4);
    let mut values = |n| (0..n).map(|_| rng.random_range(-2.0..2.0)).collect();
    ((0..p).map(|_| values(n)).collect(), values(p))
}

fn triangle(p: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..p).flat_map(|j| (0..=j).map(move |k| (j, k)))
}

/// Efron's sums as they are written, with every copy of a row spelled out.
fn cox_by_definition(rows: &[Observation], z: &[Vec<f64>], theta: &[f64]) -> Vec<f64> {
    let p = theta.len();
    let eta = |i: usize| (0..p).map(|j| theta[j] * z[j][i]).sum::<f64>();
    let copies = || (0..rows.len()).flat_map(|i| std::iter::repeat_n(i, rows[i].count as usize));
    let mut result = vec![0.0; 1 + p + triangle(p).count()];
    let mut times: Vec<f64> = rows.iter().map(|row| row.time).collect();
    times.dedup();
    for time in times {
        let fails = |i: &usize| rows[*i].is_event && rows[*i].time == time;
        let d = copies().filter(fails).count();
        for (l, event) in copies().filter(fails).enumerate() {
            let sum = |value: &dyn Fn(usize) -> f64| -> f64 {
                let kept = |i| 1.0 - f64::from(fails(&i)) * l as f64 / d as f64;
                let at_risk = copies().filter(|&i| rows[i].time >= time);
                at_risk.map(|i| kept(i) * eta(i).exp() * value(i)).sum()
            };
            let total = sum(&|_| 1.0);
            let mean = |j: usize| sum(&|i| z[j][i]) / total;
            result[0] += eta(event) - total.ln();
            for j in 0..p {
                result[1 + j] += z[j][event] - mean(j);
            }
            for (entry, (j, k)) in triangle(p).enumerate() {
                result[1 + p + entry] += sum(&|i| z[j][i] * z[k][i]) / total - mean(j) * mean(k);
            }
        }
    }
    result
}

fn observed(time: f64, is_event: bool) -> Observation {
    Observation {
        time,
        is_event,
        count: 1,
    }
}

#[test]
fn cox_agrees_with_efrons_sums() {
    for seed in 0..300 {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let (n, times) = match seed {
            0..3 => (600, 1500), // more event times than one batch holds
            _ => (rng.random_range(1..30), rng.random_range(1..20)),
        };
        let mut rows: Vec<Observation> = (0..n)
            .map(|_| Observation {
                time: rng.random_range(0..times).into(),
                is_event: rng.random_bool(0.6),
                count: rng.random_range(1..4),
            })
            .collect();
        // The events of a time may come before its censorings or after them.
        rows.sort_by_key(|row| (row.time as u32, row.is_event ^ (seed % 2 == 0)));
        let (columns, mut theta) = random_columns(&mut rng, n);
        if seed % 3 == 0 {
            theta.iter_mut().for_each(|theta| *theta *= 10.0); // enough to change the scale
        }
        let fast = flatten(Cox::new(&rows, &columns).evaluate(&theta));
        assert_close(&fast, &cox_by_definition(&rows, &columns, &theta), seed);
    }
}

#[test]
fn cox_finds_an_optimum_known_by_hand() {
    // With z = 1, 0, 1 and r = exp(θ), the likelihood r / (2r + 1) · 1 / (r + 1) peaks at 2r² = 1.
    let rows = [1.0, 2.0, 3.0].map(|time| observed(time, true));
    let columns = [vec![1.0, 0.0, 1.0]];
    let theta = maximize(&mut Cox::new(&rows, &columns), &[0.0]).unwrap()[0];
    assert!((theta - 0.5f64.sqrt().ln()).abs() < 1e-6, "θ = {theta}");
}

#[test]
fn cox_converges_when_the_marker_orders_every_event() {
    // The predictors end up thousands apart, far beyond what one scale of exp can hold.
    let rows: Vec<_> = (0..500).map(|time| observed(time.into(), true)).collect();
    let columns = [standardize(rows.iter().map(|row| -row.time).collect()).unwrap()];
    let mut model = Cox::new(&rows, &columns);
    let theta = maximize(&mut model, &[0.0]).unwrap();
    assert!(theta[0] > 1000.0, "θ = {theta:?}");
    let slope = model.evaluate(&theta).gradient[0];
    assert!((slope / (PENALTY * theta[0]) - 1.0).abs() < 1e-6);
}

#[test]
fn logistic_agrees_with_its_formulas() {
    for seed in 0..100 {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let n = rng.random_range(1..1200);
        let is_case: Vec<bool> = (0..n).map(|_| rng.random()).collect();
        let (mut z, mut theta) = random_columns(&mut rng, n);
        z.insert(0, vec![1.0; n]);
        theta.insert(0, rng.random());

        let p = theta.len();
        let eta = |i: usize| (0..p).map(|j| theta[j] * z[j][i]).sum::<f64>();
        let (y, pi) = (|i| f64::from(is_case[i]), |i| 1.0 / (1.0 + (-eta(i)).exp()));
        let sum = |term: &dyn Fn(usize) -> f64| (0..n).map(term).sum::<f64>();
        let mut slow = vec![sum(&|i| y(i) * eta(i) - (1.0 + eta(i).exp()).ln())];
        slow.extend((0..p).map(|j| sum(&|i| (y(i) - pi(i)) * z[j][i])));
        slow.extend(triangle(p).map(|(j, k)| sum(&|i| pi(i) * (1.0 - pi(i)) * z[j][i] * z[k][i])));
        let fast = flatten(Logistic::new(&is_case, &z).evaluate(&theta));
        assert_close(&fast, &slow, seed);
    }
}

#[test]
fn logistic_on_a_two_by_two_table_gives_its_odds_ratio() {
    // Exposed: 6 cases and 2 controls. Unexposed: 3 and 9. The ratio is (6 · 9) / (2 · 3), and
    // its logarithm has variance 1/6 + 1/2 + 1/3 + 1/9.
    let is_case: Vec<bool> = (0..20).map(|i| i < 6 || (8..11).contains(&i)).collect();
    let columns = [vec![1.0; 20], (0..20).map(|i| f64::from(i < 8)).collect()];
    let fitted = fit(&mut Logistic::new(&is_case, &columns), &[0.0; 2]).unwrap();
    assert!((fitted.coefficients[1] - 9f64.ln()).abs() < 1e-5);
    assert!((fitted.standard_errors[1].powi(2) - 10.0 / 9.0).abs() < 1e-5);
    let expected = 15.0 * 0.75f64.ln() + 5.0 * 0.25f64.ln();
    assert!((fitted.log_likelihood - expected).abs() < 1e-10);
}
