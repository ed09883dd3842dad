//! A column of the baseline model, as it is given.

/// One covariate's values for the subjects of one cohort, in the same order as their markers.
///
/// It keeps 8 bytes a subject. The name appears in notes.
#[derive(Clone, Debug)]
pub struct Covariate {
    pub(super) name: String,
    /// Numbers or codes; NaN is missing.
    pub(super) values: Vec<f64>,
    pub(super) is_categorical: bool,
}

impl Covariate {
    /// A covariate that enters the models as one linear term. NaN is missing; a Boolean is 0 or 1.
    pub fn numbers(name: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Self {
        Self {
            name: name.into(),
            values: values.into_iter().collect(),
            is_categorical: false,
        }
    }

    /// A covariate that enters as an indicator for each code present in a cell, except the least.
    ///
    /// Codes may skip numbers. Give them in the byte order of the labels: the order decides which
    /// category is the reference, and so must not follow the order of the rows.
    pub fn categories(
        name: impl Into<String>,
        codes: impl IntoIterator<Item = Option<u32>>,
    ) -> Self {
        let value = |code: Option<u32>| code.map_or(f64::NAN, f64::from);
        Self {
            is_categorical: true,
            ..Self::numbers(name, codes.into_iter().map(value))
        }
    }
}
