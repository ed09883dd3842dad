//! Results in, one HTML page and its SVG figures out.
//!
//! A run can have millions of rows, so they are streamed, twice. The first pass (`survey`) keeps
//! the strongest rows, counts the rest in bins and groups their notes. That settles which cells
//! the figures are about, and the second pass (`gather`) picks up those cells' rows and curves
//! from every table. Each kind of analysis then chooses its figures (`sections`, `figures`, `svg`)
//! and has its method put in words (`methods`), and the `page` is filled in.
//!
//! Nothing here reads or writes a file, or depends on how the rows are cut into batches, so a run
//! and a stored copy of it give the same bytes. Names come from the data and are only ever text:
//! the page's template and the SVG writer both escape all that they are given.

mod batch;
mod figures;
mod format;
mod gather;
mod manifest;
mod methods;
mod page;
mod row;
mod sections;
mod survey;
mod svg;

use serde::Deserialize;

pub use batch::{Batch, Bitmap, Column, Texts, Values};

/// The name of the page among a report's files.
pub const PAGE: &str = "report.html";

/// Whatever went wrong in reading rows.
pub type ScanError = Box<dyn std::error::Error + Send + Sync>;

/// A run's result tables.
pub trait Tables {
    /// Shows `visit` the rows that one analysis has in one table, in their published order. A
    /// table that the run does not have is empty.
    fn scan(
        &self,
        analysis: &str,
        table: &str,
        visit: &mut dyn FnMut(&Batch),
    ) -> Result<(), ScanError>;
}

/// One file of a report.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct File {
    /// [`PAGE`], or a short name under `plots/` made of ASCII letters, digits and hyphens.
    pub path: String,
    /// HTML or SVG.
    pub content: String,
}

/// Why there is no report.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The manifest lacks something that every run records.
    #[error("the manifest cannot be understood: {0}")]
    Manifest(#[from] serde_json::Error),
    /// [`Tables::scan`] failed.
    #[error(transparent)]
    Scan(#[from] ScanError),
    /// The page could not be filled in, which is a bug.
    #[error("the page cannot be filled in: {0}")]
    Template(String),
}

/// Draws the run that `manifest` records. The figures come first and the page last.
pub fn draw(manifest: &serde_json::Value, tables: &dyn Tables) -> Result<Vec<File>, Error> {
    let run = manifest::Run::deserialize(manifest)?;
    let mut findings = survey::all(&run, tables)?;
    let curves = sections::curves_wanted(&run, &findings);
    for finding in &mut findings {
        let wanted = sections::wanted(&run, finding, &curves);
        finding.details = gather::details(finding, &wanted, tables)?;
    }
    page::render(&run, &findings)
}
