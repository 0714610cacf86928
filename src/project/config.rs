//! `ctswatch.toml`: a project's designs and their options.

use crate::cli::{self, Method, Options};
use crate::paths;
use anyhow::{Context, Result, anyhow, bail};
use serde::Deserialize;
use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

pub const FILE_NAME: &str = "ctswatch.toml";

/// The keys of the file, and of each `[[design]]` in it. Those of the file are defaults for every design.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Table {
    design: Vec<Table>,
    name: Option<String>,
    path: Option<PathBuf>,
    command: Option<String>,
    sources: Vec<PathBuf>,
    top: Option<String>,
    include: Vec<PathBuf>,
    defines: BTreeMap<String, toml::Value>,
    parameters: BTreeMap<String, toml::Value>,
    #[serde(alias = "f")]
    file_lists: Several<PathBuf>,
    #[serde(alias = "F")]
    relative_file_lists: Several<PathBuf>,
    reset: Option<String>,
    #[serde(alias = "reset-frames")]
    reset_frames: Option<NonZeroUsize>,
    blackbox: Several<String>,
    free: Several<String>,
    task: Several<String>,
    yosys: Option<PathBuf>,
    properties: Vec<String>,
    depth: Option<NonZeroUsize>,
    unbounded: Option<bool>,
    certificate: Option<PathBuf>,
    budget: Option<f64>,
    timeout: Option<f64>,
    memory: Option<NonZeroUsize>,
    improve: Option<bool>,
    seed: Option<u64>,
    jobs: Option<NonZeroUsize>,
    method: Option<Method>,
    cut: Option<NonZeroUsize>,
    tries: Option<usize>,
}

/// One value, or a list of them.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(untagged, expecting = "a string or a list of strings")]
enum Several<T> {
    #[default]
    #[serde(skip)]
    None,
    One(T),
    List(Vec<T>),
}

