//! An invariant as text that outlives an edit. Inputs, latches and properties are known by their names, and gates by
//! what they read. `docs/formats.md` has the lines.
//!
//! Binding is a guess, and the text may be anyone's: what comes of it is worth nothing until the checker has seen it.

use super::gates::{self, Gates, Stored};
use super::{Invariant, Tier};
use crate::change::{Binder, Former, Partner};
use crate::circuit::{Cone, Design, Lit, Node};
use rustc_hash::FxHashMap;
use std::fmt::Write;

const HEADER: &str = "ctswatch invariant 1";
/// No engine goes so far, and the checker would unroll that many frames.
const DEEPEST_TIER: usize = 1000;

impl Invariant {
    /// What [`Proof::with_hints`](crate::Proof::with_hints) reads. `design` must be the one that it is about.
    pub fn to_text(&self, design: &Design) -> String {
        let aig = &design.aig;
        let lemmas = |tier: &Tier| tier.lits().take(tier.lits().count() - tier.excluded.len()).collect::<Vec<_>>();
        let roots: Vec<Lit> = self.tiers.iter().flat_map(|tier| lemmas(tier)).collect();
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
        for tier in &self.tiers {
            text += &format!("s {}\n", tier.depth);
            text.extend(tier.equalities.iter().map(|pair| format!("e{}\n", numbers(pair))));
            text.extend(tier.clauses.iter().map(|clause| format!("c{}\n", numbers(clause))));
            for (at, property) in design.properties.iter().enumerate() {
                if tier.excluded.contains(&aig.bad[at]) {
                    text += &format!("b {at} {}\n", name(Some(property.name())));
                }
                let mut overruns = design.loop_monitor(at).into_iter().flat_map(|monitor| &monitor.overruns);
                if let Some(rounds) = overruns.position(|overrun| tier.excluded.contains(overrun)) {
                    text += &format!("w {rounds} {}\n", name(Some(property.name())));
                }
            }
        }
        text
    }
}

/// Today's signal for each of the lines of one kind, which give a position and a name.
fn partners<'a>(
    lines: impl Iterator<Item = (&'a str, &'a str)>,
    kind: &str,
    today: &[Option<String>],
) -> Vec<Option<Partner>> {
    let former = |(_, rest): (_, &'a str)| {
        let (position, name) = rest.split_once(' ').unwrap_or((rest, ""));
        Former {
            name: (!name.is_empty()).then_some(name),
            position: position.parse().unwrap_or(usize::MAX),
            unnamed_position: None,
        }
    };
    Binder::new(today).bind(&Vec::from_iter(lines.filter(|&(own, _)| own == kind).map(former)))
}

/// The tiers of the texts, each once, without the lemmas about signals that `design` lacks. Bad lines are left out too.
pub(crate) fn bind(design: &Design, texts: &[&str]) -> Vec<Tier> {
    if texts.is_empty() {
        return Vec::new();
    }
    let mut tiers = Vec::new();
    let gates = Gates::new(&design.aig);
    for tier in texts.iter().flat_map(|text| bind_one(design, &gates, text)) {
        tiers.extend((!tiers.contains(&tier)).then_some(tier));
    }
    tiers
}

fn bind_one(design: &Design, gates: &Gates, text: &str) -> Vec<Tier> {
    let aig = &design.aig;
    let mut lines = text.lines();
    if lines.next() != Some(HEADER) {
        return Vec::new();
    }
    let lines = lines.map(|line| line.split_once(' ').unwrap_or((line, "")));
    let mut inputs = partners(lines.clone(), "i", &design.input_names).into_iter();
    let mut latches = partners(lines.clone(), "l", &design.latch_names).into_iter();
    let numbers =
        |rest: &str| rest.split_whitespace().map(|word| word.parse().ok().map(Lit)).collect::<Option<Vec<_>>>();
    let mut stored = vec![Stored::Leaf(Some(Lit::FALSE))];
    for (kind, rest) in lines.clone() {
        stored.push(match kind {
            "i" => Stored::Leaf(inputs.next().flatten().map(|(at, negate)| aig.input(at).negated_if(negate))),
            "l" => Stored::Leaf(latches.next().flatten().map(|(at, negate)| aig.latch(at).negated_if(negate))),
            "a" => match numbers(rest).as_deref() {
                Some(&[left, right]) if left.max(right).var() < stored.len() => Stored::Gate([left, right]),
                _ => Stored::Leaf(None),
            },
            _ => continue,
        });
    }
    let signals = gates.find(&stored);
    let properties: FxHashMap<&str, usize> = design.properties.iter().map(|one| one.name()).zip(0..).collect();

    let mut tiers = Vec::<Tier>::new();
    for (kind, rest) in lines {
        let lits = || numbers(rest)?.into_iter().map(|lit| gates::translate(&signals, lit)).collect::<Option<Vec<_>>>();
        let sorted = |[left, right]: [Lit; 2]| [left.min(right), left.max(right)];
        let pair = || lits().and_then(|lits| <[Lit; 2]>::try_from(lits).ok()).map(sorted);
        match (kind, tiers.last_mut()) {
            ("s", _) => tiers.push(Tier { depth: rest.parse().unwrap_or(0).min(DEEPEST_TIER), ..Tier::default() }),
            ("e", Some(tier)) => {
                tier.equalities
                    .extend(pair().filter(|[low, high]| low.var() < high.var()).map(|[low, high]| [high, low]));
            }
            ("c", Some(tier)) => {
                let is_latch = |lit: &Lit| matches!(aig.node(lit.var()), Node::Latch(_));
                tier.clauses.extend(lits().filter(|clause| clause.iter().all(is_latch)));
            }
            ("b", Some(tier)) => {
                let (position, name) = rest.split_once(' ').unwrap_or((rest, ""));
                let property = properties.get(name).copied().or_else(|| position.parse().ok());
                tier.excluded.extend(property.and_then(|property| aig.bad.get(property)));
            }
            ("w", Some(tier)) => {
                let (rounds, name) = rest.split_once(' ').unwrap_or((rest, ""));
                let monitor = properties.get(name).and_then(|&property| design.loop_monitor(property));
                tier.excluded.extend(monitor.and_then(|monitor| monitor.overruns.get(rounds.parse::<usize>().ok()?)));
            }
            _ => {}
        }
    }
    tiers.retain(|tier| tier.len() > 0);
    tiers
}
