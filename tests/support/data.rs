//! Simulated tables.

use std::sync::Arc;

use arrow::array::{
    ArrayRef, BooleanArray, Float32Array, Float64Array, Int64Array, RecordBatch, StringArray,
    UInt32Array,
};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

pub fn random(seed: u64) -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(seed)
}

/// Subjects with `id`, `sex`, `age`, a `time` and `status` (0 censored, 1 event, 2 competing),
/// markers `m000`... with ties and gaps, and binary outcomes `y00`.... A column is the same
/// however many others there are.
pub fn cohort(subjects: usize, markers: usize, outcomes: usize) -> RecordBatch {
    let uniform = |seed| {
        let mut random = random(seed);
        (0..subjects).map(move |_| random.random::<f64>())
    };
    let risk: Vec<f64> = uniform(0).collect();
    let with_risk = |seed| uniform(seed).zip(risk.iter().copied());
    let mut columns: Vec<(String, ArrayRef)> = vec![
        (
            "id".into(),
            Arc::new(Int64Array::from_iter_values(1..=subjects as i64)),
        ),
        (
            "sex".into(),
            Arc::new(StringArray::from_iter_values(
                uniform(1).map(|u| if u < 0.5 { "f" } else { "m" }),
            )),
        ),
        (
            "age".into(),
            Arc::new(Int64Array::from_iter_values(
                uniform(2).map(|u| 40 + (u * 30.0) as i64),
            )),
        ),
        (
            "time".into(),
            Arc::new(Float64Array::from_iter_values(
                with_risk(3).map(|(u, risk)| (u * (24.0 - 16.0 * risk)).ceil() / 2.0),
            )),
        ),
        (
            "status".into(),
            Arc::new(Int64Array::from_iter_values(
                uniform(4).map(|u| [0, 1, 1, 1, 2][(u * 5.0) as usize]),
            )),
        ),
    ];
    for marker in 0..markers {
        let value = |(u, risk): (f64, f64)| {
            ((u * 1000.0).fract() > 0.05)
                .then(|| (40.0 * (u + risk / (1.0 + marker as f64))).round() as f32)
        };
        columns.push((
            format!("m{marker:03}"),
            Arc::new(
                with_risk(1000 + marker as u64)
                    .map(value)
                    .collect::<Float32Array>(),
            ),
        ));
    }
    for outcome in 0..outcomes {
        let value = |(u, risk): (f64, f64)| (u < 0.97).then_some(u < 0.6 * risk);
        columns.push((
            format!("y{outcome:02}"),
            Arc::new(
                with_risk(100 + outcome as u64)
                    .map(value)
                    .collect::<BooleanArray>(),
            ),
        ));
    }
    RecordBatch::try_from_iter(columns).unwrap()
}

pub fn shuffled(batch: &RecordBatch, seed: u64) -> RecordBatch {
    let mut order: Vec<u32> = (0..batch.num_rows() as u32).collect();
    order.shuffle(&mut random(seed));
    arrow::compute::take_record_batch(batch, &UInt32Array::from(order)).unwrap()
}

/// The same table with one column's values replaced.
pub fn replacing(batch: &RecordBatch, name: &str, values: ArrayRef) -> RecordBatch {
    let names = batch.schema_ref().fields().iter().map(|field| field.name());
    let columns = names.zip(batch.columns()).map(|(own, column)| {
        (
            own,
            if own == name {
                values.clone()
            } else {
                column.clone()
            },
        )
    });
    RecordBatch::try_from_iter(columns).unwrap()
}
