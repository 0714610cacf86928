//! The options that say what a design is, as the store keeps them.

use super::Target;
use serde::{Deserialize, Serialize};
use service::job::{Waiver, digest_of};
use service::paths::{self, absolute};
use service::source::{Source, Verilog, is_circuit, is_sby, is_verilog, sby};
use std::path::{Path, PathBuf};
use store::{Digest, Entry};

/// How to read a design again. Paths start at the folder that holds the store.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Remembered {
    pub path: String,
    pub(super) top: Option<String>,
    sources: Vec<String>,
    include: Vec<String>,
    defines: Vec<String>,
    parameters: Vec<String>,
    /// Of a SymbiYosys file.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) task: Option<String>,
    #[serde(flatten)]
    cuts: Cuts,
    /// Each with the folder that its paths start from.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    lists: Vec<(String, String)>,
    /// The files and the lists as they are read. It is empty if the lists come first, then the path, then the sources.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    order: Vec<String>,
    /// It has only ever been found in a folder. Being in the store must not count as being named.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(super) is_found: bool,
}

/// What the user has changed about the design's behaviour, and about what counts.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
struct Cuts {
    #[serde(skip_serializing_if = "Option::is_none")]
    reset: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reset_frames: Option<usize>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    black_boxes: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    free: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    assumptions: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    as_assumptions: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    clocks: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    waivers: Vec<Waiver>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    has_automatic_checks: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    watches_outputs: bool,
}

fn kept(root: &Path, path: &Path) -> String {
    paths::as_text(&paths::relative(&absolute(path), root))
}

fn newer<T>(new: Vec<T>, old: Vec<T>) -> Vec<T> {
    if new.is_empty() { old } else { new }
}

/// The file lists that the options give, each with the folder that its paths start from.
fn lists_of(target: &Target) -> Vec<[PathBuf; 2]> {
    let options = &target.options;
    let working = absolute(options.list_folder.as_deref().unwrap_or(Path::new(".")));
    let from_here = options.file_list.iter().map(|list| [absolute(list), working.clone()]);
    from_here
        .chain(options.relative_file_list.iter().map(|list| [absolute(list), absolute(&list.with_file_name("."))]))
        .collect()
}

impl Remembered {
    pub fn of(entry: &Entry) -> Option<Remembered> {
        Option::<Remembered>::deserialize(&entry.design.source).ok().flatten()
    }

    /// The target's options, with the `old` ones wherever they are silent. An empty value forgets a cut.
    pub(super) fn new(root: &Path, target: &Target, old: Remembered) -> Remembered {
        let options = &target.options;
        let kept = |path: &PathBuf| kept(root, path);
        let named =
            |new: &[String], old| newer(new.to_vec(), old).into_iter().filter(|name| !name.is_empty()).collect();
        let reset = options.reset.clone().or(old.cuts.reset).filter(|reset| !reset.is_empty());
        let mut waivers = newer(options.waive.clone(), old.cuts.waivers);
        waivers.retain(|waiver| !waiver.property.is_empty());
        let was_named = !old.path.is_empty() && !old.is_found;
        let mut remembered = Remembered {
            path: kept(&target.path),
            task: target.task.clone(),
            top: options.top.clone().or(old.top),
            sources: newer(options.source.iter().map(kept).collect(), old.sources),
            include: newer(options.include.iter().map(kept).collect(), old.include),
            defines: newer(options.define.clone(), old.defines),
            parameters: newer(options.param.clone(), old.parameters),
            lists: newer(lists_of(target).iter().map(|[list, folder]| (kept(list), kept(folder))).collect(), old.lists),
            cuts: Cuts {
                reset_frames: reset.as_ref().and(options.reset_frames.map(usize::from).or(old.cuts.reset_frames)),
                reset,
                black_boxes: named(&options.blackbox, old.cuts.black_boxes),
                free: named(&options.free, old.cuts.free),
                assumptions: named(&options.assume, old.cuts.assumptions),
                as_assumptions: named(&options.as_assumption, old.cuts.as_assumptions),
                clocks: named(&options.clock, old.cuts.clocks),
                waivers,
                has_automatic_checks: options.auto.unwrap_or(old.cuts.has_automatic_checks),
                watches_outputs: options.outputs.unwrap_or(old.cuts.watches_outputs),
            },
            order: Vec::new(),
            is_found: target.is_found && !was_named,
        };
        remembered.order = remembered.ordered(&options.order.iter().map(kept).collect::<Vec<_>>(), &old.order);
        remembered
    }

