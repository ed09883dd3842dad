//! `roclake report`.

use roclake_engine::{Site, Store};

use crate::args::ReportArgs;
use crate::failure::Result;
use crate::print::{self, printable};

pub fn report(site: &Site, args: &ReportArgs) -> Result {
    let store = Store::open(site, &args.output)?;
    let manifest = store.run(args.run.as_deref())?;
    announce(&roclake_engine::draw_report(
        site, &store, &manifest, &args.into,
    )?)
}

/// Says where a report's page is.
pub fn announce(page: &str) -> Result {
    print::text(&format!("Report: {}\n", printable(page)))
}
