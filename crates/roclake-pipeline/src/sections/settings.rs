//! The statistical options that every kind of analysis takes.

use roclake_stats::{Adjustment, Censoring, ConfidenceLevel, Kernel, Settings};

use crate::CellKey;
use crate::read::{Keys, boolean, choice, limited, number, number_where, whole};

pub(super) fn settings(keys: &mut Keys, censoring: Censoring) -> Settings {
    let level = number().then(|level, field, context| {
        ConfidenceLevel::new(level).map_or_else(
            |error| context.fail(&field.node.at, error.to_string()),
            Some,
        )
    });
    let replicates = limited(2, "replicates", |limits| limits.replicates);
    let mut settings = Settings::default();
    settings.censoring = censoring;
    keys.update(
        &mut settings.confidence,
        "confidence",
        "The level of every interval; 0.95 by default.",
        level,
    );
    keys.update(
        &mut settings.replicates,
        "replicates",
        "How many times to resample; 2000 by default.",
        replicates,
    );
    keys.update(
        &mut settings.stratified,
        "stratified",
        "Whether to resample within each class; true by default.",
        boolean(),
    );
    keys.update(
        &mut settings.min_cases,
        "min_cases",
        "A cell with fewer cases is `too_few`; 1 by default.",
        whole(0),
    );
    keys.update(
        &mut settings.min_controls,
        "min_controls",
        "A cell with fewer controls is `too_few`; 1 by default.",
        whole(0),
    );
    settings
}

pub(super) fn censoring(keys: &mut Keys) -> Censoring {
    let weighted = Censoring::WeightedKaplanMeier {
        kernel: Kernel::default(),
        bandwidth: None,
    };
    let all = [
        Censoring::Ipcw,
        Censoring::Cox,
        Censoring::KaplanMeier,
        weighted,
        Censoring::Ignore,
    ];
    let about = "How to treat subjects censored before the horizon; `ipcw` by default.";
    let mut censoring = keys
        .optional(
            "censoring",
            about,
            choice(all.map(|one| (one.as_str(), one))),
        )
        .unwrap_or_default();
    let kernels = choice([
        ("normal", Kernel::Normal),
        ("epanechnikov", Kernel::Epanechnikov),
        ("uniform", Kernel::Uniform),
        ("biweight", Kernel::Biweight),
        ("triangular", Kernel::Triangular),
    ]);
    let shape = keys.optional("kernel", "For `weighted_km`; `normal` by default.", kernels);
    let about = "For `weighted_km`, in the marker's units; by default the kernel works on ranks.";
    let width = keys.optional(
        "bandwidth",
        about,
        number_where("a positive number", |width| width > 0.0),
    );
    if let Censoring::WeightedKaplanMeier { kernel, bandwidth } = &mut censoring {
        (*kernel, *bandwidth) = (shape.unwrap_or_default(), width);
    } else if !keys.failed(&["censoring"]) {
        let complaint = format!(
            "has no use with `censoring: {}`; set `censoring: weighted_km`, or remove it",
            censoring.as_str()
        );
        keys.refuse(&["kernel", "bandwidth"], &complaint);
    }
    censoring
}

/// `adjust` and `adjust_within`.
pub(super) fn adjustment(keys: &mut Keys) -> (Adjustment, Vec<CellKey>) {
    let all = [
        Adjustment::BenjaminiHochberg,
        Adjustment::BenjaminiYekutieli,
        Adjustment::Holm,
        Adjustment::Bonferroni,
        Adjustment::None,
    ];
    let about = "The correction for multiple testing that gives `q_value`; `bh` by default.";
    let adjust = keys.optional("adjust", about, choice(all.map(|one| (one.as_str(), one))));
    let cell_keys = choice([
        ("cohort", CellKey::Cohort),
        ("outcome", CellKey::Outcome),
        ("horizon", CellKey::Horizon),
        ("marker", CellKey::Marker),
    ]);
    let about = "Adjust within each combination of these; by default over the whole analysis.";
    let mut within = keys
        .optional("adjust_within", about, cell_keys.any_number())
        .unwrap_or_default();
    within.sort_unstable();
    within.dedup();
    (adjust.unwrap_or_default(), within)
}
