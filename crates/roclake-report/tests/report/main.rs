//! Whole reports, from made-up rows.

mod contents;
mod made_up;
mod robustness;

use made_up::{Field, Null, Number, Run, Table, Text};
use roclake_report::{File, PAGE, draw};
use serde_json::json;

fn files(run: &Run) -> Vec<File> {
    let files = draw(&run.manifest, run).unwrap();
    assert_eq!(files.last().unwrap().path, PAGE);
    files
}

fn page(run: &Run) -> String {
    files(run).pop().unwrap().content
}

/// The page from the element with this id up to the end of its section.
fn section<'a>(page: &'a str, id: &str) -> &'a str {
    let from = page.split_once(&format!("id=\"{id}\"")).unwrap().1;
    from.split_once("</section>").unwrap().0
}

/// The words, with a space in place of each run of tags and white space.
fn words(html: &str) -> String {
    let texts = html.split('<').filter_map(|it| Some(it.split_once('>')?.1));
    let words: Vec<_> = texts.flat_map(str::split_whitespace).collect();
    words.join(" ")
}

#[track_caller]
fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "no {part:?} in: {text}");
    }
}

type Fields<'a> = Vec<(&'static str, Field<'a>)>;

/// The start of an estimated row of a binary outcome, followed by `numbers`.
fn row<'a>(marker: &'a str, outcome: &'a str, numbers: &[(&'static str, f64)]) -> Fields<'a> {
    let mut fields = vec![
        ("cohort", Text("all")),
        ("outcome", Text(outcome)),
        ("marker", Text(marker)),
        ("direction", Text("higher")),
        ("status", Text("ok")),
        ("n_cases", Number(40.0)),
        ("n_controls", Number(60.0)),
    ];
    fields.extend(numbers.iter().map(|&(name, value)| (name, Number(value))));
    fields
}

fn tested(evidence: f64) -> [(&'static str, f64); 3] {
    let p = 10_f64.powf(-evidence);
    [("neg_log10_p", evidence), ("p_value", p), ("q_value", p)]
}
