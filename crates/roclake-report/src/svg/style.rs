//! Colours, strokes and symbols.

// Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
pub(crate) const BLUE: &str = "#0072b2";
pub(crate) const RED: &str = "#d55e00";
pub(crate) const GREEN: &str = "#009e73";
pub(crate) const ORANGE: &str = "#e69f00";
const PURPLE: &str = "#cc79a7";
const SKY: &str = "#56b4e9";
pub(crate) const INK: &str = "#1c2430";
pub(crate) const MUTED: &str = "#5b6573";
pub(crate) const GREY: &str = "#98a1ad";
pub(crate) const FAINT: &str = "#e8ebef";
pub(crate) const WHITE: &str = "#fff";

#[derive(Clone, Copy)]
pub(crate) struct Stroke {
    pub colour: &'static str,
    pub width: f64,
    pub(super) dashes: &'static str,
}

impl Stroke {
    /// For a line that marks chance, zero or a level.
    pub(crate) const REFERENCE: Self = Self::new(GREY, 1.0).dashed();

    pub(crate) const fn new(colour: &'static str, width: f64) -> Self {
        Self {
            colour,
            width,
            dashes: "",
        }
    }

    pub(crate) const fn dashed(self) -> Self {
        Self {
            dashes: "4 3",
            ..self
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Shape {
    Circle,
    Square,
    Triangle,
    Diamond,
}

/// The symbol for a point.
#[derive(Clone, Copy)]
pub(crate) struct Mark {
    pub shape: Shape,
    pub colour: &'static str,
    pub radius: f64,
    pub is_hollow: bool,
}

impl Mark {
    pub(crate) const fn dot(colour: &'static str, radius: f64) -> Self {
        Self {
            shape: Shape::Circle,
            colour,
            radius,
            is_hollow: false,
        }
    }
}

/// How many series can be told apart.
pub(crate) const SERIES: usize = 6;

/// The look of one of several series. Dashes and shapes tell them apart in grey too.
pub(crate) fn series(at: usize) -> (Stroke, Mark) {
    let colour = [BLUE, RED, GREEN, PURPLE, ORANGE, SKY][at % SERIES];
    let dashes = ["", "7 3", "2 3", "9 3 2 3", "", "4 4"][at % SERIES];
    let shape = [
        Shape::Circle,
        Shape::Square,
        Shape::Triangle,
        Shape::Diamond,
    ][at % 4];
    let stroke = Stroke {
        colour,
        width: 1.8,
        dashes,
    };
    let dot = Mark::dot(colour, 3.2);
    (stroke, Mark { shape, ..dot })
}
