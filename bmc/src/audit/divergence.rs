//! Where today's design leaves the baseline on a failing trace.

use crate::change::{CertainMatch, Port};
use crate::circuit::{Aig, Cone, Design, Lit, Node, Trace, Waves};
use crate::diff::Disagreement;
use rustc_hash::FxHashMap;

/// Both designs on one trace.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Divergence {
    /// What the baseline does.
    pub baseline: Waves,
    /// The signals that differ and that the failure depends on, the earliest first.
    pub differences: Vec<Difference>,
}

/// The first frame in which a signal matters and is not what it was.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Difference {
    /// Its position among the signals that were given.
    pub signal: usize,
    /// From 0.
    pub frame: usize,
    /// It differs although the signals that it is made from do not.
    pub is_origin: bool,
    /// It is another name for a signal that agrees, or for its negation, and the failure may depend on that one alone.
    pub is_alias: bool,
}

/// One design's part in the comparison.
struct Side<'a> {
    aig: &'a Aig,
    waves: Waves,
    /// For a variable, the signals that it carries.
    names: FxHashMap<usize, Vec<usize>>,
}

/// Runs a `witness` of today's design on the baseline. `property` and each of `signals` is given as it was and as it
/// is. `None` if an input of the baseline that has a name is gone and another has come, or if the
/// property fails at the baseline whether the one that is gone is all zeros or all ones.
pub fn divergence(
    [baseline, today]: [&Design; 2],
    property: [usize; 2],
    signals: &[[Lit; 2]],
    witness: &Trace,
) -> Option<Divergence> {
    let new_waves = Waves::of(&today.aig, witness);
    let old_waves = Waves::of(&baseline.aig, &likely_run(baseline, today, property[0], &new_waves)?);
    let last = witness.frames() - 1;
    let mut roots = vec![(0, last, baseline.aig.bad[property[0]].var()), (1, last, today.aig.bad[property[1]].var())];
    // The baseline may fail on this trace too, and have been safe only because an assumption ruled it out.
    let mut constraints = (0..=last).flat_map(|frame| baseline.aig.constraints.iter().map(move |&lit| (frame, lit)));
    let broken = constraints.find(|&(frame, lit)| !old_waves.value(frame, lit));
    roots.extend(broken.map(|(frame, lit)| (0, frame, lit.var())));
    Some(trace_back([(baseline, old_waves), (today, new_waves)], witness.frames(), roots, signals))
}

/// The same for an output that differs. `signals` are given as they were and as they are.
#[doc(hidden)]
pub fn divergence_at(
    [old, today]: [&Design; 2],
    port: &Port,
    signals: &[[Lit; 2]],
    difference: &Disagreement,
) -> Divergence {
    let last = difference.frame();
    let differing = port.bits.iter().zip(&difference.differing_bits).filter(|(_, differs)| **differs);
    let roots = differing.flat_map(|([was, is], _)| [(0, last, was.var()), (1, last, is.var())]).collect();
    let runs = [(old, old.simulate(&difference.old)), (today, today.simulate(&difference.today))];
    trace_back(runs, last + 1, roots, signals)
}

/// Each root is a side, a frame and a variable.
fn trace_back(
    [(baseline, old_waves), (today, new_waves)]: [(&Design, Waves); 2],
    frames: usize,
    roots: Vec<(usize, usize, usize)>,
    signals: &[[Lit; 2]],
) -> Divergence {
    let sides = [(0, baseline, old_waves), (1, today, new_waves)].map(|(side, design, waves)| {
        let mut names = FxHashMap::<usize, Vec<usize>>::default();
        signals.iter().enumerate().for_each(|(at, lits)| names.entry(lits[side].var()).or_default().push(at));
        Side { aig: &design.aig, waves, names }
    });
    let differs = |signal: usize, frame: usize| {
        sides[0].waves.value(frame, signals[signal][0]) != sides[1].waves.value(frame, signals[signal][1])
    };

    // Back from the failure in both designs, through the values that decide each gate, and past no signal that agrees.
    let mut is_seen = sides.each_ref().map(|side| vec![false; side.aig.vars() * frames]);
    let mut stack = roots;
    let mut first_frames = FxHashMap::<usize, (bool, usize)>::default();
    while let Some((side, frame, var)) = stack.pop() {
        if var == 0 || std::mem::replace(&mut is_seen[side][frame * sides[side].aig.vars() + var], true) {
            continue;
        }
        let names = sides[side].names.get(&var);
        let mut differing = names.into_iter().flatten().copied().filter(|&signal| differs(signal, frame)).peekable();
        if names.is_none() || differing.peek().is_some() {
            stack.extend(sides[side].deciders(frame, var).map(|(frame, var)| (side, frame, var)));
        }
        let is_alias = names.into_iter().flatten().any(|&signal| !differs(signal, frame));
        for signal in differing {
            let first = first_frames.entry(signal).or_insert((is_alias, frame));
            *first = (is_alias, frame).min(*first);
            stack.extend((!is_alias).then(|| (1 - side, frame, signals[signal][1 - side].var())));
        }
    }

    let inherits = [0, 1].map(|side| {
        let roots: Vec<Lit> = first_frames.keys().map(|&signal| signals[signal][side]).collect();
        sides[side].inherited(&roots, frames, differs)
    });
    let difference = |(signal, (is_alias, frame)): (usize, (bool, usize))| {
        let is_inherited = |side: usize| inherits[side][frame * sides[side].aig.vars() + signals[signal][side].var()];
        Difference { signal, frame, is_origin: !is_inherited(0) && !is_inherited(1), is_alias }
    };
    let mut differences: Vec<Difference> = first_frames.into_iter().map(difference).collect();
    differences.sort_by_key(|one| (one.frame, signals[one.signal][1].var(), one.signal));
    let [old, _] = sides;
    Divergence { baseline: old.waves, differences }
}

