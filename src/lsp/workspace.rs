//! The designs of the open files, kept up with the buffers, the disk and the store.

use super::Event;
use super::checks::Checks;
use super::design::Design;
use super::discovery::{designs_of, may_stand_alone, open_project, project_folder};
use super::documents::Documents;
use crate::options::Options;
use crate::project::{FILE_NAME, Project};
use anyhow::{Context, Result, bail};
use service::News;
use service::check::{Activity, Mode};
use service::files::{FileTable, Files};
use service::report::Stage;
use service::source::sby;
use service::text::count;
use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::path::{Path, PathBuf};
use std::sync::mpsc::Sender;
use std::time::{Duration, Instant};

/// Keys come in bursts, as do the changes of a paste or a macro.
const AFTER_A_KEY: Duration = Duration::from_millis(20);

const NOT_ALLOWED: &str = "which needs the setting `runPrograms`, and this file to be listed in ctswatch.toml";

/// A design among those of all projects.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
pub struct Key {
    /// Of the project.
    pub folder: PathBuf,
    pub name: String,
}

/// A project that has an open file.
struct Opened {
    project: Project,
    checks: Checks,
}

pub struct Workspace {
    pub documents: Documents,
    pub designs: BTreeMap<Key, Design>,
    /// Why an open file has no designs.
    pub refusals: BTreeMap<PathBuf, String>,
    pub runs_programs: bool,
    /// What is shown may have to change.
    pub has_news: bool,
    /// Errors that are about no text.
    pub complaints: Vec<String>,
    flags: Options,
    folders: Vec<PathBuf>,
    projects: BTreeMap<PathBuf, Opened>,
    /// Each place where a `ctswatch.toml` would count.
    configs: Files,
    events: Sender<Event>,
}

impl Workspace {
    pub fn new(flags: Options, folders: Vec<PathBuf>, events: Sender<Event>) -> Workspace {
        Workspace {
            documents: Documents::default(),
            designs: BTreeMap::new(),
            refusals: BTreeMap::new(),
            runs_programs: false,
            has_news: false,
            complaints: Vec::new(),
            flags,
            folders,
            projects: BTreeMap::new(),
            configs: Files::of(&FileTable::default()),
            events,
        }
    }

    /// Finds the designs of a file that is open.
    pub fn discover(&mut self, file: &Path) {
        self.has_news = true;
        self.refusals.remove(file);
        if let Err(error) = self.add_designs(file) {
            self.refusals.insert(file.to_owned(), format!("{error:#}"));
        }
    }