impl<T: Clone> Several<T> {
    fn to_vec(&self) -> Vec<T> {
        match self {
            Several::None => Vec::new(),
            Several::One(only) => vec![only.clone()],
            Several::List(all) => all.clone(),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Config {
    pub path: Option<PathBuf>,
    pub defaults: Options,
    pub designs: Vec<Listed>,
}

#[derive(Clone, Debug)]
pub struct Listed {
    pub path: PathBuf,
    pub command: Option<String>,
    /// Without the defaults.
    pub options: Options,
}

impl Config {
    /// The nearest at or above `folder`.
    pub fn find(folder: &Path) -> Result<Config> {
        let Some(path) = folder.ancestors().map(|folder| folder.join(FILE_NAME)).find(|path| path.is_file()) else {
            return Ok(Config::default());
        };
        Config::read(&path).with_context(|| paths::shown(&path))
    }

    fn read(path: &Path) -> Result<Config> {
        let text = bmc::decode_text(&crate::files::read_limited(path)?);
        let mut table: Table = toml::from_str(&text).map_err(|error| {
            let line =
                1 + text.bytes().take(error.span().map_or(0, |span| span.start)).filter(|&byte| byte == b'\n').count();
            anyhow!("line {line}: {}", error.message())
        })?;
        if table.name.is_some() || table.path.is_some() || table.command.is_some() {
            bail!("`name`, `path` and `command` belong under a [[design]]");
        }
        let folder = path.parent().unwrap_or(path);
        let listed = |(design, number): (Table, usize)| {
            design.listed(folder).with_context(|| format!("[[design]] number {number}"))
        };
        let designs = std::mem::take(&mut table.design).into_iter().zip(1..).map(listed).collect::<Result<_>>()?;
        Ok(Config { path: Some(path.to_owned()), defaults: table.options(folder)?, designs })
    }
}

impl Table {
    fn listed(mut self, folder: &Path) -> Result<Listed> {
        if !self.design.is_empty() {
            bail!("a design cannot hold a `design`");
        }
        let path = match self.path.take() {
            Some(path) => path,
            None if self.command.is_none() && !self.sources.is_empty() => self.sources.remove(0),
            None => {
                self.name = self.name.or(self.top.clone());
                let lists = [&self.file_lists, &self.relative_file_lists].into_iter().flat_map(Several::to_vec);
                { lists }.find(|_| self.command.is_none()).context("`path` is missing")?
            }
        };
        Ok(Listed {
            path: paths::absolute(&folder.join(path)),
            command: self.command.take(),
            options: self.options(folder)?,
        })
    }

    fn options(self, folder: &Path) -> Result<Options> {
        let within = |paths: Vec<PathBuf>| paths.iter().map(|path| folder.join(path)).collect();
        let time = |seconds: Option<f64>, key| {
            seconds
                .map(|seconds| cli::duration(seconds).with_context(|| format!("`{key}` must be 0 or more")))
                .transpose()
        };
        Ok(Options {
            name: self.name,
            source: within(self.sources),
            top: self.top,
            include: within(self.include),
            define: assignments(self.defines),
            param: assignments(self.parameters),
            list_folder: (!self.file_lists.to_vec().is_empty()).then(|| folder.to_owned()),
            file_list: within(self.file_lists.to_vec()),
            relative_file_list: within(self.relative_file_lists.to_vec()),
            reset: self.reset,
            reset_frames: self.reset_frames.map(NonZeroUsize::get),
            blackbox: self.blackbox.to_vec(),
            free: self.free.to_vec(),
            task: self.task.to_vec(),
            yosys: self
                .yosys
                .map(|program| if program.components().count() > 1 { folder.join(program) } else { program }),
            property: self.properties,
            depth: self.depth.map(NonZeroUsize::get),
            unbounded: self.unbounded,
            certificate: self.certificate.map(|path| folder.join(path)),
            budget: time(self.budget, "budget")?,
            timeout: time(self.timeout, "timeout")?,
            memory: self.memory.map(NonZeroUsize::get),
            improve: self.improve,
            seed: self.seed,
            jobs: self.jobs.map(NonZeroUsize::get),
            method: self.method,
            cut: self.cut.map(NonZeroUsize::get),
            tries: self.tries,
            ..Options::default()
        })
    }
}

fn assignments(table: BTreeMap<String, toml::Value>) -> Vec<String> {
    let assignment = |(name, value): (String, toml::Value)| match value {
        toml::Value::String(text) => format!("{name}={text}"),
        toml::Value::Boolean(flag) => format!("{name}={}", u8::from(flag)),
        other => format!("{name}={other}"),
    };
    table.into_iter().map(assignment).collect()
}

impl Options {
    /// These options, with `weaker` wherever they are silent.
    pub fn or(self, weaker: &Options) -> Options {
        fn list<T: Clone>(own: Vec<T>, weaker: &[T]) -> Vec<T> {
            if own.is_empty() { weaker.to_vec() } else { own }
        }
        Options {
            name: self.name.or(weaker.name.clone()),
            source: list(self.source, &weaker.source),
            top: self.top.or(weaker.top.clone()),
            include: [self.include, weaker.include.clone()].concat(),
            // Of two values for one name, the later counts.
            define: [weaker.define.clone(), self.define].concat(),
            param: [weaker.param.clone(), self.param].concat(),
            list_folder: if self.file_list.is_empty() { weaker.list_folder.clone() } else { self.list_folder },
            file_list: list(self.file_list, &weaker.file_list),
            relative_file_list: list(self.relative_file_list, &weaker.relative_file_list),
            reset: self.reset.or(weaker.reset.clone()),
            reset_frames: self.reset_frames.or(weaker.reset_frames),
            blackbox: list(self.blackbox, &weaker.blackbox),
            free: list(self.free, &weaker.free),
            task: list(self.task, &weaker.task),
            yosys: self.yosys.or(weaker.yosys.clone()),
            property: list(self.property, &weaker.property),
            depth: self.depth.or(weaker.depth),
            unbounded: self.unbounded.or(weaker.unbounded),
            certificate: self.certificate.or(weaker.certificate.clone()),
            budget: self.budget.or(weaker.budget),
            timeout: self.timeout.or(weaker.timeout),
            memory: self.memory.or(weaker.memory),
            improve: self.improve.or(weaker.improve),
            seed: self.seed.or(weaker.seed),
            jobs: self.jobs.or(weaker.jobs),
            method: self.method.or(weaker.method),
            cut: self.cut.or(weaker.cut),
            tries: self.tries.or(weaker.tries),
            ..self
        }
    }
}
