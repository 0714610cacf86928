//! An invariant as text that outlives an edit. Inputs, latches and properties are known by their names, and gates by
//! what they read. `docs/formats.md` has the lines.
//!
//! Binding is a guess, and the text may be anyone's: what comes of it is worth nothing until the checker has seen it.

use super::gates::{self, Gates, Stored};
use super::{Invariant, Stage};
use crate::circuit::{Cone, Design, Lit, NameIndex, Node, is_serial};
use rustc_hash::FxHashMap;
use std::fmt::Write;

const HEADER: &str = "ctswatch invariant 1";
/// No engine goes so far, and the checker would unroll that many frames.
const DEEPEST_STAGE: usize = 1000;

impl Invariant {
    /// What [`Proof::with_hints`](crate::Proof::with_hints) reads. `design` must be the one that it is about.
    pub fn to_text(&self, design: &Design) -> String {
        let aig = &design.aig;
        let lemmas = |stage: &Stage| stage.lits().take(stage.lits().count() - stage.excluded.len()).collect::<Vec<_>>();
        let roots: Vec<Lit> = self.stages.iter().flat_map(|stage| lemmas(stage)).collect();
        let signals = Cone::combinational_variables(aig, &roots);
        let number = |lit: &Lit| 2 * signals.partition_point(|&var| var < lit.var()) + usize::from(lit.is_negated());
        let numbers = |lits: &[Lit]| lits.iter().map(|lit| format!(" {}", number(lit))).collect::<String>();
        let name = |name: Option<&str>| name.unwrap_or_default().replace(['\n', '\r'], " ");

        let mut text = format!("{HEADER}\n");
        for &var in &signals[1..] {
            match aig.node(var) {
                Node::Input(at) => writeln!(text, "i {at} {}", name(design.input_names[at].as_deref())),
                Node::Latch(at) => writeln!(text, "l {at} {}", name(design.latch_names[at].as_deref())),
                Node::Gate(fanins) => writeln!(text, "a{}", numbers(&fanins)),
                Node::Constant => Ok(()),
            }
            .ok();
        }
        for stage in &self.stages {
            text += &format!("s {}\n", stage.depth);
            text.extend(stage.equalities.iter().map(|pair| format!("e{}\n", numbers(pair))));
            text.extend(stage.clauses.iter().map(|clause| format!("c{}\n", numbers(clause))));
            for (at, property) in design.properties.iter().enumerate() {
                if stage.excluded.contains(&aig.bad[at]) {
                    text += &format!("b {at} {}\n", name(Some(property.name())));
                }
            }
        }
        text
    }
}

/// The signals of one kind in today's design.
struct Signals<'a> {
    names: Vec<Option<&'a str>>,
    index: NameIndex<'a>,
}

impl<'a> Signals<'a> {
    fn new(names: &'a [Option<String>]) -> Signals<'a> {
        let names: Vec<_> = names.iter().map(Option::as_deref).collect();
        Signals { index: NameIndex::new(names.iter().copied()), names }
    }

    /// `rest` is a position and a name. Gives today's position, and whether that holds the negation.
    fn find(&self, rest: &str) -> Option<(usize, bool)> {
        let (position, name) = rest.split_once(' ').unwrap_or((rest, ""));
        let position = position.parse().ok().filter(|&at: &usize| at < self.names.len());
        let has_no_name = |at: &usize| name.is_empty() || self.names[*at].is_none_or(is_serial);
        self.index.find_all(&[Some(name)])[0].or(position.filter(has_no_name).map(|at| (at, false)))
    }
}

/// The stages of the texts, each once, without the lemmas about signals that `design` lacks. Bad lines are left out too.
pub(crate) fn bind(design: &Design, texts: &[&str]) -> Vec<Stage> {
    if texts.is_empty() {
        return Vec::new();
    }
    let (mut stages, gates) = (Vec::new(), Gates::new(&design.aig));
    for stage in texts.iter().flat_map(|text| bind_one(design, &gates, text)) {
        stages.extend((!stages.contains(&stage)).then_some(stage));
    }
    stages
}

fn bind_one(design: &Design, gates: &Gates, text: &str) -> Vec<Stage> {
    let (aig, mut lines) = (&design.aig, text.lines());
    if lines.next() != Some(HEADER) {
        return Vec::new();
    }
    let (inputs, latches) = (Signals::new(&design.input_names), Signals::new(&design.latch_names));
    let lines = lines.map(|line| line.split_once(' ').unwrap_or((line, "")));
    let numbers =
        |rest: &str| rest.split_whitespace().map(|word| word.parse().ok().map(Lit)).collect::<Option<Vec<_>>>();
    let mut stored = vec![Stored::Leaf(Some(Lit::FALSE))];
    for (kind, rest) in lines.clone() {
        stored.push(match kind {
            "i" => Stored::Leaf(inputs.find(rest).map(|(at, negate)| aig.input(at).negated_if(negate))),
            "l" => Stored::Leaf(latches.find(rest).map(|(at, negate)| aig.latch(at).negated_if(negate))),
            "a" => match numbers(rest).as_deref() {
                Some(&[left, right]) if left.max(right).var() < stored.len() => Stored::Gate([left, right]),
                _ => Stored::Leaf(None),
            },
            _ => continue,
        });
    }
    let signals = gates.find(&stored);
    let properties: FxHashMap<&str, Lit> =
        design.properties.iter().map(|one| one.name()).zip(aig.bad.clone()).collect();

    let mut stages = Vec::<Stage>::new();
    for (kind, rest) in lines {
        let lits = || numbers(rest)?.into_iter().map(|lit| gates::translate(&signals, lit)).collect::<Option<Vec<_>>>();
        let sorted = |[left, right]: [Lit; 2]| [left.min(right), left.max(right)];
        let pair = || lits().and_then(|lits| <[Lit; 2]>::try_from(lits).ok()).map(sorted);
        match (kind, stages.last_mut()) {
            ("s", _) => stages.push(Stage { depth: rest.parse().unwrap_or(0).min(DEEPEST_STAGE), ..Stage::default() }),
            ("e", Some(stage)) => {
                stage
                    .equalities
                    .extend(pair().filter(|[low, high]| low.var() < high.var()).map(|[low, high]| [high, low]));
            }
            ("c", Some(stage)) => {
                let is_latch = |lit: &Lit| matches!(aig.node(lit.var()), Node::Latch(_));
                stage.clauses.extend(lits().filter(|clause| clause.iter().all(is_latch)));
            }
            ("b", Some(stage)) => {
                let (position, name) = rest.split_once(' ').unwrap_or((rest, ""));
                let in_place = || aig.bad.get(position.parse::<usize>().ok()?);
                stage.excluded.extend(properties.get(name).or_else(in_place));
            }
            _ => {}
        }
    }
    stages.retain(|stage| stage.len() > 0);
    stages
}
