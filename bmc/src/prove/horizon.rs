//! For how many frames the constraints can be met at all.
//!
//! Random inputs mostly meet them. Otherwise a legal trace grows by a few frames at a time, from the state that it has
//! reached. Only where that leads nowhere is the solver asked about all frames at once, which is far slower.

use crate::base::{Runner, random};
use crate::circuit::{Aig, Cone, Reset, Trace, Waves};
use crate::sat::{Answer, Conflicts, SatLit, Unrolling};
use crate::sim::{Block, Program, Shape, Simulator};

/// The frames that a trace gains at a time.
const GAIN: usize = 4;
/// The frames that are chosen for that: the new ones alone, and else some before them too.
const WINDOWS: [usize; 2] = [GAIN, 4 * GAIN];
const CONFLICTS_FOR_A_WINDOW: Conflicts = Conflicts::new(2000);

pub(crate) struct Horizon {
    /// A legal trace of the whole circuit: as long as was asked for, or else the longest that was found.
    pub trace: Trace,
    /// It is proved that no legal trace is longer.
    pub is_dead_end: bool,
}

impl Horizon {
    pub fn find(whole: &Aig, depth: usize, runner: &Runner) -> Horizon {
        let cone = Cone::of(whole, &[]);
        let mut random = random::seeded(0);
        let mut block = Block::random(Shape::of(&cone.aig, depth), &mut random);
        Simulator::default().steer(&Program::compile(&cone.aig), &mut block, &mut random);
        let found = match block.live.lowest() {
            Some(lane) => Horizon { trace: block.trace(&cone.aig, lane), is_dead_end: false },
            None => Horizon::solve(&cone.aig, depth, runner),
        };
        Horizon { trace: cone.lift(whole, &found.trace), ..found }
    }

    fn solve(aig: &Aig, depth: usize, runner: &Runner) -> Horizon {
        let mut from_any_state = aig.clone();
        from_any_state.latches.iter_mut().for_each(|latch| latch.reset = Reset::Free);
        let mut windows = WINDOWS.map(|frames| Window { aig: &from_any_state, frames, unrolling: None });
        let mut from_the_start = Unrolling::new(aig.clone(), runner);
        let mut path = Path::of(aig, &Trace::zeros(aig, 0));
        let mut answer = Answer::Sat;
        while path.inputs.len() < depth && answer == Answer::Sat {
            if windows.iter_mut().any(|window| window.extend(&mut path, runner)) {
                continue;
            }
            let frames = path.inputs.len() + 1;
            from_the_start.constrain(frames);
            answer = from_the_start.solver.solve(&[]);
            if answer == Answer::Sat {
                path = Path::of(aig, &from_the_start.trace(frames));
            }
        }
        path.inputs.truncate(depth);
        let mut trace = Trace::zeros(aig, path.inputs.len());
        trace.state = path.states.swap_remove(0);
        trace.bits = path.inputs.concat();
        Horizon { trace, is_dead_end: answer == Answer::Unsat }
    }
}

/// A legal trace with the state at the start of each frame, and after the last.
struct Path {
    inputs: Vec<Vec<bool>>,
    states: Vec<Vec<bool>>,
}

impl Path {
    fn of(aig: &Aig, trace: &Trace) -> Path {
        let waves = Waves::of(aig, trace);
        let state_after = |frame| aig.latches.iter().map(|latch| waves.value(frame, latch.next)).collect();
        Path {
            inputs: (0..trace.frames()).map(|frame| trace.inputs(frame).to_vec()).collect(),
            states: std::iter::once(trace.state.clone()).chain((0..trace.frames()).map(state_after)).collect(),
        }
    }
}

/// Some frames of a circuit whose latches start at any value.
struct Window<'a> {
    aig: &'a Aig,
    frames: usize,
    /// Made when it is first needed.
    unrolling: Option<Unrolling>,
}

impl Window<'_> {
    /// Chooses the last frames of a longer path. Returns whether it could.
    fn extend(&mut self, path: &mut Path, runner: &Runner) -> bool {
        // The first frame is left to the solver that chooses the initial state too.
        let Some(start @ 1..) = (path.inputs.len() + GAIN).checked_sub(self.frames) else { return false };
        let aig = self.aig;
        let unrolling = self.unrolling.get_or_insert_with(|| Unrolling::new(aig.clone(), runner));
        unrolling.constrain(self.frames);
        let state = path.states[start].iter().enumerate();
        let state: Vec<SatLit> = state.map(|(at, &value)| unrolling.lit(0, aig.latch(at)).negated_if(!value)).collect();
        if unrolling.solver.solve_within(&state, &mut { CONFLICTS_FOR_A_WINDOW }) != Answer::Sat {
            return false;
        }
        let further = Path::of(aig, &unrolling.trace(self.frames));
        path.inputs.splice(start.., further.inputs);
        path.states.splice(start.., further.states);
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::circuit::Graph;
    use crate::circuit::Lit;
    use crate::circuit::testing::{first_failing_frame, machine, random_aig};

    /// Whether a legal trace has so many frames, by a search of all states.
    fn has_frames(aig: &Aig, frames: usize) -> bool {
        let mut graph = Graph::default();
        let image = graph.copy(aig);
        let mut is_late = Lit::TRUE;
        for _ in 1..frames {
            let later = graph.latch(Reset::Zero);
            graph.set_next(later, is_late);
            is_late = later;
        }
        let timed = graph.finish(&[is_late], &Vec::from_iter(aig.constraints.iter().map(|lit| lit.through(&image))));
        first_failing_frame(&timed, timed.bad[0], frames).is_some()
    }

    #[test]
    fn the_solver_finds_a_legal_trace_that_is_as_long_as_any() {
        const DEPTH: usize = 22;
        let mut counts = [0; 2];
        for seed in 0..600 {
            let mut random = random::seeded(seed);
            let aig = if seed % 2 == 0 { machine(&mut random) } else { random_aig(&mut random) };
            let Horizon { trace, is_dead_end } = Horizon::solve(&aig, DEPTH, &Runner::new(1));
            assert_eq!(Waves::of(&aig, &trace).legal_frames(&aig), trace.frames(), "seed {seed}");
            let mut latches = aig.latches.iter().zip(&trace.state);
            assert!(latches.all(|(latch, &value)| latch.reset == Reset::Free || value == (latch.reset == Reset::One)));
            assert_eq!(is_dead_end, trace.frames() < DEPTH, "seed {seed}");
            assert!(!is_dead_end || !has_frames(&aig, trace.frames() + 1), "seed {seed}");
            counts[usize::from(is_dead_end)] += usize::from(!aig.constraints.is_empty());
        }
        assert!(counts.iter().all(|&count| count > 10), "{counts:?}");
    }
}
