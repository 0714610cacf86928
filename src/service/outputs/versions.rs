//! Reads the two versions that `diff` compares.

use super::Earlier;
use super::revision::Revision;
use crate::design::Loaded;
use crate::files::{FileTable, Files, Past, read_limited};
use crate::job::Job;
use crate::paths::{self, absolute};
use crate::source::Source;
use crate::text::some_of;
use anyhow::{Context, Result, anyhow, bail};
use bmc::Runner;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use store::{Digest, Entry};

pub struct Versions {
    pub today: Loaded,
    pub earlier: Earlier,
    /// Of today's files.
    pub content: Digest,
    /// What the earlier one is, for people.
    pub description: String,
}

/// One file in the place of a design's first source.
#[derive(Debug)]
struct StandIn {
    first: PathBuf,
    old: PathBuf,
}

impl Past for StandIn {
    fn covers(&self, path: &Path) -> bool {
        // The sidecar maps of today's AIGER file do not fit another.
        let is_sidecar = paths::has_extension(path, &["aim", "ywa"]);
        path == self.first || (is_sidecar && path.with_extension("") == self.first.with_extension(""))
    }

    fn read(&self, path: &Path) -> Result<Option<Vec<u8>>> {
        let old = if path == self.first {
            self.old.clone()
        } else {
            self.old.with_extension(path.extension().unwrap_or_default())
        };
        old.is_file().then(|| read_limited(&old)).transpose()
    }
}

/// A folder with old sources.
#[derive(Debug)]
struct Folder(PathBuf);

impl Past for Folder {
    fn covers(&self, _: &Path) -> bool {
        true
    }

    /// The file whose path there has the longest end in common with today's.
    fn read(&self, path: &Path) -> Result<Option<Vec<u8>>> {
        let parts: Vec<_> = path.iter().skip(1).collect();
        let mut candidates = (0..parts.len()).map(|skipped| self.0.join(PathBuf::from_iter(&parts[skipped..])));
        // A folder above the design has today's file too.
        candidates.find(|candidate| candidate.is_file() && candidate != path).map(|old| read_limited(&old)).transpose()
    }
}

impl Versions {
    /// `old` is a file, a folder or a git revision. Without it, the earlier version is the baseline in `entry`.
    pub fn read(job: &Job, old: Option<&Path>, entry: &Entry, runner: &Runner) -> Result<Versions> {
        let source = job.source.for_comparison(false);
        let mut files = Files::of(&job.files);
        let mut today = source.read(&mut files, runner)?.load(runner)?;
        let Some(old) = old else {
            let mut entry = entry.clone();
            job.repository
                .iter()
                .filter_map(|repository| repository.branch())
                .for_each(|name| entry.enter_branch(&name));
            let earlier = Earlier::baseline(&entry).with_context(|| {
                format!(
                    "{}: the store has no baseline for this design; name a version with --old, or `build` it first",
                    job.name
                )
            })?;
            if !earlier.has_the_memories_of(&today, job.depth()) {
                today = source.with_registers().load(&job.files, runner)?;
            }
            if !earlier.has_the_memories_of(&today, job.depth()) {
                bail!("{}: the baseline models a large memory in another way; name a version with --old", job.name);
            }
            return Ok(Versions { today, earlier, content: files.digest(), description: "the baseline".to_owned() });
        };

        let description = paths::as_text(old);
        let of_the_old = || format!("--old {description}");
        let sources = source.main_files(&job.files).with_context(of_the_old)?;
        let past = past(old, &sources[0]).with_context(of_the_old)?;
        let read_old = |source: &Source, today: &mut Loaded| {
            read_past(source, (&job.files, &files), &past, (&sources, today), runner)
                .map_err(|error| if old.is_file() { with_path_replaced(&error, &sources[0], old) } else { error })
                .with_context(of_the_old)
        };
        let mut earlier = Earlier::of(read_old(&source, &mut today)?);
        let mut source = source;
        if !earlier.has_the_memories_of(&today, job.depth()) {
            source = source.with_registers();
            today = source.load(&job.files, runner)?;
            earlier = Earlier::of(read_old(&source, &mut today)?);
        }
        if !earlier.has_the_frames_of(&today) {
            let source = source.for_comparison(true);
            today = source.load(&job.files, runner)?;
            earlier = Earlier::of(read_old(&source, &mut today)?);
            let warning = "the versions have different clocks or edges, so a frame is a step of the clocks in both";
            today.warnings.push(format!("{}: {warning}", job.name));
        }
        Ok(Versions { today, earlier, content: files.digest(), description })
    }
}

/// A file that stands in for a source is read under that source's path, but its errors are its own.
fn with_path_replaced(error: &anyhow::Error, source: &Path, stand_in: &Path) -> anyhow::Error {
    let [source, stand_in] = [source, stand_in].map(|path| format!("{}:", paths::shown(&absolute(path))));
    let renamed = |line: &str| line.strip_prefix(&source).map_or(line.to_owned(), |rest| format!("{stand_in}{rest}"));
    anyhow!(format!("{error:#}").lines().map(renamed).collect::<Vec<_>>().join("\n"))
}

fn past(old: &Path, first: &Path) -> Result<Arc<dyn Past>> {
    let past: Arc<dyn Past> = if old.is_dir() {
        Arc::new(Folder(absolute(old)))
    } else if old.exists() {
        Arc::new(StandIn { first: first.to_owned(), old: absolute(old) })
    } else {
        let revision = Revision::open(first.parent().unwrap_or(first), old.as_os_str());
        Arc::new(revision.context("there is no such file or folder")?)
    };
    if past.read(first)?.is_none() {
        bail!("it does not have {}", paths::shown(first));
    }
    Ok(past)
}

/// A file that the past lacks was added since, or else is one that nobody keeps there, such as a generated one.
/// `read` are today's files, and `today` gets a warning if some of them have to serve.
fn read_past(
    source: &Source,
    (table, read): (&FileTable, &Files),
    past: &Arc<dyn Past>,
    (sources, today): (&[PathBuf], &mut Loaded),
    runner: &Runner,
) -> Result<Loaded> {
    let then = table.in_the_past(past.clone());
    let lacking: Vec<&Path> = read.paths().filter(|path| read.has_read(path) && !then.has(path)).collect();
    lacking.iter().filter(|path| sources.iter().any(|source| source == *path)).for_each(|path| then.put(path, ""));
    // A module that was added since may have been left over, or have been all that told the top from the rest.
    let load = || {
        let with_todays_top = today.rtl.as_ref().map(|rtl| source.with_top(&rtl.top));
        source
            .load(&then, runner)
            .or_else(|error| with_todays_top.and_then(|one| one.load(&then, runner).ok()).ok_or(error))
    };
    let error = match load() {
        Ok(loaded) => return Ok(loaded),
        Err(error) if lacking.is_empty() => return Err(error),
        Err(error) => error,
    };
    for path in &lacking {
        then.put(path, table.read(path)?);
    }
    let loaded = load().map_err(|_| error)?;
    let names: Vec<String> = lacking.into_iter().map(paths::shown).collect();
    let names = some_of(&Vec::from_iter(names.iter().map(String::as_str)));
    today.warnings.push(format!("the old version lacks some files, and was read with today's: {names}"));
    Ok(loaded)
}
