//! A design with every option settled.

use crate::branch::Repository;
use crate::design::{Kind, Loaded, Property, PropertyId, Subject};
use crate::files::{FileTable, Files};
use crate::memory;
use crate::report::Expected;
use crate::source::{Source, Unfit, sby};
use crate::storage::Storage;
use crate::text::{file_name, some_of};
use anyhow::{Result, bail};
use bmc::Runner;
use serde::{Deserialize, Serialize};
use std::path::PathBuf;
use std::time::Duration;
use store::{Digest, Entry};
use wildmatch::WildMatch;

const DEFAULT_DEPTH: usize = 20;
const DEFAULT_BUDGET: Duration = Duration::from_secs(30);

#[derive(Clone, Debug)]
pub struct Job {
    pub name: String,
    pub source: Source,
    pub files: FileTable,
    pub storage: Storage,
    pub reading: Reading,
    /// The top module, if the user has named it.
    pub top: Option<String>,
    pub recipe: bmc::Recipe,
    /// The parts of the recipe that have no number, as the user spells them.
    pub method_name: serde_json::Value,
    pub budget: Duration,
    pub timeout: Option<Duration>,
    pub memory_mebibytes: Option<usize>,
    pub goal: sby::Mode,
    /// Only a proof for every frame will do.
    pub is_unbounded: bool,
    pub certificates: Option<PathBuf>,
    pub expected: Option<Expected>,
    /// The first frames, in which SymbiYosys would check no assertion.
    pub skipped_frames: usize,
    pub selection: Selection,
    pub waivers: Vec<Waiver>,
    /// Its outputs are watched although it has assertions.
    pub watches_outputs: bool,
    /// An option was given that only Verilog can take, and that would change the verdicts.
    pub needs_verilog: bool,
    /// The baselines follow its branches.
    pub repository: Option<Repository>,
    /// Whether a check in the background goes on with it when idle.
    pub improves: bool,
    /// The checker sets this.
    pub is_in_background: bool,
    /// Where witnesses and waveforms go, if not into the store.
    pub traces: Option<PathBuf>,
    /// Whether the row of a failure is to have the value of every signal.
    pub samples_failures: bool,
}

/// The options that say what the design is. Only the client knows what they mean.
#[derive(Clone, Debug)]
pub struct Reading {
    /// Their hash.
    pub options: Digest,
    /// As the store is to keep them.
    pub remembered: serde_json::Value,
    /// The store has the very same. The first release kept no hash.
    pub is_as_remembered: bool,
}

#[derive(Clone, Debug)]
pub enum Selection {
    /// None means all.
    Globs(Vec<String>),
    Names(std::collections::BTreeSet<String>),
}

/// The properties that match are checked and listed, and do not decide the exit status.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Waiver {
    pub property: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
}

impl Waiver {
    fn matches(&self, name: &str) -> bool {
        WildMatch::new(&self.property).matches(name)
    }
}

pub fn digest_of(options: &impl Serialize) -> Digest {
    Digest::of(&serde_json::to_vec(options).expect("options have no keys"))
}

impl Job {
    /// With the default of every option.
    pub fn new(name: &str, source: Source, files: FileTable, storage: Storage) -> Job {
        let mut recipe = bmc::Recipe::new(DEFAULT_DEPTH);
        recipe.may_end_early = true;
        Job {
            name: name.to_owned(),
            source,
            files,
            storage,
            reading: Reading { options: digest_of(&()), remembered: serde_json::Value::Null, is_as_remembered: false },
            top: None,
            recipe,
            method_name: serde_json::Value::Null,
            budget: DEFAULT_BUDGET,
            timeout: None,
            memory_mebibytes: None,
            goal: sby::Mode::default(),
            is_unbounded: false,
            certificates: None,
            expected: None,
            skipped_frames: 0,
            selection: Selection::Globs(Vec::new()),
            waivers: Vec::new(),
            watches_outputs: false,
            needs_verilog: false,
            repository: None,
            improves: true,
            is_in_background: false,
            traces: None,
            samples_failures: false,
        }
    }

    /// As a check that uses the store has it.
    pub fn load(&self, runner: &Runner) -> Result<Loaded> {
        self.complete(self.source.load(&self.files, runner)?, true)
    }

    /// Has the outputs watched where they are to be, and refuses a design in which nothing would be checked.
    pub fn complete(&self, mut loaded: Loaded, has_baseline: bool) -> Result<Loaded> {
        // To SymbiYosys, a task without an assertion is a mistake.
        let is_task = matches!(self.source, Source::Task(_));
        if has_baseline && (self.watches_outputs || (!loaded.has_own_checks() && !is_task)) {
            loaded.watch_outputs();
        }
        let is_idle = loaded.properties.is_empty() && !loaded.has_own_checks();
        if is_idle && loaded.btor2.is_some() {
            let text = format!("{}: it has no `bad` and no `justice` line, so nothing would be checked", self.name);
            return Err(Unfit::NoAssertion { text }.into());
        }
        let (true, Some(rtl)) = (is_idle, &loaded.rtl) else { return Ok(loaded) };
        let but = match (rtl.skipped.is_empty(), rtl.assumed.is_empty()) {
            _ if self.goal == sby::Mode::Live => " of liveness",
            (false, _) => " but of liveness, which takes `mode live`",
            (true, false) => " but those that --as-assumption matches",
            (true, true) => "",
        };
        let advice = match (loaded.output_names().is_empty(), is_task) {
            (true, _) => "",
            (false, true) => "; --auto adds checks, and --outputs watches its outputs",
            (false, false) => {
                "; --auto adds checks, `diff` compares its outputs with another version's, and `build` or `watch` do so on each edit"
            }
        };
        let text =
            format!("{}: module {} has no assertion{but}, so nothing would be checked{advice}", self.name, rtl.top);
        Err(Unfit::NoAssertion { text }.into())
    }

