//! Today's design with the baseline's definitions grafted on to it.
//!
//! Gates are hashed, so a definition that has not changed comes out as today's own literal.

use super::certain::CertainMatch;
use super::names::{by_name, real_name};
use crate::circuit::{Design, Graph, Lit, Node, Reset};
use rustc_hash::FxHashMap;

pub(crate) struct Composite {
    /// Begins with today's inputs and latches.
    pub graph: Graph,
    pub constraints: Vec<Lit>,
    today: Vec<Lit>,
    /// What each variable of the baseline became, or the variable that stood in the way, under two readings. In the
    /// first a definition begins at named wires and outputs, so a change behind one is a change to the design. The
    /// second goes back to the latches, and so sees through gates that a definition shares with a wire by chance.
    images: [Vec<Result<Lit, usize>>; 2],
}

/// Chains of unnamed latches up to this long are recognised as today's. Longer ones and loops get a copy.
const MONITOR_DEPTH: usize = 8;

impl Composite {
    pub fn new(baseline: &Design, today: &Design, map: &CertainMatch) -> Composite {
        let mut graph = Graph::default();
        let image = graph.copy(&today.aig);
        let latches = today.aig.latches.iter().zip(&today.latch_names).enumerate();
        let monitors = latches.filter(|(_, (_, name))| real_name(name).is_none());
        let monitors = monitors
            .map(|(at, (latch, _))| ((latch.reset, latch.next.through(&image)), today.aig.latch(at).through(&image)));
        let mut grafter = Grafter { graph: &mut graph, baseline, map, monitors: monitors.collect() };
        let leaves = map.leaves.iter().enumerate().filter_map(|(var, lit)| Some((var, (*lit)?.through(&image))));
        let leaves: FxHashMap<usize, Lit> = leaves.collect();
        let mut at_wires = leaves.clone();
        at_wires.extend(wires(baseline, today).into_iter().map(|(var, lit)| (var, lit.through(&image))));
        let images = [at_wires, leaves].map(|known| grafter.graft(known));
        let constraints = today.aig.constraints.iter().map(|lit| lit.through(&image)).collect();
        Composite { graph, constraints, today: image, images }
    }

    pub fn today(&self, lit: Lit) -> Lit {
        lit.through(&self.today)
    }

    /// The error describes a signal that it reads and that has no certain counterpart.
    pub fn translate(&self, baseline: &Design, old: Lit) -> Result<Lit, String> {
        through(&self.images[0], old).map_err(|var| {
            let (kind, at, names) = match baseline.aig.node(var) {
                Node::Latch(at) => ("latch", at, &baseline.latch_names),
                _ => ("input", var - 1, &baseline.input_names),
            };
            format!("{kind} {}", names[at].clone().unwrap_or_else(|| at.to_string()))
        })
    }

    pub fn are_same(&self, old: &[Lit], new: &[Lit]) -> bool {
        old.len() == new.len() && old.iter().zip(new).all(|(&old, &new)| self.is_same(old, new))
    }

    pub fn is_same(&self, old: Lit, new: Lit) -> bool {
        self.images.iter().any(|image| through(image, old) == Ok(self.today(new)))
    }
}

fn through(image: &[Result<Lit, usize>], lit: Lit) -> Result<Lit, usize> {
    image[lit.var()].map(|known| known.negated_if(lit.is_negated()))
}

/// The gates of the baseline that have a name, each with the literal that has the name today.
fn wires(baseline: &Design, today: &Design) -> Vec<(usize, Lit)> {
    let [old, new] = [baseline, today].map(|design| design.wires.iter().chain(&design.outputs).collect::<Vec<_>>());
    let [old_names, new_names] =
        [&old, &new].map(|all| all.iter().map(|signal| real_name(&signal.name)).collect::<Vec<_>>());
    let mut meanings = FxHashMap::default();
    for (signal, found) in old.iter().zip(by_name(&old_names, &new_names)) {
        if signal.lit.var() < baseline.aig.first_gate() {
            continue;
        }
        let Some((at, negated)) = found else { continue };
        let lit = new[at].lit.negated_if(negated != signal.lit.is_negated());
        // Two names of one gate that have parted ways leave it open which the definition meant.
        meanings
            .entry(signal.lit.var())
            .and_modify(|known: &mut Option<Lit>| *known = known.filter(|&known| known == lit))
            .or_insert(Some(lit));
    }
    meanings.into_iter().filter_map(|(var, lit)| Some((var, lit?))).collect()
}

struct Grafter<'a> {
    graph: &'a mut Graph,
    baseline: &'a Design,
    map: &'a CertainMatch,
    /// Unnamed latches by how they start and what they load.
    monitors: FxHashMap<(Reset, Lit), Lit>,
}

impl Grafter<'_> {
    fn graft(&mut self, mut known: FxHashMap<usize, Lit>) -> Vec<Result<Lit, usize>> {
        let aig = &self.baseline.aig;
        // A free latch that never changes is a symbolic constant; a copy would escape the assumptions on it.
        let is_monitor = |&at: &usize| {
            let is_symbolic = aig.latches[at].reset == Reset::Free && aig.latches[at].next == aig.latch(at);
            self.map.has_monitors && real_name(&self.baseline.latch_names[at]).is_none() && !is_symbolic
        };
        let mut waiting: Vec<usize> = (0..self.baseline.own_leaves().1).filter(is_monitor).collect();
        let mut image = self.copy_gates(&known);
        for _ in 0..MONITOR_DEPTH {
            let before = waiting.len();
            waiting.retain(|&at| {
                let Ok(next) = through(&image, aig.latches[at].next) else { return true };
                let latch = *self.monitors.entry((aig.latches[at].reset, next)).or_insert_with(|| {
                    let latch = self.graph.latch(aig.latches[at].reset);
                    self.graph.set_next(latch, next);
                    latch
                });
                known.insert(aig.latch(at).var(), latch);
                false
            });
            if waiting.len() == before {
                break;
            }
            image = self.copy_gates(&known);
        }
        // A copy is good only if all that it loads is known, which may rest on other copies.
        let mut lost = FxHashMap::default();
        known.extend(waiting.iter().map(|&at| (aig.latch(at).var(), self.graph.latch(aig.latches[at].reset))));
        while !waiting.is_empty() {
            image = self.copy_gates(&known);
            let before = waiting.len();
            waiting.retain(|&at| {
                let var = aig.latch(at).var();
                match through(&image, aig.latches[at].next) {
                    Ok(next) => self.graph.set_next(known[&var], next),
                    Err(cause) => drop((known.remove(&var), lost.insert(var, *lost.get(&cause).unwrap_or(&cause)))),
                }
                known.contains_key(&var)
            });
            if waiting.len() == before {
                break;
            }
        }
        let image = if lost.is_empty() { image } else { self.copy_gates(&known) };
        image.into_iter().map(|lit| lit.map_err(|cause| *lost.get(&cause).unwrap_or(&cause))).collect()
    }

    fn copy_gates(&mut self, known: &FxHashMap<usize, Lit>) -> Vec<Result<Lit, usize>> {
        let mut image = Vec::with_capacity(self.baseline.aig.vars());
        for var in 0..self.baseline.aig.vars() {
            image.push(match (known.get(&var), self.baseline.aig.node(var)) {
                (Some(&lit), _) => Ok(lit),
                (None, Node::Gate([left, right])) => {
                    through(&image, left).and_then(|left| Ok(self.graph.and(left, through(&image, right)?)))
                }
                (None, _) => Err(var),
            });
        }
        image
    }
}
