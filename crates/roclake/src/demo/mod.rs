//! `roclake demo`: a simulated lake and its pipeline.

mod simulate;

use std::path::{Path, PathBuf};

use arrow::array::RecordBatch;
use parquet::arrow::ArrowWriter;
use roclake_lake::{Durability, Lake, LakeSettings};

use crate::failure::{Failure, Result};

const PIPELINE: &str = "pipeline.yaml";
/// Also marks the folder as the demo's.
const NOTICE: &str = "lake/SIMULATED.txt";

fn parquet(batch: &RecordBatch) -> Vec<u8> {
    let mut writer =
        ArrowWriter::try_new(Vec::new(), batch.schema(), None).expect("the types are plain");
    writer
        .write(batch)
        .and_then(|()| writer.into_inner())
        .expect("writing to memory cannot fail")
}

/// Writes whichever of the demo's files are not there yet, and gives the pipeline's path.
pub fn write(dir: &Path) -> Result<PathBuf> {
    let is_taken = [PIPELINE, "lake", "results"]
        .iter()
        .any(|name| dir.join(name).exists());
    if is_taken && !dir.join(NOTICE).exists() {
        return Err(Failure::wrong(format!(
            "{} holds files that are not the demo's; name a new folder",
            dir.display()
        )));
    }
    let notice =
        "`roclake demo` made up these data. They describe no real person, protein or disease.\n";
    let texts = [(NOTICE, notice), (PIPELINE, include_str!("pipeline.yaml"))];
    let texts = texts.map(|(name, text)| (name.to_owned(), text.as_bytes().to_vec()));
    let tables = simulate::tables()
        .into_iter()
        .map(|(name, batch)| (format!("lake/{name}"), parquet(&batch)));

    let folder = Lake::new(LakeSettings::default())?.folder("", dir)?;
    for (name, content) in texts
        .into_iter()
        .chain(tables)
        .filter(|(name, _)| !dir.join(name).exists())
    {
        folder.write(&name, content.into(), Durability::Relaxed)?;
    }
    tracing::info!("a simulated lake and its pipeline are in {}", dir.display());
    Ok(dir.join(PIPELINE))
}
