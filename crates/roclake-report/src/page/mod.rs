//! Puts the page together, and names the figures' files.

mod attention;
mod columns;
mod listing;
mod overview;

use minijinja::value::Serde;
use minijinja::{Environment, UndefinedBehavior};
use serde::Serialize;

use crate::manifest::{Kind, Run};
use crate::methods::{self, Methods};
use crate::row::LEVEL;
use crate::sections::View;
use crate::survey::Finding;
use crate::{Error, File, PAGE, format};
use listing::Listing;
use overview::Overview;

/// No more figures are added once there are this many, or they take this much room.
const FIGURES: usize = 100;
const FIGURE_BYTES: usize = 2_500_000;

#[derive(Serialize)]
struct Page<'a> {
    title: String,
    /// What identifies the run.
    facts: Vec<String>,
    run: &'a str,
    overview: Overview,
    sections: Vec<Section<'a>>,
    methods: Methods,
    style: &'static str,
    script: &'static str,
}

#[derive(Serialize)]
struct Section<'a> {
    name: &'a str,
    kind: &'static str,
    table: &'static str,
    cells: String,
    estimated: String,
    discoveries: String,
    summary: String,
    figures: Vec<Plate>,
    omitted: usize,
    listing: Option<Listing>,
    listed: String,
}

/// A figure as the page shows it.
#[derive(Serialize)]
struct Plate {
    number: usize,
    path: String,
    /// Markup that the SVG writer has escaped.
    svg: String,
    /// How many sixths of the page's width it takes.
    span: u8,
    caption: String,
}

fn kind_name(kind: Kind) -> &'static str {
    match kind {
        Kind::Auc => "Area under the curve",
        Kind::Curve => "ROC curves",
        Kind::Cutpoint => "Cutpoints",
        Kind::Band => "Confidence bands",
        Kind::Compare => "Comparison",
        Kind::Meta => "Meta-analysis",
        Kind::AddedValue => "Added value",
        Kind::Unknown => "Another kind of analysis",
    }
}

/// The number keeps names apart, so the words need only be a hint.
fn path_of(number: usize, analysis: &str, figure: &str) -> String {
    let words = analysis.split(|c: char| !c.is_ascii_alphanumeric());
    let hint: Vec<_> = words.filter(|word| !word.is_empty()).collect();
    let hint = hint.join("-").to_ascii_lowercase();
    let hint = hint[..hint.len().min(32)].trim_end_matches('-');
    let dash = if hint.is_empty() { "" } else { "-" };
    format!("plots/{number:02}-{hint}{dash}{figure}.svg")
}

fn section<'a>(view: View<'a>, files: &mut Vec<File>) -> Section<'a> {
    let Finding {
        analysis,
        counts,
        leaders,
        cells,
        estimated,
        ..
    } = view.finding;
    let (mut plates, mut omitted) = (Vec::new(), 0);
    for figure in view.figures() {
        let bytes: usize = files.iter().map(|file| file.content.len()).sum();
        if files.len() >= FIGURES || bytes >= FIGURE_BYTES {
            omitted += 1;
            continue;
        }
        let number = files.len() + 1;
        let path = path_of(number, &analysis.name, figure.name);
        files.push(File {
            path: path.clone(),
            content: figure.svg.document(),
        });
        plates.push(Plate {
            number,
            path,
            svg: figure.svg.inline(),
            span: match figure.svg.width {
                ..=400.0 => 2,
                ..=700.0 => 3,
                _ => 6,
            },
            caption: figure.caption,
        });
    }

    let [estimated, discoveries] = [*estimated, counts.discoveries].map(format::count);
    let mut summary = format!(
        "{estimated} of {} estimated",
        format::counted(*cells, "cell")
    );
    if counts.tested > 0 {
        if counts.tested < counts.ranked {
            summary += &format!(", {} tested", format::count(counts.tested));
        }
        summary += &format!(", {discoveries} with {} < {LEVEL}", analysis.q());
    }
    let rows: Vec<_> = leaders.iter().collect();
    let noun = if analysis.kind == Kind::Curve {
        "curve"
    } else {
        "row"
    };
    let all = format::counted(counts.ranked, noun);
    Section {
        name: &analysis.name,
        kind: kind_name(analysis.kind),
        table: analysis.kind.table(),
        cells: format::count(*cells),
        estimated,
        discoveries: if counts.tested > 0 {
            discoveries
        } else {
            String::new()
        },
        summary,
        figures: plates,
        omitted,
        listing: (!rows.is_empty()).then(|| Listing::of_rows(view.run, analysis, &rows, false)),
        listed: match rows.len() as u64 {
            shown if shown < counts.ranked => {
                format!("the strongest {} of {all}", format::count(shown))
            }
            _ => all,
        },
    }
}

pub(crate) fn render(run: &Run, all: &[Finding]) -> Result<Vec<File>, Error> {
    let mut files = Vec::new();
    let sections = all.iter();
    let sections = sections.map(|finding| section(View { run, all, finding }, &mut files));
    let when = run
        .created
        .get(..16)
        .map(|it| format!("{} UTC", it.replace('T', " ")));
    let name = Some(format!("Pipeline {}", run.name)).filter(|_| run.title() != run.name);
    let label = run.label.as_ref().map(|label| format!("Label {label}"));
    let facts = [
        name,
        label,
        when,
        Some(format!("roclake {}", run.roclake_version)),
    ];
    let page = Page {
        title: format::shortened(run.title(), 300),
        facts: facts.into_iter().flatten().collect(),
        run: &run.id,
        overview: Overview::new(run, all),
        sections: sections.collect(),
        methods: methods::write(run, all),
        style: include_str!("style.css"),
        script: include_str!("tables.js"),
    };

    let mut engine = Environment::new();
    engine.set_undefined_behavior(UndefinedBehavior::Strict);
    // The name's ending is what turns escaping on.
    let html = engine.render_named_str(PAGE, include_str!("report.html"), Serde(&page));
    let html = html.map_err(|error| Error::Template(error.to_string()))?;
    let is_unfit = |c: char| c != '\n' && format::visible(c) != c;
    let content = match html.contains(is_unfit) {
        true => html
            .chars()
            .map(|c| if c == '\n' { c } else { format::visible(c) })
            .collect(),
        false => html,
    };
    files.push(File {
        path: PAGE.to_owned(),
        content,
    });
    Ok(files)
}
