//! A design with every option settled: flags first, then `ctswatch.toml`, then the store, then the defaults.

use super::remembered::digest_of;
use super::{Project, Remembered, Target, memory};
use crate::cli::{Method, Part};
use crate::design::Loaded;
use crate::report::Expected;
use crate::source::{Source, sby};
use crate::text::file_name;
use anyhow::{Result, bail};
use std::path::PathBuf;
use std::time::Duration;
use store::{Digest, Entry, Store};
use wildmatch::WildMatch;

#[derive(Clone, Debug)]
pub struct Job {
    pub name: String,
    pub store: Store,
    pub source: Source,
    pub remembered: Remembered,
    pub recipe: bmc::Recipe,
    pub budget: Duration,
    pub timeout: Option<Duration>,
    pub goal: sby::Mode,
    /// Only a proof for every frame will do.
    pub is_unbounded: bool,
    pub certificates: Option<PathBuf>,
    pub expected: Option<Expected>,
    /// The first frames, in which SymbiYosys would check no assertion.
    pub skipped_frames: usize,
    pub threads: usize,
    pub selection: Selection,
    /// Whether `watch` goes on with it when idle.
    pub improves: bool,
    /// Where witnesses and waveforms go, if not into the store.
    pub traces: Option<PathBuf>,
    memory_mebibytes: Option<usize>,
    /// The parts of the recipe that have no number, as the user spells them.
    method: (Method, Vec<Part>),
}

#[derive(Clone, Debug)]
pub enum Selection {
    /// None means all.
    Globs(Vec<String>),
    Names(std::collections::BTreeSet<String>),
}

/// More threads than this only cost memory.
const MOST_THREADS: usize = 512;

pub(super) fn threads(wanted: Option<usize>) -> usize {
    wanted.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from)).min(MOST_THREADS)
}

impl Job {
    pub fn new(project: &Project, target: &Target, entry: Option<&Entry>) -> Job {
        let options = &target.options;
        let old = entry.filter(|_| !target.is_listed).and_then(Remembered::of).unwrap_or_default();
        let remembered = Remembered::new(&project.root, target, old);
        let source = remembered.source(&project.root, target);
        let task = if let Source::Task(task) = &source { task.settings() } else { sby::Settings::default() };
        let depth = options
            .depth
            .or(task.depth)
            .or(entry.map(|entry| entry.design.depth).filter(|&depth| depth > 0))
            .unwrap_or(20);
        Job {
            name: target.name.clone(),
            store: project.store.clone(),
            source,
            remembered,
            recipe: recipe(depth, options),
            budget: options.budget.unwrap_or(Duration::from_secs(30)),
            timeout: options.timeout.or(task.timeout),
            goal: task.mode,
            is_unbounded: options.unbounded.unwrap_or(task.mode == sby::Mode::Unbounded),
            certificates: options.certificate.clone(),
            expected: task.expected,
            skipped_frames: task.skipped_frames,
            threads: target.threads(),
            selection: Selection::Globs(options.property.clone()),
            improves: options.improve.unwrap_or(true),
            traces: None,
            memory_mebibytes: options.memory,
            method: (options.method.unwrap_or(Method::Faults), options.without.clone()),
        }
    }

    pub fn depth(&self) -> usize {
        self.recipe.depth
    }

    /// The hash of the options that say what the design is.
    pub fn options(&self) -> Digest {
        self.remembered.digest(if let Source::Command { command, .. } = &self.source { Some(command) } else { None })
    }

    /// Whether the last check of an entry read the design under today's options.
    pub fn has_the_options_of(&self, entry: &Entry) -> bool {
        match entry.design.checked {
            Some(checked) => checked.options == Some(self.options()),
            None => Remembered::of(entry).is_some_and(|old| old == self.remembered),
        }
    }

    /// The hash of the options that say what its tests are, apart from the depth.
    pub fn recipe_digest(&self) -> Digest {
        let bmc::Recipe { seed, cut, tries, share, .. } = &self.recipe;
        digest_of(&(&self.method, seed, cut, tries, share))
    }

    /// In bytes.
    pub fn memory_limit(&self) -> usize {
        memory::limit(self.memory_mebibytes)
    }

    /// The folder for its witnesses and waveforms. Makes the store, if it is in there.
    pub fn trace_folder(&self) -> Result<PathBuf> {
        let parent = match &self.traces {
            Some(folder) => folder.clone(),
            None => self.store.create().map(|()| self.store.path().join("traces"))?,
        };
        Ok(parent.join(self.folder_name()))
    }

    pub fn certificate_folder(&self) -> Option<PathBuf> {
        Some(crate::paths::absolute(self.certificates.as_ref()?).join(self.folder_name()))
    }

    fn folder_name(&self) -> String {
        file_name(self.name.strip_suffix(".aig").unwrap_or(&self.name))
    }

    /// The name that the design's top level has in waveforms, where the design itself does not say.
    pub fn scope(&self) -> String {
        let stem =
            || self.name.rsplit('/').next().and_then(|file| file.split('.').next()).unwrap_or_default().to_owned();
        self.remembered.top.clone().unwrap_or_else(stem)
    }

    pub fn checks_assertions(&self) -> bool {
        self.goal != sby::Mode::Cover { checks_assertions: false }
    }

    /// The positions of the chosen properties. Also checks that the design is within the limits at this depth.
    pub fn choose(&self, loaded: &Loaded) -> Result<Vec<usize>> {
        let design = &loaded.design;
        if self.depth() > design.max_depth() {
            bail!(
                "{}: depth {} is beyond the limit of {} for a design of this size",
                self.name,
                self.depth(),
                design.max_depth()
            );
        }
        let chosen: Vec<usize> = (0..design.properties().len())
            .filter(|&at| self.selection.has(design.properties()[at].name()))
            .filter(|&at| self.checks_assertions() || loaded.is_cover(at))
            .collect();
        if chosen.is_empty() && !self.checks_assertions() {
            bail!("{}: the mode is cover, and there is no cover to reach", self.name);
        }
        let has_none =
            chosen.is_empty() && !loaded.skipped().iter().any(|one| !one.is_liveness && self.selection.has(&one.name));
        if let (true, Selection::Globs(globs)) = (has_none, &self.selection) {
            let some: Vec<&str> = (0..design.properties().len()).take(8).map(|at| loaded.name(at)).collect();
            bail!("{}: no property matches {}; it has {}", self.name, globs.join(" or "), some.join(", "));
        }
        Ok(chosen)
    }
}

impl Selection {
    pub fn has(&self, name: &str) -> bool {
        match self {
            Selection::Globs(globs) => {
                let names = [Some(name), name.strip_prefix(rtl::COVER_PREFIX)];
                let matches = |glob: &String| names.iter().flatten().any(|name| WildMatch::new(glob).matches(name));
                globs.is_empty() || globs.iter().any(matches)
            }
            Selection::Names(names) => names.contains(name),
        }
    }
}

fn recipe(depth: usize, options: &crate::cli::Options) -> bmc::Recipe {
    let mut recipe = bmc::Recipe::new(depth);
    recipe.may_end_early = true;
    recipe.seed = options.seed.unwrap_or(recipe.seed);
    recipe.cut = options.cut.unwrap_or(recipe.cut);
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
    };
    recipe.without = options.without.iter().map(part).collect();
    recipe
}
