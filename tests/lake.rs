//! However the same values are laid out, the results are the same.

use std::sync::Arc;

use arrow::array::{ArrayRef, Float64Array, Int64Array, RecordBatch, StringArray};
use arrow::compute::{cast, concat_batches};
use arrow::datatypes::DataType;
use serde_json::json;

use crate::support::{Row, Sandbox, data};

const REST: &str =
    "cohorts: [all, {by: sex}]\nmarkers: [{match: 'm*'}]\noutcomes: [y00]\nanalyses: [{kind: auc}]";

fn columns(batch: &RecordBatch, names: &[&str]) -> RecordBatch {
    batch
        .project(
            &names
                .iter()
                .map(|name| batch.schema().index_of(name).unwrap())
                .collect::<Vec<_>>(),
        )
        .unwrap()
}

fn results(sandbox: &Sandbox, tables: &str) -> Vec<Row> {
    sandbox.pipeline(&format!("{tables}\n{REST}"));
    sandbox.run(&[]);
    sandbox.rows("auc")
}

/// A sandbox with the people apart from the whole table, and the results from the whole table.
fn plain() -> (Sandbox, RecordBatch, Vec<Row>) {
    let (sandbox, whole) = (Sandbox::new(), data::cohort(200, 3, 1));
    sandbox.parquet("whole.parquet", &whole);
    sandbox.parquet("people.parquet", &columns(&whole, &["id", "sex", "y00"]));
    let expected = results(&sandbox, "tables: {t: LAKE/whole.parquet}");
    (sandbox, whole, expected)
}

#[test]
fn a_join_goes_by_key_whatever_its_type_and_order() {
    let (sandbox, whole, expected) = plain();
    let labs = columns(&data::shuffled(&whole, 1), &["id", "m000", "m001", "m002"]);
    sandbox.parquet(
        "labs.parquet",
        &data::replacing(&labs, "id", cast(labs.column(0), &DataType::Utf8).unwrap()),
    );
    let tables = "tables: {p: LAKE/people.parquet, l: LAKE/labs.parquet}\nsubjects: {from: p, id: id, join: l}";
    assert_eq!(results(&sandbox, tables), expected);
}

fn long(whole: &RecordBatch) -> RecordBatch {
    let parts = ["m002", "m000", "m001"].map(|name| {
        let names: ArrayRef = Arc::new(StringArray::from(vec![name; whole.num_rows()]));
        RecordBatch::try_from_iter_with_nullable([
            ("id", whole["id"].clone(), true),
            ("assay", names, true),
            ("npx", whole[name].clone(), true),
        ])
        .unwrap()
    });
    data::shuffled(&concat_batches(parts[0].schema_ref(), &parts).unwrap(), 2)
}

#[test]
fn a_long_table_equals_the_wide_one() {
    let (sandbox, whole, expected) = plain();
    let long = long(&whole);
    (0..6).for_each(|part| {
        sandbox.parquet(
            &format!("long/{part}.parquet"),
            &long.slice(100 * part, 100),
        )
    });
    let tables = |rule| {
        format!(
            "tables: {{p: LAKE/people.parquet, l: {{path: LAKE/long, long: {{name: assay, value: npx}}, duplicates: {rule}}}}}\nsubjects: {{from: p, id: id, join: l}}"
        )
    };
    assert_eq!(results(&sandbox, &tables("error")), expected);

    // Measuring some values twice, with the same result, changes no mean.
    sandbox.parquet("long/again.parquet", &long.slice(50, 200));
    assert_eq!(results(&sandbox, &tables("mean")), expected);
    sandbox.pipeline(&format!("{}\n{REST}", tables("error")));
    sandbox
        .try_run(&[])
        .says(2, &["more than one value of `m00", "duplicates"]);
}

#[test]
fn files_may_differ_in_order_width_and_codes() {
    let (sandbox, whole, expected) = plain();
    let first = columns(
        &whole.slice(0, 120),
        &["y00", "m000", "m001", "m002", "sex"],
    );
    sandbox.parquet(
        "parts/a.parquet",
        &data::replacing(
            &first,
            "m001",
            cast(&first["m001"], &DataType::Int16).unwrap(),
        ),
    );
    let second = whole.slice(120, 80);
    let doubles = cast(&second["m000"], &DataType::Float64).unwrap();
    let coded: Float64Array =
        arrow::array::AsArray::as_primitive::<arrow::datatypes::Float64Type>(&doubles)
            .iter()
            .map(|x| Some(x.unwrap_or(-99.0)))
            .collect();
    sandbox.parquet(
        "parts/deep/b.parquet",
        &data::replacing(&second, "m000", Arc::new(coded)),
    );
    sandbox.write("lake/parts/_SUCCESS", "");
    assert_eq!(
        results(&sandbox, "tables: {t: {path: LAKE/parts, missing: [-99]}}"),
        expected
    );
}