/// The choices of today's run as the baseline's, given the `leaves` of a [`CertainMatch`]. An input that has a `level`
/// stays at that.
pub(super) fn carried_back(
    baseline: &Design,
    today: &Design,
    leaves: &[Option<Lit>],
    waves: &Waves,
    level: impl Fn(usize) -> Option<bool>,
) -> Trace {
    let aig = &baseline.aig;
    let value = |frame: usize, own: Lit| leaves[own.var()].is_some_and(|lit| waves.value(frame, lit));
    let mut trace = Trace::zeros(aig, waves.frames());
    aig.free_latches().for_each(|latch| trace.state[latch] = value(0, aig.latch(latch)));
    for frame in 0..waves.frames() {
        for (at, bit) in trace.inputs_mut(frame).iter_mut().enumerate() {
            *bit = level(at).unwrap_or_else(|| value(frame, aig.input(at)));
        }
    }
    baseline.with_memories_of(&trace, today, waves)
}

/// The baseline's run beside today's. An `x`, which is named with a `$`, may have come or gone.
fn likely_run(baseline: &Design, today: &Design, property: usize, waves: &Waves) -> Option<Trace> {
    let aig = &baseline.aig;
    let frames = waves.frames();
    let CertainMatch { leaves, is_new_input, .. } = CertainMatch::new(baseline, today);
    let is_x =
        |design: &Design, input: usize| design.input_names[input].as_ref().is_some_and(|name| name.starts_with('$'));
    let is_gone = |input: usize| leaves[aig.input(input).var()].is_none() && !is_x(baseline, input);
    let value = |frame: usize, own: Lit| leaves[own.var()].is_some_and(|lit| waves.value(frame, lit));
    let with_gone_inputs =
        |level: bool| carried_back(baseline, today, &leaves, waves, |at| is_gone(at).then_some(level));
    if !(0..aig.inputs).any(is_gone) {
        return Some(with_gone_inputs(false));
    }
    // It may have been renamed, and a level in its place would then blame all that reads it.
    if (0..today.aig.inputs).any(|input| is_new_input[input] && !is_x(today, input)) {
        return None;
    }
    // An input that is dropped was mostly tied off in effect, so the level under which the latches agree best is meant.
    let disagreements = |trace: &Trace| {
        let old = Waves::of(aig, trace);
        let latches =
            (0..aig.latches.len()).map(|latch| aig.latch(latch)).filter(|latch| leaves[latch.var()].is_some());
        let count =
            latches.map(|latch| (0..frames).filter(|&frame| old.value(frame, latch) != value(frame, latch)).count());
        old.first_failure(aig, aig.bad[property]).is_none().then(|| count.sum::<usize>())
    };
    let traces = [false, true].map(with_gone_inputs).into_iter();
    traces
        .filter_map(|trace| Some((disagreements(&trace)?, trace)))
        .min_by_key(|(count, _)| *count)
        .map(|(_, trace)| trace)
}

impl Side<'_> {
    /// What a variable is made from, each as a frame and a variable.
    fn fanins(&self, frame: usize, var: usize) -> impl Iterator<Item = (usize, Lit)> + use<> {
        let fanins = match self.aig.node(var) {
            Node::Gate(fanins) => fanins.map(|fanin| Some((frame, fanin))),
            Node::Latch(index) => [frame.checked_sub(1).map(|before| (before, self.aig.latches[index].next)), None],
            Node::Constant | Node::Input(_) => [None; 2],
        };
        fanins.into_iter().flatten()
    }

    /// Those fanins that have the variable's own value: of a gate that is 0, only the ones that make it so.
    fn deciders(&self, frame: usize, var: usize) -> impl Iterator<Item = (usize, usize)> {
        let own = self.waves.value(frame, Lit::of(var));
        self.fanins(frame, var)
            .filter(move |&(frame, lit)| self.waves.value(frame, lit) == own)
            .map(|(frame, lit)| (frame, lit.var()))
    }

    /// For each frame and each variable in the cone of `roots`, whether one of the nearest signals below it differs.
    fn inherited(&self, roots: &[Lit], frames: usize, differs: impl Fn(usize, usize) -> bool) -> Vec<bool> {
        let vars = self.aig.vars();
        let mut below = vec![false; vars * frames];
        let mut passes_on = vec![false; vars * frames];
        let cone = Cone::variables(self.aig, roots);
        for (frame, var) in (0..frames).flat_map(|frame| cone[1..].iter().map(move |&var| (frame, var))) {
            let at = frame * vars + var;
            below[at] = self.fanins(frame, var).any(|(frame, lit)| passes_on[frame * vars + lit.var()]);
            passes_on[at] =
                self.names.get(&var).map_or(below[at], |names| names.iter().all(|&one| differs(one, frame)));
        }
        below
    }
}