    /// The files that it seems to need, without the cost of elaborating it.
    pub fn needed_files(&self) -> Files {
        self.source.files(&self.files)
    }

    pub fn depth(&self) -> usize {
        self.recipe.depth
    }

    /// Whether the last check of an entry read the design under today's options.
    pub fn has_the_options_of(&self, entry: &Entry) -> bool {
        match entry.design.checked {
            Some(checked) => checked.options == Some(self.reading.options),
            None => self.reading.is_as_remembered,
        }
    }

    /// The hash of the options that say what its tests are, apart from the depth.
    pub fn recipe_digest(&self) -> Digest {
        let bmc::Recipe { seed, cut, tries, share, .. } = &self.recipe;
        digest_of(&(&self.method_name, seed, cut, tries, share))
    }

    /// In bytes.
    pub fn memory_limit(&self) -> usize {
        memory::limit(self.memory_mebibytes)
    }

    /// The folder for its witnesses and waveforms, if they are kept. Makes the store, if it is in there.
    pub fn trace_folder(&self) -> Result<Option<PathBuf>> {
        let parent = match (&self.traces, &self.storage) {
            (Some(folder), _) => folder.clone(),
            (None, Storage::Disk(store)) => store.create().map(|()| store.path().join("traces"))?,
            (None, Storage::Memory(_)) => return Ok(None),
        };
        Ok(Some(parent.join(self.folder_name())))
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
        self.top.clone().unwrap_or_else(stem)
    }

    pub fn checks_assertions(&self) -> bool {
        self.goal != sby::Mode::Cover { checks_assertions: false }
    }

    pub fn asks_about(&self, property: &Property) -> bool {
        self.checks_assertions() || property.is_cover()
    }

    pub fn waiver_of(&self, name: &str) -> Option<&Waiver> {
        self.waivers.iter().find(|waiver| waiver.matches(name))
    }

    /// An option that does nothing would leave the user believing that it does.
    pub fn check_setup(&self, loaded: &Loaded, are_outputs_compared: bool) -> Result<()> {
        if self.needs_verilog && loaded.rtl.is_none() {
            bail!("{}: --assume, --as-assumption, --clock and --auto need a design in Verilog", self.name);
        }
        let skipped = loaded.skipped().iter().map(|skipped| skipped.name.as_str());
        let outputs = if are_outputs_compared { loaded.output_names() } else { Vec::new() };
        let outputs = outputs.iter().map(String::as_str);
        let properties = loaded.properties.iter().filter(|property| property.kind != Kind::Outputs);
        let names: Vec<&str> =
            properties.map(|property| property.name.as_str()).chain(skipped).chain(outputs).collect();
        if let Some(idle) = self.waivers.iter().find(|waiver| !names.iter().any(|name| waiver.matches(name))) {
            bail!("{}: --waive: no property matches {}; it has {}", self.name, idle.property, some_of(&names));
        }
        Ok(())
    }

    pub fn check_depth(&self, design: &bmc::Design) -> Result<()> {
        if self.depth() > design.max_depth() {
            bail!(
                "{}: depth {} is beyond the limit of {} for a design of this size",
                self.name,
                self.depth(),
                design.max_depth()
            );
        }
        Ok(())
    }

    /// Also checks that the design is within the limits at this depth.
    pub fn choose(&self, loaded: &Loaded) -> Result<Vec<PropertyId>> {
        self.check_depth(&loaded.design)?;
        self.check_setup(loaded, loaded.watcher().is_some())?;
        let is_chosen = |property: &&Property| match property.kind {
            Kind::Outputs => loaded.output_names().iter().any(|name| self.selection.has_output(name)),
            _ => self.selection.has(&property.key) && self.asks_about(property),
        };
        let chosen: Vec<PropertyId> = loaded.properties.iter().filter(is_chosen).map(|property| property.id).collect();
        if chosen.is_empty() && !self.checks_assertions() {
            bail!("{}: the mode is cover, and there is no cover to reach", self.name);
        }
        let has_none =
            chosen.is_empty() && !loaded.skipped().iter().any(|one| !one.is_liveness && self.selection.has(&one.name));
        if let (true, Selection::Globs(globs)) = (has_none, &self.selection) {
            let some: Vec<&str> = loaded.properties.iter().take(8).map(|property| property.name.as_str()).collect();
            bail!("{}: no property matches {}; it has {}", self.name, globs.join(" or "), some.join(", "));
        }
        Ok(chosen)
    }
}

impl Selection {
    pub fn has_output(&self, port: &str) -> bool {
        match self {
            Selection::Globs(_) => self.has(port),
            Selection::Names(names) => names.contains(&Subject::Outputs.key()),
        }
    }

    /// A cover can be chosen by its name or by its key.
    pub fn has(&self, name: &str) -> bool {
        match self {
            Selection::Globs(globs) => {
                let names = [Some(name), if let Subject::Cover(own) = Subject::of(name) { Some(own) } else { None }];
                let matches = |glob: &String| names.iter().flatten().any(|name| WildMatch::new(glob).matches(name));
                globs.is_empty() || globs.iter().any(matches)
            }
            Selection::Names(names) => names.contains(name),
        }
    }
}
