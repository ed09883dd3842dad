//! `markers`.

use roclake_stats::Direction;

use super::subjects::Scope;
use super::{check_names, columns, known_name, label_identity, name_and_table};
use crate::read::{Keys, Shape, choice, label, mapping, name, sql};
use crate::{Columns, Marker, MarkerSource, Name};

pub(super) fn read(keys: &mut Keys, scope: &Scope, is_needed: bool) -> Vec<Marker> {
    let about = "The measurements to assess: column names, globs or SQL.";
    let markers = keys
        .required_if(is_needed, "markers", about, marker(scope).one_or_many())
        .unwrap_or_default();
    check_names(keys, "markers", markers.iter().filter_map(name_of));
    markers
}

pub(super) fn name_of(marker: &Marker) -> Option<&Name> {
    match &marker.source {
        MarkerSource::Columns(columns) => known_name(&marker.name, Some(columns)),
        MarkerSource::Sql(_) => known_name(&marker.name, None),
    }
}

pub(super) fn direction<'a>() -> Shape<'a, Direction> {
    let all = [
        Direction::Higher,
        Direction::Lower,
        Direction::Auto,
        Direction::Outside,
        Direction::Inside,
    ];
    choice(all.map(|direction| (direction.as_str(), direction)))
}

fn marker(scope: &Scope) -> Shape<'_, Marker> {
    let short = name().map(|column| Marker {
        at: column.at.clone(),
        source: MarkerSource::Columns(Columns::Column(column)),
        name: None,
        table: None,
        direction: Direction::default(),
        levels: Vec::new(),
    });
    short.or(mapping("a marker", |keys| {
        let columns = columns(keys);
        let expression = keys.optional(
            "sql",
            "SQL: an expression over the columns. Needs `name`.",
            sql(),
        );
        let (name, table) = name_and_table(keys, scope);
        let direction = keys.optional(
            "direction",
            "Where the cases lie; `higher` by default.",
            direction(),
        );
        let levels = label().one_or_many().distinct_by(label_identity);
        let levels = keys.optional(
            "levels",
            "Ordered labels, lowest first, scored 1, 2, ...",
            levels,
        );

        keys.exactly_one(&["column", "match", "sql"])
            .then_some(())?;
        if keys.has("sql") && !keys.has("name") {
            keys.report("a marker made by `sql` needs a `name`; add one");
        }
        let source = columns
            .map(MarkerSource::Columns)
            .or(expression.map(MarkerSource::Sql))?;
        (!keys.failed(&["name"])).then(|| Marker {
            at: keys.at.clone(),
            source,
            name,
            table,
            direction: direction.unwrap_or_default(),
            levels: levels.unwrap_or_default(),
        })
    }))
}