    /// The order of the command line, or the old one if that names no more than the design.
    fn ordered(&self, given: &[String], old: &[String]) -> Vec<String> {
        let lists: Vec<&String> = self.lists.iter().map(|(list, _)| list).collect();
        let mut usual = lists.clone();
        for file in is_verilog(Path::new(&self.path)).then_some(&self.path).into_iter().chain(&self.sources) {
            if !usual.contains(&file) {
                usual.push(file);
            }
        }
        let wanted = if usual.iter().filter(|path| given.contains(path)).count() > 1 { given } else { old };
        let mut order = usual.clone();
        order.sort_by_cached_key(|&path| match wanted.iter().position(|other| other == path) {
            None if !lists.contains(&path) => Some(usize::MAX),
            position => position,
        });
        if order == usual { Vec::new() } else { order.into_iter().cloned().collect() }
    }

    fn setup(&self) -> rtl::Setup {
        let Cuts { assumptions, as_assumptions, clocks, .. } = self.cuts.clone();
        rtl::Setup { assumptions, as_assumptions, clocks }
    }

    /// It has an option that only Verilog can take, and that would change the verdicts.
    pub(super) fn needs_verilog(&self) -> bool {
        self.setup() != rtl::Setup::default() || self.cuts.has_automatic_checks
    }

    pub(super) fn watches_outputs(&self) -> bool {
        self.cuts.watches_outputs
    }

    pub(super) fn waivers(&self) -> &[Waiver] {
        &self.cuts.waivers
    }

    /// A path that is given is taken as it is, since its text may have lost bytes.
    pub(super) fn source(&self, root: &Path, target: &Target) -> Source {
        let options = &target.options;
        let path = target.path.clone();
        let recalled = |path: &String| absolute(&root.join(path));
        let found = |given: &[PathBuf], kept: &[String]| {
            newer(given.iter().map(|path| absolute(path)).collect(), kept.iter().map(recalled).collect())
        };
        let sources: Vec<PathBuf> = found(&options.source, &self.sources);
        let lists =
            newer(lists_of(target), self.lists.iter().map(|(list, folder)| [list, folder].map(recalled)).collect());
        let is_listed = !is_circuit(&path) && lists.iter().any(|[list, _]| *list == path);
        let mut verilog = Verilog {
            files: (!is_listed && is_verilog(&path))
                .then_some(&path)
                .into_iter()
                .chain(&sources)
                .map(Into::into)
                .collect(),
            lists: lists.into_iter().map(|[list, folder]| (list.into(), folder.into())).collect(),
            top: self.top.clone(),
            include: found(&options.include, &self.include).into_iter().map(Into::into).collect(),
            defines: self.defines.clone(),
            parameters: self.parameters.clone(),
            reset: self.cuts.reset.clone().map(|reset| (reset, self.cuts.reset_frames.unwrap_or(1))),
            black_boxes: self.cuts.black_boxes.clone(),
            free: self.cuts.free.clone(),
            setup: self.setup(),
            has_automatic_checks: self.cuts.has_automatic_checks,
            keeps_outputs: self.cuts.watches_outputs,
            yosys: options.yosys.clone().map(Into::into),
            ..Verilog::default()
        };
        let all = || verilog.files.iter().chain(verilog.lists.iter().map(|(list, _)| list));
        let named = |name: &String| all().find(|path| kept(root, Path::new(path)) == *name).cloned();
        verilog.order = self.order.iter().filter_map(named).collect();
        match target.command.clone() {
            Some((command, folder)) => Source::Command { command, folder, inputs: sources, output: path, horizon: 0 },
            None if is_sby(&path) => {
                let task = sby::Task { path, name: self.task.clone(), options: verilog, is_found: target.is_found };
                Source::Task(task.into())
            }
            None if is_listed || is_verilog(&path) => Source::Verilog(verilog.into()),
            None => Source::Circuit { path, horizon: 0 },
        }
    }

    /// Of all that says what the design is, but for its name. What a design lacks is left out, so that
    /// it keeps the hash that it has in older stores.
    pub(super) fn digest(&self, command: Option<&String>) -> Digest {
        let Remembered {
            path: _,
            task: _,
            top,
            sources,
            include,
            defines,
            parameters,
            cuts,
            lists,
            order,
            is_found: _,
        } = self;
        let plain = (top, sources, include, defines, parameters, command);
        if !order.is_empty() {
            digest_of(&(plain, lists, cuts, order))
        } else if lists.is_empty() && *cuts == Cuts::default() {
            digest_of(&plain)
        } else {
            digest_of(&(plain, lists, cuts))
        }
    }
}
