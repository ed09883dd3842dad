//! How often each 95% band holds the true curve, and how wide it is.

mod published;

use roclake_stats::BandMethod::{self, Dek, Hhf, HhfBootstrap, Hhz, Jms, Melded, Pointwise, Psn};
use roclake_stats::{Band, BandOptions, BandPoint, Direction, Settings, band};

use crate::models::{self, Model, Survival, on_grid};
use crate::study::{Random, Sample, print_head, print_row, repeat, samples};

/// Cases and controls in the published simulations.
const SIZES: [[usize; 2]; 4] = [[50, 50], [50, 100], [100, 100], [100, 200]];
const POINTS: u32 = 100;
const SAMPLES: u64 = 500;
/// For the methods that matter less and cost as much.
const FEWER_SAMPLES: u64 = 200;

pub fn report() {
    one_sided();
    two_sided();
    rare_outcomes();
    tied();
    censored();
    pointwise();
}

/// A population and a size of sample.
struct Setting<'a> {
    /// The first two columns of its row.
    name: [String; 2],
    draw: &'a (dyn Fn(&mut Random) -> Sample + Sync),
    /// On the grid. A band must hold them all.
    truths: Vec<Vec<f64>>,
    direction: Direction,
    samples: u64,
}

impl Setting<'_> {
    /// The band of each sample that has one.
    fn bands(&self, method: BandMethod, replicates: u32) -> Vec<Band> {
        let (mut settings, mut options) = (Settings::default(), BandOptions::default());
        settings.replicates = replicates;
        options.method = Some(method);
        options.points = self.truths[0].len() as u32 - 1;
        let trial = |random: &mut Random| {
            let sample = (self.draw)(random);
            band(&[sample.cell(self.direction, random)], &settings, &options)
                .remove(0)
                .value
        };
        repeat(&self.name.join(" "), self.samples, trial)
            .into_iter()
            .flatten()
            .collect()
    }

    fn holds(&self, point: &BandPoint) -> bool {
        self.truths.iter().all(|truth| {
            let tpr = truth[(point.fpr * (truth.len() - 1) as f64).round() as usize];
            (point.lower - 1e-12..=point.upper + 1e-12).contains(&tpr)
        })
    }

    /// The percentage of bands that hold the curve at every point, their mean area, and in brackets
    /// the number of samples without a band.
    fn coverage(&self, method: BandMethod, replicates: u32) -> String {
        let bands = self.bands(method, replicates);
        let held = percentage(&bands, |band| {
            band.points.iter().all(|point| self.holds(point))
        });
        let area = bands.iter().map(|band| band.area).sum::<f64>() / bands.len() as f64;
        format!("{held}, {area:.3}{}", self.left_out(&bands))
    }

    fn left_out(&self, bands: &[Band]) -> String {
        match self.samples - bands.len() as u64 {
            0 => String::new(),
            count => format!(" ({count})"),
        }
    }

    /// The coverage of the band that a pipeline gets by default.
    fn melded(&self) -> String {
        self.coverage(Melded, Settings::default().replicates)
    }

    fn print(&self, fields: impl IntoIterator<Item = String>) {
        print_row(self.name.iter().cloned().chain(fields));
    }
}

fn percentage(bands: &[Band], succeeds: impl Fn(&Band) -> bool) -> String {
    let successes = bands.iter().filter(|band| succeeds(band)).count();
    format!("{:.1}", 100.0 * successes as f64 / bands.len() as f64)
}

/// Calls `row` with the one-sided setting of a model, which it may change.
fn with_setting(model: &Model, sizes: [usize; 2], samples: u64, row: impl FnOnce(Setting)) {
    row(Setting {
        name: [model.name.into(), format!("{} / {}", sizes[0], sizes[1])],
        draw: &|random| model.sample(sizes, random),
        truths: vec![model.curve(POINTS)],
        direction: Direction::Higher,
        samples,
    });
}

fn quoted((coverage, area): (f64, f64)) -> String {
    format!("{coverage:.1}, {area:.2}")
}

fn one_sided() {
    let (many, few) = (samples(SAMPLES), samples(FEWER_SAMPLES));
    let about = format!(
        "{many} samples for `melded` and `psn`, and {few} for the others; 500 replicates, but the \
         default for `melded`."
    );
    let columns =
        "model|cases / controls|`melded`|`psn`|published|`jms`|published|`dek`|published|`hhz`";
    print_head(
        "One-sided markers",
        &about,
        &Vec::from_iter(columns.split('|')),
    );
    for (model, published) in models::ONE_SIDED.iter().zip(published::ONE_SIDED) {
        for (column, sizes) in SIZES.into_iter().enumerate() {
            with_setting(model, sizes, many, |mut setting| {
                let [psn, jms, dek] = published.map(|figures| quoted(figures[column]));
                let mut fields = vec![setting.melded(), setting.coverage(Psn, 500), psn];
                setting.samples = few;
                fields.extend([
                    setting.coverage(Jms, 500),
                    jms,
                    setting.coverage(Dek, 500),
                    dek,
                ]);
                fields.push(setting.coverage(Hhz, 500));
                setting.print(fields);
            });
        }
    }
}

