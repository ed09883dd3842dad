//! The demo, the pipelines that ship with the project and the manual's examples run as they are.

use std::fs;
use std::path::Path;

use crate::support::{Row, Sandbox, files_below, repository};

fn run_example(name: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let pipeline = repository().join("pipelines").join(name);
    let done = sandbox
        .roclake(&["run", pipeline.to_str().unwrap(), "--output", "lake/out"])
        .succeeded();
    assert!(!done.stderr.contains("warning"), "{name}: {}", done.stderr);
    sandbox
}

fn find(rows: Vec<Row>, columns: &[&str], wanted: &str) -> Row {
    rows.into_iter()
        .find(|row| row.show(columns) == wanted)
        .expect("the cell has a row")
}

#[test]
fn every_example_estimates_every_cell() {
    let files = files_below(&repository().join("pipelines"));
    let examples: Vec<_> = files
        .iter()
        .filter(|path| path.extension().is_some_and(|e| e == "yaml"))
        .collect();
    assert!(examples.len() >= 2);
    for example in examples {
        let rows = run_example(example.to_str().unwrap())
            .tables()
            .into_values()
            .flatten();
        assert_eq!(
            rows.filter(|row| !matches!(row.text("status"), "ok" | ""))
                .count(),
            0,
            "{example:?}"
        );
    }
}

#[test]
fn breast_cancer_agrees_with_proc() {
    // pROC 1.18.0: roc(diagnosis, mean_texture), and the square root of its DeLong variance.
    let row = find(
        run_example("breast-cancer.yaml").rows("auc"),
        &["cohort", "marker"],
        "all mean_texture",
    );
    assert!((row.number("auc") - 0.7758244807357).abs() < 1e-12);
    assert!((row.number("se") - 0.01973431309416).abs() < 1e-12);
}

#[test]
fn the_demo_finds_what_was_planted_and_keeps_edits() {
    let sandbox = Sandbox::new();
    let done = sandbox.roclake(&["demo"]).says(0, &["simulated"]);
    assert!(done.stdout.contains("sim_protein_"), "{}", done.stdout);
    let sql = "SELECT marker FROM auc WHERE analysis = 'screen' AND outcome = 'sim_disease_a' ORDER BY neg_log10_p DESC LIMIT 1";
    let best = sandbox
        .roclake(&["query", "roclake-demo/results", sql, "--format", "json"])
        .json();
    assert_eq!(best[0]["marker"], "sim_protein_001");

    let edited =
        fs::read_to_string(sandbox.path("roclake-demo/pipeline.yaml")).unwrap() + "# mine\n";
    sandbox.write("roclake-demo/pipeline.yaml", &edited);
    sandbox.roclake(&["demo"]).says(0, &["nothing has changed"]);
    assert_eq!(
        fs::read_to_string(sandbox.path("roclake-demo/pipeline.yaml")).unwrap(),
        edited
    );

    sandbox.write("mine/pipeline.yaml", "my own");
    sandbox
        .roclake(&["demo", "mine"])
        .says(2, &["not the demo's"]);
}

fn read(path: &str) -> String {
    fs::read_to_string(repository().join(path)).unwrap()
}

/// The contents of a page's fenced blocks in one language.
fn blocks<'a>(page: &'a str, language: &str) -> Vec<&'a str> {
    let fenced = page.split("```").skip(1).step_by(2);
    let found: Vec<_> = fenced
        .filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n'))
        .collect();
    assert!(!found.is_empty(), "the page has no {language} block");
    found
}

/// Runs each `$ ` line of a transcript, and looks for the lines below it in what it prints.
fn replay(sandbox: &Sandbox, transcript: &str) {
    for step in format!("\n{transcript}").split("\n$ ").skip(1) {
        let (command, shown) = step.split_once('\n').unwrap();
        let script = format!("roclake() {{ \"$0\" \"$@\"; }}; {command}");
        let mut shell = sandbox.command("sh");
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_roclake")]);
        let printed = sandbox.done(shell.output().unwrap()).succeeded().stdout;
        for excerpt in shown.split("...") {
            assert!(printed.contains(excerpt.trim()), "{command}\n{printed}");
        }
    }
}

