//! Settles a design's options: flags first, then `ctswatch.toml`, then the store, then the defaults.

use super::{Project, Remembered, Target};
use crate::options::{Method, Options, Part};
use service::branch::Repository;
use service::check::Mode;
use service::job::{Job, Reading, Selection};
use service::source::{Source, sby};
use service::storage::Storage;
use service::{News, Order};
use std::num::NonZeroUsize;
use store::Entry;

impl Project {
    /// A check that somebody waits for.
    pub fn order(&self, target: &Target, mode: Mode, tell: impl Fn(News) + Send + Sync + 'static) -> Order {
        let project = self.clone();
        let own = target.clone();
        let asked = self.clone();
        Order {
            design: target.name.clone(),
            storage: Storage::Disk(self.store.clone()),
            mode,
            most_cores: target.threads(),
            is_in_background: false,
            job: Box::new(move |entry| project.job(&own, entry)),
            gone: Box::new(move || asked.gone().unwrap_or_default()),
            tell: Box::new(tell),
        }
    }

    /// `entry` is what the store has for the design.
    pub fn job(&self, target: &Target, entry: Option<&Entry>) -> Job {
        let options = &target.options;
        let stored = entry.and_then(Remembered::of);
        let old = if target.is_listed { None } else { stored.clone() };
        let remembered = Remembered::new(&self.root, target, old.unwrap_or_default());
        let source = remembered.source(&self.root, target);
        let task = if let Source::Task(task) = &source { task.settings(&self.files) } else { sby::Settings::default() };

        let mut job = Job::new(&target.name, source, self.files.clone(), Storage::Disk(self.store.clone()));
        let stored_depth = entry.map(|entry| entry.design.depth).filter(|&depth| depth > 0);
        job.recipe.depth =
            options.depth.map(NonZeroUsize::get).or(task.depth).or(stored_depth).unwrap_or(job.recipe.depth);
        set_recipe(&mut job.recipe, options);
        Job {
            // A shallower check must not give the design other gates than those that the store knows.
            source: job.source.for_depth(job.depth().max(stored_depth.unwrap_or(0))),
            reading: Reading {
                options: remembered.digest(target.command.as_ref().map(|(command, _)| command)),
                remembered: serde_json::to_value(&remembered).expect("options have only text keys"),
                is_as_remembered: stored.as_ref() == Some(&remembered),
            },
            method_name: serde_json::json!([options.method.unwrap_or(Method::Faults), options.without]),
            budget: options.budget.map_or(job.budget, Into::into),
            timeout: options.timeout.map(Into::into).or(task.timeout),
            goal: task.mode,
            is_unbounded: options.unbounded.unwrap_or(matches!(task.mode, sby::Mode::Unbounded | sby::Mode::Live)),
            certificates: options.certificate.clone(),
            expected: task.expected,
            skipped_frames: task.skipped_frames,
            selection: Selection::Globs(options.property.clone()),
            improves: options.improve.unwrap_or(job.improves),
            memory_mebibytes: options.memory.map(NonZeroUsize::get),
            waivers: remembered.waivers().to_vec(),
            needs_verilog: remembered.needs_verilog(),
            watches_outputs: remembered.watches_outputs(),
            repository: Repository::around(&self.root).or_else(|| Repository::around(&target.path)),
            top: remembered.top,
            ..job
        }
    }
}

fn set_recipe(recipe: &mut bmc::Recipe, options: &Options) {
    recipe.seed = options.seed.unwrap_or(recipe.seed);
    recipe.cut = options.cut.map_or(recipe.cut, NonZeroUsize::get);
    recipe.tries = options.tries.unwrap_or(recipe.tries);
    recipe.method = match options.method {
        None | Some(Method::Faults) => bmc::Method::Faults,
        Some(Method::Cts) => bmc::Method::Cts,
        Some(Method::CtsA) => bmc::Method::CtsA,
        Some(Method::CtsAa) => bmc::Method::CtsAa,
        Some(Method::Random) => bmc::Method::Random,
    };
    let part = |part: &Part| match part {
        Part::Ssa => bmc::Part::Ssa,
        Part::Simulation => bmc::Part::Simulation,
        Part::Solver => bmc::Part::Solver,
        Part::Widening => bmc::Part::Widening,
        Part::Probes => bmc::Part::Probes,
        Part::WrongSignals => bmc::Part::WrongSignals,
        Part::Pairs => bmc::Part::Pairs,
        Part::Slips => bmc::Part::Slips,
    };
    recipe.without = options.without.iter().map(part).collect();
}
