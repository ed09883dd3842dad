//! `kind: curve`.

use roclake_stats::{CurveOptions, Points};

use super::shapes;
use crate::read::{Keys, Shape, any_of, choice};

pub(super) type Options = CurveOptions;

pub(super) fn read(keys: &mut Keys) -> Option<Options> {
    let mut options = Options::default();
    keys.update(
        &mut options.points,
        "points",
        "`all`, or the number of equal steps in the false-positive rate; 100 by default.",
        points(),
    );
    options.smooth = shapes::smooth(keys);
    Some(options)
}

fn points<'a>() -> Shape<'a, Points> {
    let all = || choice([("all", Points::All)]);
    let grid = || shapes::steps(1).map(Points::Grid);
    Shape::new(
        move || any_of([all().schema(), grid().schema()]),
        move |field, context| match field.node.text() {
            Some(text) if text.trim().starts_with(char::is_alphabetic) => {
                all().read(field, context)
            }
            _ => grid().read(field, context),
        },
    )
}