#[test]
fn the_walk_through_shows_its_pipeline_and_what_it_prints() {
    let (page, pipeline) = (
        read("docs/walk-through.md"),
        read("pipelines/walk-through.yaml"),
    );
    for part in blocks(&page, "yaml") {
        assert!(pipeline.contains(part), "not in the pipeline:\n{part}");
    }

    let sandbox = Sandbox::new();
    sandbox.write("walk-through.yaml", pipeline);
    let examples = repository().join("pipelines");
    for file in files_below(&examples.join("data/simulated")) {
        let name = file.strip_prefix(&examples).unwrap().to_str().unwrap();
        sandbox.write(name, fs::read(&file).unwrap());
    }
    for transcript in blocks(&page, "console") {
        replay(&sandbox, transcript);
    }
    let figure = sandbox.path("results/walk-through/latest/plots/05-curve-roc.svg");
    assert!(
        fs::read_to_string(figure).unwrap() == read("docs/images/walk-through-roc.svg"),
        "run the walk-through, and copy plots/05-curve-roc.svg over the page's figure"
    );
}

#[test]
fn every_analysis_offered_in_place_of_a_call_in_r_is_accepted() {
    let page = read("docs/coming-from-r.md");
    let (binary, censored) = page.split_once("## Calls for a censored outcome").unwrap();
    for (text, outcome) in [
        (binary, "{column: stage, case: 4, control: rest}"),
        (
            censored,
            "{column: status, time: time, case: 2, competing: [1], horizons: [1826]}",
        ),
    ] {
        let entries = text
            .split('`')
            .filter_map(|code| code.strip_prefix("{kind"));
        let analyses: Vec<_> = entries
            .enumerate()
            .map(|(index, rest)| format!("{{name: call_{index}, kind{rest}"))
            .collect();
        assert!(analyses.len() > 5);
        let sandbox = Sandbox::new();
        sandbox.example_data("pbc.csv");
        sandbox.write("lake/counts.csv", "study,tp,fp,fn,tn\nA,8,3,2,7\n");
        sandbox.pipeline(&format!(
            "
            tables: {{patients: LAKE/pbc.csv, counts: LAKE/counts.csv}}
            subjects: {{from: patients}}
            cohorts: {{by: sex}}
            markers: [bili, protime]
            outcomes: {outcome}
            analyses: [{}]",
            analyses.join(", ")
        ));
        sandbox.roclake(&["plan", "pipeline.yaml"]).succeeded();
    }
}

/// The fragment by which a link names a heading.
fn anchor(heading: &str) -> String {
    let words = heading.split("](").next().unwrap().to_lowercase();
    let kept = words.replace(|c: char| !c.is_alphanumeric() && !" -_".contains(c), "");
    kept.trim().replace(' ', "-")
}

fn leads_somewhere(page: &Path, link: &str) -> bool {
    let (file, fragment) = link.split_once('#').unwrap_or((link, ""));
    let target = match file {
        "" => page.to_owned(),
        file => page.parent().unwrap().join(file),
    };
    if fragment.is_empty() {
        return target.exists();
    }
    let text = fs::read_to_string(target).unwrap_or_default();
    text.lines()
        .any(|line| line.starts_with('#') && anchor(line) == fragment)
}

#[test]
fn every_link_between_pages_leads_somewhere() {
    let mut pages = files_below(&repository().join("docs"));
    pages.retain(|path| path.extension().is_some_and(|e| e == "md"));
    pages.extend(["README.md", "pipelines/data/README.md"].map(|name| repository().join(name)));
    let mut broken = Vec::new();
    for page in pages {
        let text = fs::read_to_string(&page).unwrap();
        let links = text.split("](").skip(1);
        let links = links.filter_map(|rest| rest.split(')').next());
        broken.extend(
            links
                .filter(|link| !link.contains("://") && !leads_somewhere(&page, link))
                .map(|link| format!("{}: {link}", page.display())),
        );
    }
    assert!(broken.is_empty(), "{broken:#?}");
}
