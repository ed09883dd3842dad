//! Reads and validates roclake pipelines.

mod kinds;
mod limits;
mod model;
mod nearest;
mod pattern;
mod problem;

pub use kinds::Method;
pub use limits::Limits;
pub use model::{
    Analysis, CellKey, Cohort, Columns, Control, CsvSettings, Duplicates, Form, Format, Label,
    Long, Marker, MarkerSource, Missing, Name, Outcome, Pipeline, Select, Sql, Subjects, Table,
    TableSource, Unit,
};
pub use nearest::nearest;
pub use pattern::Pattern;
pub use problem::{Located, Location, Problem, Problems};
