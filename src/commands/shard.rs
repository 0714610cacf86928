//! `build --shard`: one machine's share of a farm's work.

use super::check::Series;
use crate::interrupt;
use crate::output;
use crate::project::Project;
use anyhow::Result;
use service::Order;
use service::cancel::unless_cancelled;
use service::check::Mode;
use service::job::Selection;
use service::report::Exit;
use service::storage::Storage;
use service::{paths, text};
use std::collections::BTreeSet;
use std::path::PathBuf;
use store::{Shard, Store};

pub fn run(project: &Project, arguments: &[PathBuf], shard: Shard, pack: Option<PathBuf>) -> Result<Exit> {
    let scratch = tempfile::Builder::new().prefix("ctswatch-shard-").tempdir()?;
    let own = if project.flags.store.is_some() { project.store.clone() } else { Store::at(scratch.path())? };
    let path = pack.unwrap_or_else(|| format!("shard-{}-of-{}.pack", shard.number, shard.of).into());
    // Witnesses must outlive a temporary store.
    let traces = project.flags.store.is_none().then(|| paths::absolute(&path.with_extension("traces")));
    // Every shard lists all the properties, so that all of them deal the same hands. A design that cannot be read
    // therefore ends the run.
    let runner = interrupt::runner(project.jobs())?;
    let mut jobs = Vec::new();
    let mut properties = Vec::new();
    for target in super::targets(project, arguments, Mode::Build)? {
        let job = project.job(&target, project.store.load(&target.name)?.as_ref());
        let loaded = job.load(&runner)?;
        let names = job.choose(&loaded)?.into_iter().map(|property| loaded[property].key.clone());
        properties.extend(names.map(|name| (jobs.len(), name)));
        jobs.push((target, job));
    }
    let (mine, share) = deal(properties.len(), shard);
    let mut series = Series::new(project, Mode::Build)?;
    unless_cancelled(&runner)?;
    for (number, (target, mut job)) in jobs.into_iter().enumerate() {
        let of_design = properties[mine.clone()].iter().filter(|(design, _)| *design == number);
        let names: BTreeSet<String> = of_design.map(|(_, name)| name.clone()).collect();
        if names.is_empty() {
            continue;
        }
        job.storage = Storage::Disk(own.clone());
        job.traces = traces.clone();
        job.selection = Selection::Names(names);
        job.recipe.share = share;
        series.check(&target, |order| Order {
            storage: job.storage.clone(),
            job: Box::new(move |_| job.clone()),
            ..order
        })?;
    }
    let exit = series.finish()?;
    if exit != Exit::BadInput {
        let (tests, _) = own.pack(&path, Some(shard))?;
        output::note(&format!(
            "shard {} of {}: {} in {}\n",
            shard.number,
            shard.of,
            text::count(tests, "test"),
            text::plain(&paths::shown(&path))
        ));
    }
    Ok(exit)
}

/// A shard's properties, and its share of their faults. Neighbours stay together, so that a shard proves few designs.
fn deal(properties: usize, Shard { number, of }: Shard) -> (std::ops::Range<usize>, (usize, usize)) {
    let index = number - 1;
    if properties >= of {
        return (index * properties / of..number * properties / of, (0, 1));
    }
    let property = index % properties;
    (property..property + 1, (index / properties, (of - property).div_ceil(properties)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_share_of_every_property_is_dealt_once() {
        for (properties, of) in (1..12).flat_map(|properties| (1..12).map(move |of| (properties, of))) {
            let mut shares = vec![Vec::new(); properties];
            for (mine, share) in (1..=of).map(|number| deal(properties, Shard { number, of })) {
                assert!(!mine.is_empty());
                mine.for_each(|property| shares[property].push(share));
            }
            for shares in shares {
                assert_eq!(shares, (0..shares[0].1).map(|index| (index, shares[0].1)).collect::<Vec<_>>());
            }
        }
    }
}
