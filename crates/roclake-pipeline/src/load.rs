//! From a file and the command line to a [`Pipeline`].

use std::path::{Path, PathBuf};

use crate::context::Context;
use crate::read::{Field, document};
use crate::yaml::{self, Value};
use crate::{Limits, Located, Location, Pipeline, Problem, Problems, params, paths, sections};

/// What the command line changes in a pipeline.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Overrides {
    /// Each `--set NAME=VALUE`. Of two for one name, the later counts.
    pub set: Vec<(String, String)>,
    /// `--output`: a URL, or a path that starts at the current directory.
    pub output: Option<String>,
}

impl Pipeline {
    /// Reads the pipeline in the file at `path`, or reports everything that is wrong with it.
    pub fn load(
        path: impl AsRef<Path>,
        overrides: &Overrides,
        limits: &Limits,
    ) -> Result<Self, Problems> {
        let path = path.as_ref();
        read(&yaml::read_file(path, limits)?, path, overrides, limits)
    }

    /// Like [`Self::load`] for a file at `path` that holds `text`. The file need not exist.
    pub fn parse(
        text: &str,
        path: impl AsRef<Path>,
        overrides: &Overrides,
        limits: &Limits,
    ) -> Result<Self, Problems> {
        let path = path.as_ref();
        yaml::check_size(
            text.len(),
            &Location::whole(&path.to_string_lossy()),
            limits,
        )?;
        read(text, path, overrides, limits)
    }
}

/// A JSON Schema (draft 7) that accepts every valid pipeline, for editors to check and complete.
pub fn json_schema() -> serde_json::Value {
    document(
        "roclake pipeline",
        sections::pipeline("", Path::new("")).schema(),
    )
}

fn read(
    text: &str,
    path: &Path,
    overrides: &Overrides,
    limits: &Limits,
) -> Result<Pipeline, Problems> {
    let mut context = Context::new(limits);
    let output = overrides.output.as_deref().map(output_override);
    let output = output.and_then(|output| output.map_err(|problem| context.push(problem)).ok());
    let pipeline = read_text(text, path, &overrides.set, &mut context);
    let mut pipeline = context.finish(pipeline)?;
    pipeline.output = output.or(pipeline.output);
    Ok(pipeline)
}

fn read_text(
    text: &str,
    path: &Path,
    set: &[(String, String)],
    context: &mut Context,
) -> Result<Option<Pipeline>, Problem> {
    let file = Location::whole(&path.to_string_lossy());
    let root = yaml::parse(text, &file, context)?;
    if !matches!(root.value, Value::Mapping(_)) {
        let message = "this is not a pipeline, which has the keys `version`, `tables`, `markers`, \
                       `outcomes` and `analyses`; `roclake init DATA` writes one to start from";
        return Err(Problem::new(&root.at, message));
    }
    // A later version may have other keys, and complaints about those would only mislead.
    if let Some(node) = root.get("version")
        && node.text().and_then(|text| text.parse::<u64>().ok()) > Some(sections::VERSION)
    {
        let key = "version";
        sections::version().read(Field { key, node }, context);
        return Ok(None);
    }
    let node = &params::substitute(&root, set, context)?;
    let name = path.file_stem().unwrap_or_default().to_string_lossy();
    let folder = path
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty());
    let base = absolute(folder.unwrap_or(Path::new(".")), &file)?;
    let key = "pipeline";
    Ok(sections::pipeline(&name, &base).read(Field { key, node }, context))
}

fn output_override(written: &str) -> Result<Located<String>, Problem> {
    let at = Location::whole("--output");
    if written.trim().is_empty() {
        return Err(Problem::new(
            &at,
            "the location is blank; give a folder or a URL",
        ));
    }
    let mut value = paths::tidy(written)
        .map_err(|complaint| Problem::new(&at, format!("the location {complaint}")))?;
    if !paths::is_url(&value) {
        value = absolute(Path::new(&value), &at)?
            .to_string_lossy()
            .into_owned();
    }
    Ok(Located { value, at })
}

fn absolute(path: &Path, at: &Location) -> Result<PathBuf, Problem> {
    std::path::absolute(path).map_err(|error| {
        Problem::new(
            at,
            format!("cannot find the current directory ({error}); give an absolute path"),
        )
    })
}
