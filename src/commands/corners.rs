//! `corners`: tests that hit a rare signal.

use crate::interrupt;
use crate::output;
use crate::project::Project;
use anyhow::{Context, Result, bail};
use bmc::{Lit, Refusal, SignalKind};
use service::cancel::unless_cancelled;
use service::design::{Loaded, Subject};
use service::report::{Exit, SCHEMA};
use service::text::{count, plain};
use std::path::PathBuf;
use store::{Batch, BatchKind};

pub fn run(project: &Project, arguments: &[PathBuf], signal: &str, saves: bool) -> Result<Exit> {
    let target = project.single(arguments)?;
    let job = project.job(&target, project.store.load(&target.name)?.as_ref());
    let runner = interrupt::runner(target.threads())?;
    let loaded = job.load(&runner)?;
    job.choose(&loaded)?;
    let lits = condition(&loaded, signal).with_context(|| job.name.clone())?;
    let spinner = output::Spinner::default();
    spinner.say("looking for corners");
    let outcome = bmc::corners(&loaded.design, &lits, &job.recipe, &runner.within(job.budget));
    drop(spinner);
    unless_cancelled(&runner)?;
    let corners = match outcome {
        Err(Refusal::OutOfTime) => {
            output::warn(&format!(
                "{}: no test that hits {signal} was found within the budget; raise --budget",
                job.name
            ));
            return Ok(Exit::Unknown);
        }
        other => other.with_context(|| job.name.clone())?,
    };
    let tests = &corners.tests;
    let is_stored = saves && !corners.tests.is_empty();
    if is_stored {
        project.store.update(&job.name, |entry| {
            let batch = Batch::new(BatchKind::Corners, entry.add_blob(tests.as_bytes().to_vec()), tests.len());
            entry.property_mut(&Subject::Corners(signal).key()).batches = vec![batch];
            entry.changes.push(format!("stored {} that hit {signal}", count(tests.len(), "test")));
            if entry.design.source.is_null() {
                entry.design.depth = job.depth();
                entry.design.source = job.reading.remembered.clone();
            }
        })?;
    }
    let rate = |(hits, tried): (usize, usize)| hits as f64 / tried.max(1) as f64;
    let share = |counts: (usize, usize)| format!("{:.3}% ({} of {})", 100.0 * rate(counts), counts.0, counts.1);
    let name = plain(&job.name);
    let shown = plain(signal);
    if project.flags.json {
        output::print_json(&serde_json::json!({
            "schema": SCHEMA, "design": job.name, "signal": signal, "depth": job.depth(), "tests": tests.len(), "stored": is_stored,
            "hits": corners.hits.0, "tried": corners.hits.1, "hit_rate": rate(corners.hits),
            "random_hits": corners.random_hits.0, "random_tried": corners.random_hits.1, "random_hit_rate": rate(corners.random_hits),
        }));
    } else if tests.is_empty() {
        output::print(&format!("{name}: no test can hit {shown} within {}\n", count(job.depth(), "frame")));
    } else {
        output::print(&format!("{name}: {} hit {shown}\n", count(tests.len(), "different test")));
        output::print(&format!(
            "  hit rate of tests from SSAs  {}\n  hit rate of random tests     {}\n",
            share(corners.hits),
            share(corners.random_hits)
        ));
        output::print(if is_stored { "  They are stored; `ctswatch export --corners` writes them out.\n" } else { "" });
    }
    Ok(Exit::Fine)
}

/// The literals that must all be true.
fn condition(loaded: &Loaded, text: &str) -> Result<Vec<Lit>> {
    let split = || {
        text.strip_prefix('!')
            .map(|name| (name, "0"))
            .or(text.rsplit_once('='))
            .map(|(name, value)| (name.trim_end_matches('=').trim(), Some(value.trim())))
    };
    let (name, value) = if bits_of(loaded, text).is_some() { (text, None) } else { split().unwrap_or((text, None)) };
    let Some(bits) = bits_of(loaded, name) else {
        let some: Vec<String> = loaded.nets().iter().take(12).map(|net| net.name()).collect();
        bail!("there is no signal {name}; some that there are: {}", some.join(", "));
    };
    let number = |value: &str| match value.split_at_checked(2) {
        Some(("0x", digits)) => u128::from_str_radix(digits, 16).ok(),
        Some(("0b", digits)) => u128::from_str_radix(digits, 2).ok(),
        _ => value.parse().ok(),
    };
    let value = match value {
        None if bits.len() > 1 => bail!("{name} has {} bits; give a value as {name}=VALUE, or one bit", bits.len()),
        None => 1,
        Some(value) => number(value).with_context(|| format!("{value} is not a number"))?,
    };
    let from = |bit: usize| value.checked_shr(bit as u32).unwrap_or(0);
    if from(bits.len()) != 0 {
        bail!("{value} does not fit in the {} of {name}", count(bits.len(), "bit"));
    }
    Ok(bits.into_iter().zip(0..).filter_map(|(lit, bit)| Some(lit?.negated_if(from(bit) & 1 == 0))).collect())
}

/// The lowest bit first.
fn bits_of(loaded: &Loaded, name: &str) -> Option<Vec<Option<Lit>>> {
    for net in loaded.nets() {
        let own = net.name();
        let lits = net.bits.iter().map(|bit| bit.map(|bit| bit.lit));
        let index =
            name.strip_prefix(&own).and_then(|rest| rest.strip_prefix('[')?.strip_suffix(']')?.parse::<i64>().ok());
        match index.filter(|index| (net.range.0.min(net.range.1)..=net.range.0.max(net.range.1)).contains(index)) {
            Some(index) => return Some(lits.skip(index.abs_diff(net.range.1) as usize).take(1).collect()),
            None if own == name => return Some(lits.collect()),
            None => {}
        }
    }
    let design = &loaded.design;
    let property =
        design.properties().iter().position(|property| property.name() == name).map(|at| (SignalKind::Property, at));
    let kinds =
        [('i', SignalKind::Input), ('l', SignalKind::Latch), ('o', SignalKind::Output), ('b', SignalKind::Property)];
    let by_symbol = || {
        kinds.iter().find_map(|&(_, kind)| {
            Some((kind, design.signals(kind).iter().position(|signal| signal.name.as_deref() == Some(name))?))
        })
    };
    let by_position =
        || kinds.iter().find_map(|&(letter, kind)| Some((kind, name.strip_prefix(letter)?.parse().ok()?)));
    let (kind, at) = property.or_else(by_symbol).or_else(by_position)?;
    // Without bad states, a file's outputs are its properties.
    let kind = if kind == SignalKind::Output && design.count(kind) == 0 { SignalKind::Property } else { kind };
    Some(vec![Some(design.signals(kind).get(at)?.lit)])
}