    fn add_designs(&mut self, file: &Path) -> Result<()> {
        file.ancestors().skip(1).for_each(|above| drop(self.configs.read_if_present(&above.join(FILE_NAME))));
        let folder = project_folder(file, &self.folders);
        let Opened { project, checks, .. } = match self.projects.entry(folder.clone()) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => {
                let project = open_project(&folder, &self.flags, self.runs_programs)?;
                let checks = Checks::new(project.limits(), self.events.clone())?;
                new.insert(Opened { project, checks })
            }
        };
        let mut refusal = Ok(());
        for found in designs_of(file, project, &folder, &self.documents.table())? {
            let key = Key { folder: folder.clone(), name: found.target.name.clone() };
            if !self.runs_programs && project.names_a_program(&found.target) {
                refusal = Err(key.name);
            } else if let Entry::Vacant(new) = self.designs.entry(key.clone()) {
                checks.open(&key, new.insert(Design::new(project, found)), &self.documents);
            }
        }
        refusal.or_else(|name| {
            bail!(
                "{name} is not checked, since {FILE_NAME} names a program for it; the setting `runPrograms` allows that"
            )
        })
    }

    /// After a change to what decides which designs there are.
    pub fn begin_again(&mut self) {
        self.designs.clear();
        self.projects.clear();
        self.configs = Files::of(&FileTable::default());
        for file in Vec::from_iter(self.documents.0.keys().cloned()) {
            self.discover(&file);
        }
    }

    pub fn designs_with(&self, file: &Path) -> impl Iterator<Item = (&Key, &Design)> {
        self.designs.iter().filter(move |(_, design)| design.paths.contains(file))
    }

    fn has_designs(&self, file: &Path) -> bool {
        self.designs_with(file).next().is_some()
    }

    /// Whether each design of a file has an answer for today's text, or an error.
    pub fn has_read(&self, file: &Path) -> bool {
        let mut designs = self.designs_with(file).map(|(_, design)| design);
        designs.all(|design| design.error.is_some() || design.answer.as_ref().is_some_and(|one| !design.is_old(one)))
    }

    pub fn opened(&mut self, file: &Path) {
        if self.documents.is_unsaved(file) {
            self.edited(file);
        }
        self.discover(file);
    }

    pub fn changed(&mut self, file: &Path) {
        self.edited(file);
        if !self.has_designs(file)
            && !self.refusals.contains_key(file)
            && may_stand_alone(file, &self.documents.table())
        {
            self.discover(file);
        }
    }

    fn edited(&mut self, file: &Path) {
        for design in self.designs.values_mut().filter(|design| design.paths.contains(file)) {
            design.edition += 1;
            design.draft_at = Some(Instant::now() + AFTER_A_KEY);
        }
    }

    pub fn saved(&mut self, file: &Path) {
        if !self.has_designs(file) {
            self.discover(file);
        }
        for key in Vec::from_iter(self.designs_with(file).map(|(key, _)| key.clone())) {
            let checked = self.check_the_disk(&key, Mode::Recheck);
            self.complaints.extend(checked.err().map(|error| format!("{error:#}")));
        }
    }

    pub fn accept(&mut self, key: &Key) -> Result<()> {
        if self.design(key)?.is_unsaved(&self.documents) {
            bail!("{}: save its files first; only what is on the disk can be accepted", key.name);
        }
        // What was said against the old baseline is no longer true.
        self.designs.entry(key.clone()).and_modify(|design| design.edition += 1);
        self.check_the_disk(key, Mode::Accept)
    }

    fn check_the_disk(&mut self, key: &Key, mode: Mode) -> Result<()> {
        let (Some(design), Some(opened)) = (self.designs.get_mut(key), self.projects.get_mut(&key.folder)) else {
            return Ok(());
        };
        opened.checks.save(key, design, mode, &self.documents)
    }

    pub fn design(&self, key: &Key) -> Result<&Design> {
        self.designs.get(key).with_context(|| format!("{}: no open file is a part of this design", key.name))
    }

    /// One that goes when the server ends.
    pub fn temporary_folder(&self, key: &Key, name: &str) -> Option<PathBuf> {
        Some(self.projects.get(&key.folder)?.checks.folder(name))
    }

    pub fn close(&mut self, file: &Path) {
        if self.documents.is_unsaved(file) {
            self.edited(file);
        }
        self.documents.0.remove(file);
        self.refusals.remove(file);
        self.forget_closed();
    }

    /// A design stays until the check of its last save has ended.
    fn forget_closed(&mut self) {
        let is_unwanted = |_: &Key, design: &mut Design| {
            !self.documents.0.keys().any(|path| design.paths.contains(path))
                && (design.scratch.is_some() || design.saved.as_ref().is_none_or(|saved| saved.activity.is_none()))
        };
        for (key, _) in self.designs.extract_if(.., is_unwanted) {
            self.projects.get(&key.folder).inspect(|opened| opened.checks.forget(&key));
            self.has_news = true;
        }
    }

    pub fn next_draft(&self) -> Option<Instant> {
        self.designs.values().filter_map(|design| design.draft_at).min()
    }

    pub fn start_drafts(&mut self) {
        let now = Instant::now();
        for (key, design) in &mut self.designs {
            if let (Some(_), Some(opened)) =
                (design.draft_at.take_if(|due| *due <= now), self.projects.get_mut(&key.folder))
            {
                opened.checks.draft(key, design, &self.documents);
                self.has_news |= design.target.command.is_some();
            }
        }
    }

    /// Notices what other programs have done to the files and to the stores.
    pub fn look_outside(&mut self) {
        if self.configs.reread() != self.configs {
            return self.begin_again();
        }
        self.forget_closed();
        for design in self.designs.values_mut().filter(|design| design.draft_at.is_none()) {
            let is_edited = design.files.take_if(|files| files.reread() != *files).is_some();
            let may_know_more = design.activity().is_none() && design.is_stored_anew();
            design.edition += u64::from(is_edited);
            if is_edited || may_know_more {
                design.draft_at.get_or_insert_with(Instant::now);
            }
        }
    }

    pub fn hear(&mut self, key: &Key, number: u64, news: News) {
        let Some(design) = self.designs.get_mut(key) else { return };
        let is_draft = design.draft.as_ref().is_some_and(|draft| draft.number == number);
        let running = if is_draft { &mut design.draft } else { &mut design.saved };
        let Some(running) = running.as_mut().filter(|running| running.number == number) else { return };
        let question = running.question.clone();
        let is_current = question.edition == design.edition;
        match news {
            News::Read(files) if is_current => {
                design.paths.extend(files.paths().map(Path::to_owned));
                design.files = Some(files);
            }
            News::Activity(activity) => running.activity = Some(described(activity)),
            News::Stage(report) | News::Improved(report) => {
                // The buffers now have a baseline, or more tests.
                if !is_current && !is_draft && report.stage != Stage::Replay && !report.partial {
                    design.draft_at.get_or_insert_with(Instant::now);
                }
                design.take(report, question);
                self.has_news |= is_current;
            }
            News::Checked => running.activity = None,
            News::Failed(mut error) => {
                if !self.runs_programs {
                    error.error = error.error.replace(sby::NOT_ALLOWED, NOT_ALLOWED);
                }
                running.activity = None;
                if is_current {
                    design.error = Some((error, question.documents));
                    self.has_news = true;
                }
            }
            News::Read(_) | News::Failure(_) | News::Improving(_) => {}
        }
    }
}

fn described(activity: Activity) -> String {
    match activity {
        Activity::Proving | Activity::TestsEnded => "proving".to_owned(),
        Activity::ProvingFrame { frame, left } => format!("proving {} at frame {frame}", count(left, "property")),
        Activity::BuildingTests => "building tests".to_owned(),
    }
}
