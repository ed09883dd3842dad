//! A made-up biobank. Each person has a hidden liability to each outcome, which raises its hazard
//! and shifts a few proteins; the other proteins are noise.

use std::sync::Arc;

use arrow::array::{
    ArrayRef, BooleanArray, Date32Array, Float32Array, Int64Array, RecordBatch, StringArray,
};
use arrow::compute::filter_record_batch;
use rand::{RngExt, SeedableRng};
use rand_distr::{Exp1, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;

const PEOPLE: usize = 4000;
const PROTEINS: usize = 120;
const SITES: [&str; 3] = ["north", "south", "west"];
/// Each disease, with its yearly hazard for an average person.
const DISEASES: [(&str, f64); 4] = [("a", 0.012), ("b", 0.008), ("c", 0.005), ("d", 0.002)];
/// How strongly each of an outcome's own proteins follows its liability.
const SIGNALS: [f64; 5] = [1.3, -0.9, 0.6, 0.4, -0.25];
/// 2008-01-01, in days since 1970.
const FIRST_VISIT: i32 = 13_879;

struct Person {
    age: f64,
    is_female: bool,
    site: usize,
    /// To each disease, and then to frailty.
    liability: [f64; DISEASES.len() + 1],
    is_frail: bool,
    visit: i32,
    last_contact: i32,
    death: Option<i32>,
    onset: [Option<i32>; DISEASES.len()],
}

fn person(random: &mut Xoshiro256PlusPlus) -> Person {
    let age = random.random_range(38.0..72.0_f64).floor();
    let ageing = (age - 55.0) / 20.0;
    let liability = std::array::from_fn(|_| random.sample::<f64, _>(StandardNormal));
    let visit = FIRST_VISIT + random.random_range(0..1000);
    let followed = if random.random_bool(0.15) {
        random.random_range(30..4400)
    } else {
        5500
    };
    let mut wait = |hazard: f64| (random.sample::<f64, _>(Exp1) / hazard * 365.25).min(1e6) as i32;
    let death =
        Some(visit + 1 + wait(0.008 * libm::exp(ageing))).filter(|&day| day <= visit + followed);
    let last_contact = death.unwrap_or(visit + followed);
    // Risk starts a year before the visit, so some diseases are prevalent.
    let onset = std::array::from_fn(|at| {
        Some(visit - 365 + wait(DISEASES[at].1 * libm::exp(liability[at] + ageing)))
            .filter(|&day| day <= last_contact)
    });
    let is_frail =
        liability[DISEASES.len()] + ageing + random.sample::<f64, _>(StandardNormal) > 1.8;
    let (is_female, site) = (
        random.random_bool(0.54),
        random.random_range(0..SITES.len()),
    );
    Person {
        age,
        is_female,
        site,
        liability,
        is_frail,
        visit,
        last_contact,
        death,
        onset,
    }
}

fn protein(number: usize, people: &[Person], random: &mut Xoshiro256PlusPlus) -> ArrayRef {
    // Every fourth protein carries a signal, until each outcome has had its share.
    let outcomes = DISEASES.len() + 1;
    let signal = SIGNALS
        .get(number / 4 / outcomes)
        .filter(|_| number.is_multiple_of(4))
        .unwrap_or(&0.0);
    let levels = people.iter().map(|person| {
        let level = signal * person.liability[number / 4 % outcomes]
            + random.sample::<f64, _>(StandardNormal);
        random
            .random_bool(0.97)
            .then_some(((level * 1000.0).round() / 1000.0) as f32)
    });
    Arc::new(levels.collect::<Float32Array>())
}

fn keyed(columns: impl IntoIterator<Item = (String, ArrayRef)>) -> RecordBatch {
    let id: ArrayRef = Arc::new(Int64Array::from_iter_values(1..=PEOPLE as i64));
    RecordBatch::try_from_iter([("id".to_owned(), id)].into_iter().chain(columns))
        .expect("each has a row for everyone")
}

/// Each file's name and rows. They are the same every time.
pub fn tables() -> Vec<(String, RecordBatch)> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(2026);
    let people: Vec<_> = (0..PEOPLE).map(|_| person(&mut random)).collect();
    let dates = |of: &dyn Fn(&Person) -> Option<i32>| {
        Arc::new(people.iter().map(of).collect::<Date32Array>()) as ArrayRef
    };
    let words = |of: fn(&Person) -> &'static str| {
        Arc::new(StringArray::from_iter_values(people.iter().map(of))) as ArrayRef
    };

    let about = [
        (
            "age",
            Arc::new(Int64Array::from_iter_values(
                people.iter().map(|person| person.age as i64),
            )) as ArrayRef,
        ),
        (
            "sex",
            words(|person| if person.is_female { "female" } else { "male" }),
        ),
        (
            "sim_frailty",
            words(|person| if person.is_frail { "frail" } else { "robust" }),
        ),
        ("visit_date", dates(&|person| Some(person.visit))),
        ("last_contact", dates(&|person| Some(person.last_contact))),
        ("death_date", dates(&|person| person.death)),
    ];
    let about = keyed(about.map(|(name, column)| (name.to_owned(), column)));
    let by_site = SITES.iter().enumerate().map(|(site, name)| {
        let is_here: BooleanArray = people
            .iter()
            .map(|person| Some(person.site == site))
            .collect();
        (
            format!("people/site={name}/part-0.parquet"),
            filter_record_batch(&about, &is_here).expect("the lengths agree"),
        )
    });
    let proteins = (0..PROTEINS).map(|number| {
        (
            format!("sim_protein_{:03}", number + 1),
            protein(number, &people, &mut random),
        )
    });
    let diagnoses = DISEASES.iter().enumerate().map(|(at, (name, _))| {
        (
            format!("sim_disease_{name}"),
            dates(&|person| person.onset[at]),
        )
    });
    by_site
        .chain([
            ("proteins.parquet".to_owned(), keyed(proteins)),
            ("diagnoses.parquet".to_owned(), keyed(diagnoses)),
        ])
        .collect()
}
