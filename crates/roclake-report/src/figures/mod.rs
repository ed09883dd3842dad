//! The figures, one to a file. Each is given numbers and words, and knows nothing of tables.

pub(crate) mod distribution;
pub(crate) mod forest;
pub(crate) mod heat_map;
pub(crate) mod horizon;
pub(crate) mod roc;
pub(crate) mod volcano;

use crate::survey::Side;
use crate::svg::{BLUE, GREEN, RED};

/// Three of these stand side by side on the page, or two of the wider.
const NARROW: f64 = 380.0;
const WIDE: f64 = 570.0;
/// Makes a narrow plot square.
const SQUARE: f64 = NARROW - 76.0;

fn colour_of(side: Side) -> &'static str {
    match side {
        Side::Higher => RED,
        Side::Lower => BLUE,
        Side::Neither => GREEN,
    }
}

/// `neither` names the areas that have no side.
fn name_of(side: Side, neither: &str) -> &str {
    match side {
        Side::Higher => "Higher in cases",
        Side::Lower => "Lower in cases",
        Side::Neither => neither,
    }
}

const SIDES: [Side; 3] = [Side::Lower, Side::Higher, Side::Neither];
