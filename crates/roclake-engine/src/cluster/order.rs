//! What a client tells the executors about one wave.

use std::collections::BTreeSet;

use roclake_lake::{Durability, Folder};
use roclake_pipeline::{Limits, Overrides, Pipeline};
use serde::{Deserialize, Serialize};

use crate::digest::{NUMERICS, VERSION};
use crate::error::{Error, Result};
use crate::grid::Chosen;
use crate::store::Input;

const ORDERS: &str = "cache/orders";

/// Where an order is. This much travels with each task, and every release can read it.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Ticket {
    version: String,
    pub output: String,
    pub order: String,
}

/// All that an executor needs to prepare the client's study.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Brief {
    pub run: String,
    pipeline: String,
    base: String,
    pub limits: Limits,
    pub inputs: Vec<Input>,
    pub fresh: bool,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Order {
    pub brief: Brief,
    /// Each analysis's place in the pipeline, with what its `select` chose.
    pub analyses: Vec<(usize, Option<BTreeSet<Chosen>>)>,
    /// The tasks' keys. A key covers the inputs and the options, so an executor that arrives at the
    /// same one has understood the order.
    pub tasks: Vec<String>,
}

fn this_version() -> String {
    format!("{VERSION} (numerics {NUMERICS})")
}

impl Ticket {
    pub(super) fn new(output: &Folder, run: &str, wave: usize) -> Self {
        Self {
            version: this_version(),
            output: output.to_string(),
            order: format!("{ORDERS}/{run}-{wave}"),
        }
    }

    /// Refuses a client of another version, whose results might differ from ours.
    pub(super) fn parse(text: &str) -> Result<Self> {
        let ours = this_version();
        let theirs = match serde_json::from_str::<Self>(text) {
            Ok(ticket) if ticket.version == ours => return Ok(ticket),
            Ok(ticket) => ticket.version,
            Err(_) => "of an unknown version".into(),
        };
        Err(Error::Invalid(format!(
            "it is roclake {ours}, but the client is roclake {theirs}; install one version on \
             every machine"
        )))
    }

    pub(super) fn text(&self) -> String {
        serde_json::to_string(self).expect("a ticket serializes")
    }
}

impl Brief {
    pub(crate) fn new(
        run: &str,
        pipeline: &Pipeline,
        limits: &Limits,
        inputs: &[Input],
        fresh: bool,
    ) -> Self {
        // The resolved form, since a file's comments and unused parameters may hold secrets.
        let resolved = serde_json::to_string(pipeline).expect("a pipeline serializes");
        Self {
            run: run.to_owned(),
            pipeline: resolved.replace("${", "$${"),
            base: pipeline.base.to_string_lossy().into_owned(),
            limits: limits.clone(),
            inputs: inputs.to_vec(),
            fresh,
        }
    }

    pub(super) fn pipeline(&self) -> Result<Pipeline> {
        // Aliases and defaults are written out, so it may have outgrown the file that it came from.
        let mut limits = self.limits.clone();
        limits.pipeline_size = u64::MAX;
        let mut pipeline = Pipeline::parse(&self.pipeline, "/", &Overrides::default(), &limits)?;
        pipeline.base = self.base.clone().into();
        Ok(pipeline)
    }
}

impl Order {
    pub(super) fn write(&self, output: &Folder, ticket: &Ticket) -> Result<()> {
        let bytes = serde_json::to_vec(self).expect("an order serializes");
        Ok(output.write(&ticket.order, bytes.into(), Durability::Relaxed)?)
    }

    pub(super) fn read(output: &Folder, ticket: &Ticket) -> Result<Self> {
        let bytes = output.read(&ticket.order)?.ok_or_else(|| {
            Error::Invalid(format!(
                "it does not see what the client wrote in {output}; the output must be an object \
                 store or a shared disk that every executor reaches by that name"
            ))
        })?;
        serde_json::from_slice(&bytes).map_err(|error| {
            let place = output.join(&ticket.order);
            Error::Unavailable(format!("{place} is damaged ({error}); run again"))
        })
    }
}