#[test]
fn a_column_with_no_values_has_no_type_to_conflict() {
    let (sandbox, whole, _) = plain();
    sandbox.parquet("parts/a.parquet", &whole.slice(0, 100));
    let unknown = arrow::array::new_null_array(&DataType::Int32, 100);
    sandbox.parquet(
        "parts/b.parquet",
        &data::replacing(&whole.slice(100, 100), "sex", unknown),
    );
    assert_eq!(results(&sandbox, "tables: {t: LAKE/parts}").len(), 9);

    sandbox.parquet(
        "parts/b.parquet",
        &data::replacing(
            &whole.slice(100, 100),
            "sex",
            Arc::new(Int64Array::from(vec![1; 100])),
        ),
    );
    sandbox
        .try_run(&[])
        .says(2, &["`sex`", "a.parquet", "b.parquet"]);
}

#[test]
fn a_filter_on_a_partition_never_opens_the_others() {
    let (sandbox, whole, expected) = plain();
    sandbox.parquet("hive/year=9/part.parquet", &whole.slice(0, 50));
    sandbox.parquet("hive/year=10/part.parquet", &whole.slice(50, 150));
    sandbox.write("lake/hive/year=11/part.parquet", "still being written");
    assert_eq!(
        results(
            &sandbox,
            "tables: {t: {path: LAKE/hive, where: year <= 10 AND age > 0}}"
        ),
        expected
    );
    sandbox.pipeline(&format!(
        "tables: {{t: {{path: LAKE/hive, where: year <= 10 OR age > 0}}}}\n{REST}"
    ));
    sandbox.try_run(&[]).says(2, &["year=11/part.parquet"]);
}

#[test]
fn sql_joins_subqueries_and_divides_without_truncating() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "lake/p.csv",
        "id,a,b,ill\n1,1,4,0\n2,1,3,0\n3,1,2,1\n4,2,3,1\n5,9,1,0\n",
    );
    sandbox.write("lake/withdrawn.csv", "id\n5\n");
    sandbox.pipeline(
        "
        tables:
          doubled: {sql: 'SELECT id, 2 * a AS a FROM p'}
          p: LAKE/p.csv
          withdrawn: LAKE/withdrawn.csv
        subjects: {from: p, id: id, join: doubled, where: id NOT IN (SELECT id FROM withdrawn)}
        markers:
          - {name: ratio, sql: p.a / b}
          - {name: centred, sql: doubled.a - avg(doubled.a) OVER (PARTITION BY b)}
        outcomes: [ill]
        analyses: [{kind: auc}]",
    );
    sandbox.run(&[]);
    // Centred, the controls are 0 and -1 and the cases 0 and 1.
    assert_eq!(
        sandbox.show("auc", &["marker", "auc", "n_controls"]),
        ["centred 0.875 2", "ratio 1.0 2"]
    );
}

#[test]
fn a_numeric_filter_on_text_is_never_a_text_comparison() {
    let sandbox = Sandbox::new();
    sandbox.write("lake/t.csv", "x,crp,ill\n1,9,0\n2,10,1\n3,<5,0\n4,11,1\n");
    sandbox.pipeline("tables: {t: LAKE/t.csv}\ncohorts: {name: high, where: crp > 9}\nmarkers: x\noutcomes: ill\nanalyses: {kind: auc}");
    sandbox.try_run(&[]).says(2, &["<5"]);
}

#[test]
fn the_manifest_counts_who_was_excluded_at_each_step() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "lake/p.csv",
        "id,consent,age,ill\n1,1,50,0\n2,0,50,1\n3,1,30,0\n99,1,60,1\n5,1,70,1\n",
    );
    sandbox.write("lake/l.csv", "id,x\n1,1\n99,2\n7,99\n");
    sandbox.pipeline(
        "
        tables: {p: {path: LAKE/p.csv, where: consent = 1}, l: {path: LAKE/l.csv, missing: [99]}}
        subjects: {from: p, id: id, join: l, where: age >= 40}
        markers: x
        outcomes: ill
        analyses: {kind: auc}",
    );
    sandbox.run(&[]);
    let manifest = sandbox.manifest();
    let steps = manifest["subjects"]["steps"].as_array().unwrap().iter();
    let steps: Vec<_> = steps
        .map(|step| json!([step["step"], step["excluded"], step["remaining"]]))
        .collect();
    assert_eq!(
        json!(steps),
        json!([
            ["tables.p.where", 1, 4],
            ["subjects.where", 1, 3],
            ["subjects.join.l", 1, 2]
        ])
    );
    assert_eq!(
        (&manifest["format_version"], &manifest["inputs"][1]["size"]),
        (&json!(1), &json!(19))
    );
}

#[test]
fn a_filter_that_meets_a_stray_value_says_where_it_is() {
    let sandbox = Sandbox::new();
    sandbox.write("lake/t.csv", "age,m,y\n50,1,0\n60,2,1\nyears,3,0\n70,4,1\n");
    sandbox.pipeline("tables: {t: {path: LAKE/t.csv, where: age > 55}}\nmarkers: m\noutcomes: y\nanalyses: {kind: auc}");
    sandbox
        .try_run(&[])
        .says(2, &["`age` is text, because «years»", "t.csv, line 4"]);
}