fn two_sided() {
    let samples = samples(SAMPLES);
    let about = format!(
        "`direction: outside`; {samples} samples, 200 replicates, a point for each control."
    );
    print_head(
        "Two-sided markers",
        &about,
        &["model", "cases / controls", "`psn`", "published"],
    );
    for (model, published) in models::TWO_SIDED.iter().zip(published::TWO_SIDED) {
        for (sizes, figures) in SIZES.into_iter().zip(published) {
            with_setting(model, sizes, samples, |mut setting| {
                setting.direction = Direction::Outside;
                setting.truths = vec![model.outside_curve(sizes[1] as u32)];
                setting.print([setting.coverage(Psn, 200), quoted(figures)]);
            });
        }
    }
}

fn rare_outcomes() {
    let samples = samples(SAMPLES);
    let about = format!("{samples} samples; 500 replicates for `psn`.");
    print_head(
        "Rare outcomes",
        &about,
        &["model", "cases / controls", "`melded`", "`psn`"],
    );
    for model in [models::NO_SIGNAL, models::N1, models::A1] {
        for cases in [20, 100, 1000] {
            with_setting(&model, [cases, 50_000 - cases], samples, |setting| {
                setting.print([setting.melded(), setting.coverage(Psn, 500)]);
            });
        }
    }
}

fn tied() {
    let samples = samples(SAMPLES);
    let about = format!(
        "Markers cut into levels that hold equal shares of the controls, but for half a share at \
         each end; {samples} samples. A band must hold both the levels' staircase and the uncut \
         curve."
    );
    print_head(
        "Tied markers",
        &about,
        &["model", "cases / controls", "`melded`"],
    );
    for (model, levels) in [
        (models::N1, 5),
        (models::N1, 20),
        (models::A1, 5),
        (models::A1, 20),
    ] {
        let share_below = |cut| (f64::from(cut) - 0.5) / f64::from(levels - 1);
        let cuts: Vec<f64> = (1..levels)
            .map(|cut| model.controls.quantile(share_below(cut)))
            .collect();
        let staircase = on_grid(POINTS, |fpr| {
            let within = cuts
                .iter()
                .find(|&&cut| 1.0 - model.controls.cdf(cut) <= fpr + 1e-9);
            within.map_or(0.0, |&cut| 1.0 - model.cases.cdf(cut))
        });
        for [cases, controls] in [[50, 50], [500, 2000]] {
            let level = |value: f64| cuts.partition_point(|&cut| cut < value) as f64;
            let draw = |random: &mut Random| {
                let [cases, controls] =
                    [(model.cases, cases), (model.controls, controls)].map(|(law, count)| {
                        Vec::from_iter(law.draws(count, random).into_iter().map(level))
                    });
                Sample::binary(&cases, &controls)
            };
            let setting = Setting {
                name: [
                    format!("{}, {levels} levels", model.name),
                    format!("{cases} / {controls}"),
                ],
                draw: &draw,
                truths: vec![staircase.clone(), model.curve(POINTS)],
                direction: Direction::Higher,
                samples,
            };
            setting.print([setting.melded()]);
        }
    }
}

fn censored() {
    let samples = samples(SAMPLES);
    let about = format!(
        "A standard normal marker x, an event whose hazard is a multiple of exp(x), constant \
         hazards of a competing event and of censoring, and a horizon of 1; {samples} samples."
    );
    let columns = [
        "hazards: event, competing, censoring",
        "subjects",
        "`melded`",
    ];
    print_head("Censored outcomes", &about, &columns);
    for (event, competing, censoring, sizes) in [
        (0.3, 0.0, 0.3, [200, 1000]),
        (0.3, 0.0, 1.5, [200, 1000]),
        (0.3, 0.3, 0.7, [200, 1000]),
        (0.01, 0.02, 0.3, [2000, 10_000]),
    ] {
        let model = Survival {
            event,
            competing,
            censoring,
        };
        for subjects in sizes {
            let setting = Setting {
                name: [
                    format!("{event}, {competing}, {censoring}"),
                    subjects.to_string(),
                ],
                draw: &|random| model.sample(subjects, random),
                truths: vec![model.curve(POINTS)],
                direction: Direction::Higher,
                samples,
            };
            setting.print([setting.melded()]);
        }
    }
}

fn pointwise() {
    let (many, few) = (samples(SAMPLES), samples(FEWER_SAMPLES));
    let about = format!(
        "Coverage at single false-positive rates, with 100 cases and 100 controls; {many} samples \
         and 500 replicates, but {few} and 200 for `hhf_bootstrap`."
    );
    let columns = [
        "example", "method", "0.05", "0.1", "0.3", "0.5", "0.7", "0.9", "0.95",
    ];
    print_head("Pointwise intervals", &about, &columns);
    for model in &models::KERNEL_EXAMPLES {
        for (method, samples, replicates) in [
            (Hhf, many, 500),
            (HhfBootstrap, few, 200),
            (Pointwise, many, 500),
        ] {
            with_setting(model, [100, 100], samples, |mut setting| {
                setting.truths = vec![model.curve(20)];
                let bands = setting.bands(method, replicates);
                let held = [1, 2, 6, 10, 14, 18, 19]
                    .map(|point| percentage(&bands, |band| setting.holds(&band.points[point])));
                let method = format!("`{}`{}", method.as_str(), setting.left_out(&bands));
                print_row([model.name.into(), method].into_iter().chain(held));
            });
        }
    }
}
