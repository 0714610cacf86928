//! A safe incremental solver over the IPASIR interface.
//!
//! IPASIR allows `val` only after a satisfiable call and `failed` only after an unsatisfiable one; `last` enforces it.
#![allow(unsafe_code)]

use super::Conflicts;
use super::cadical::{self, Profile};
use super::footprint::{self, Footprint};
use crate::base::{Runner, Ticks};
use ipasir_sys as ffi;
use std::ffi::{CStr, c_int, c_void};
use std::ops::Not;

/// A literal of a solver.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct SatLit(c_int);

impl SatLit {
    /// Variable 1 of every solver is true.
    pub const TRUE: SatLit = SatLit(1);
    pub const FALSE: SatLit = SatLit(-1);

    pub fn negated_if(self, negate: bool) -> SatLit {
        if negate { !self } else { self }
    }

    pub fn is_negated(self) -> bool {
        self.0 < 0
    }

    pub fn positive(self) -> SatLit {
        SatLit(self.0.abs())
    }

    pub fn constant(self) -> Option<bool> {
        (self.0.abs() == 1).then_some(self.0 == 1)
    }
}

impl Not for SatLit {
    type Output = SatLit;

    fn not(self) -> SatLit {
        SatLit(-self.0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Answer {
    Sat,
    Unsat,
    /// The runner stopped, or the effort or the memory ran out.
    Unknown,
}

// What the solver's work costs, as measured on the competition's designs.
const TICKS_FOR_A_SOLVER: Ticks = Ticks(30_000);
/// With the encoding that leads to them.
const TICKS_FOR_A_VARIABLE: Ticks = Ticks(600);
const TICKS_FOR_A_CLAUSE: Ticks = Ticks(250);
const TICKS_FOR_A_CALL: Ticks = Ticks(3_000);
/// Each call goes over all variables once or twice.
const TICKS_FOR_A_CALL_AND_VARIABLE: Ticks = Ticks(2);
const TICKS_FOR_A_POLL: Ticks = Ticks(5_000);
const TICKS_FOR_A_CACHE_LINE: Ticks = Ticks(23);
/// Stands in for those where the solver does not count them.
const TICKS_FOR_A_POLL_AND_VARIABLE: Ticks = Ticks(2);

/// A call that is ended sooner might never get anywhere, since the next one assigns all variables anew.
const LEAST_IN_A_SLICE: Conflicts = Conflicts::new(100);

pub(crate) struct Solver {
    handle: Handle,
    runner: Runner,
    footprint: Footprint,
    has_stopped: bool,
    vars: c_int,
    /// The highest variable that the solver has been shown.
    known_vars: c_int,
    last: Answer,
    /// The solver's own count of its search, as far as that has been charged to a runner.
    charged: u64,
    /// The effort of adding to the formula that has not been charged.
    uncharged: Ticks,
}

#[derive(Clone, Copy)]
struct Handle(*mut c_void);

// SAFETY: IPASIR solvers keep no state per thread, and `&mut Solver` keeps calls on one instance apart.
unsafe impl Send for Handle {}

/// What the callbacks of one call work with.
struct Poll<'a> {
    solver: &'a mut Solver,
    conflicts: &'a mut Conflicts,
    /// The call ends when this stops, once it has had the least conflicts.
    slice: Option<&'a Runner>,
    least: Conflicts,
}

impl Poll<'_> {
    fn spend(&mut self, work: Conflicts) {
        self.conflicts.spend(work);
        self.least.spend(work);
    }

    fn should_stop(&mut self) -> bool {
        self.spend(Conflicts::POLL);
        self.solver.charge_search(TICKS_FOR_A_POLL);
        self.conflicts.is_spent()
            || self.solver.is_out_of_memory()
            || self.solver.runner.is_stopped()
            || (self.least.is_spent() && self.slice.is_some_and(Runner::is_stopped))
    }
}

unsafe extern "C" fn should_stop(state: *mut c_void) -> c_int {
    // SAFETY: `search` passes its own `Poll`, and withdraws the callback before that is dropped.
    let poll = unsafe { &mut *state.cast::<Poll>() };
    c_int::from(poll.should_stop())
}

unsafe extern "C" fn count_conflict(state: *mut c_void, _clause: *mut c_int) {
    // SAFETY: as in `should_stop`.
    let poll = unsafe { &mut *state.cast::<Poll>() };
    poll.spend(Conflicts::ONE);
}

/// The name and version of the linked IPASIR solver.
///
/// With another solver than the bundled one, its first use sets `CADICAL_QUIET` in the environment, since IPASIR has no
/// call for options. A program whose other threads read the environment from C should call this before it starts them.
pub fn solver_name() -> String {
    cadical::silence();
    // SAFETY: IPASIR returns a static, terminated string.
    unsafe { CStr::from_ptr(ffi::ipasir_signature()) }.to_string_lossy().into_owned()
}

/// Past this size, freeing a solver clause by clause takes longer than a cancellation may.
const SLOW_TO_FREE: usize = 8 << 20;

impl Solver {
    /// A solver for many short calls.
    pub fn new(runner: &Runner) -> Solver {
        Solver::with_profile(Profile::ShortCalls, runner)
    }

    pub fn with_profile(profile: Profile, runner: &Runner) -> Solver {
        cadical::silence();
        // CaDiCaL's constructor fills a static table of options, which setting an option reads.
        static CONSTRUCTING: std::sync::Mutex<()> = std::sync::Mutex::new(());
        let handle = {
            let _alone = CONSTRUCTING.lock();
            // SAFETY: `ipasir_init` has no precondition, and its solver is new.
            unsafe { Handle(cadical::configured(ffi::ipasir_init(), profile)) }
        };
        let footprint = Footprint::new(profile != Profile::ShortCalls);
        let mut solver = Solver {
            handle,
            runner: runner.clone(),
            footprint,
            has_stopped: false,
            vars: 1,
            known_vars: 0,
            last: Answer::Unknown,
            charged: 0,
            uncharged: TICKS_FOR_A_SOLVER,
        };
        solver.add([SatLit::TRUE]);
        solver
    }

    /// Goes on under the runner of a new step.
    pub fn resume(&mut self, runner: &Runner) {
        self.runner = runner.clone();
        self.has_stopped = false;
    }

    /// Once true it stays so until [`resume`](Self::resume), and every answer is `Unknown`.
    pub fn is_stopped(&mut self) -> bool {
        self.runner.spend(std::mem::take(&mut self.uncharged));
        self.has_stopped |= self.is_out_of_memory() || self.runner.is_stopped();
        self.has_stopped
    }

    pub fn is_out_of_memory(&self) -> bool {
        self.footprint.is_too_large()
    }

    /// About the bytes that its variables and given clauses take.
    pub fn size(&self) -> usize {
        self.footprint.bytes()
    }

    /// Counts memory that lives and grows with the solver, such as the tables of an encoding.
    pub fn account(&mut self, bytes: usize) {
        self.footprint.grow(bytes, &self.runner);
    }

    /// Counts the effort of an encoding that the solver does not see.
    pub fn spend(&mut self, effort: Ticks) {
        self.uncharged += effort;
    }

    pub fn fresh(&mut self) -> SatLit {
        self.account(footprint::VARIABLE);
        self.uncharged += TICKS_FOR_A_VARIABLE;
        self.vars += 1;
        SatLit(self.vars)
    }

    pub fn add(&mut self, clause: impl IntoIterator<Item = SatLit>) {
        self.last = Answer::Unknown;
        self.account(footprint::CLAUSE);
        self.uncharged += TICKS_FOR_A_CLAUSE;
        for SatLit(lit) in clause.into_iter().chain([SatLit(0)]) {
            self.known_vars = self.known_vars.max(lit.abs());
            // SAFETY: the handle is live, and adding is allowed in every state.
            unsafe { ffi::ipasir_add(self.handle.0, lit) };
        }
    }

    pub fn solve(&mut self, assumptions: &[SatLit]) -> Answer {
        self.search(assumptions, &mut { Conflicts::UNLIMITED }, None)
    }

    /// Solves, and takes the work done from `conflicts`.
    pub fn solve_within(&mut self, assumptions: &[SatLit], conflicts: &mut Conflicts) -> Answer {
        self.search(assumptions, conflicts, None)
    }

    /// As `solve_within`, but also gives up soon after `slice` has stopped. A later call goes on from there.
    pub fn solve_in_slice(&mut self, assumptions: &[SatLit], conflicts: &mut Conflicts, slice: &Runner) -> Answer {
        self.search(assumptions, conflicts, Some(slice))
    }

    fn search(&mut self, assumptions: &[SatLit], conflicts: &mut Conflicts, slice: Option<&Runner>) -> Answer {
        self.last = Answer::Unknown;
        if conflicts.is_spent() || self.is_stopped() {
            return self.last;
        }
        self.known_vars = assumptions.iter().map(|lit| lit.positive().0).fold(self.known_vars, c_int::max);
        let handle = self.handle.0;
        let counts_conflicts = conflicts.is_limited() || slice.is_some();
        let mut poll = Poll { solver: self, conflicts, slice, least: LEAST_IN_A_SLICE };
        // SAFETY: the handle is live, no literal is 0, and `poll` outlives the callbacks' registration.
        let code = unsafe {
            for &SatLit(lit) in assumptions {
                ffi::ipasir_assume(handle, lit);
            }
            ffi::ipasir_set_terminate(handle, (&raw mut poll).cast(), Some(should_stop));
            if counts_conflicts {
                ffi::ipasir_set_learn(handle, (&raw mut poll).cast(), c_int::MAX, Some(count_conflict));
            }
            let code = ffi::ipasir_solve(handle);
            if counts_conflicts {
                ffi::ipasir_set_learn(handle, std::ptr::null_mut(), 0, None);
            }
            ffi::ipasir_set_terminate(handle, std::ptr::null_mut(), None);
            code
        };
        self.charge_search(TICKS_FOR_A_CALL + TICKS_FOR_A_CALL_AND_VARIABLE.for_each(self.vars as usize));
        self.last = match code {
            10 => Answer::Sat,
            20 => Answer::Unsat,
            _ => Answer::Unknown,
        };
        self.last
    }

    /// Charges the runner for the search since the last time, and for some `more`.
    fn charge_search(&mut self, more: Ticks) {
        // SAFETY: the handle is live, and `&mut self` keeps other threads away.
        let search = match unsafe { cadical::search_ticks(self.handle.0) } {
            Some(total) => TICKS_FOR_A_CACHE_LINE * (total - std::mem::replace(&mut self.charged, total)),
            None => TICKS_FOR_A_POLL_AND_VARIABLE.for_each(self.vars as usize),
        };
        self.runner.spend(search + more);
        self.footprint.poll(search + more, &self.runner);
    }

    /// The value of a literal in the model. A variable that does not matter is false.
    pub fn value(&self, lit: SatLit) -> bool {
        assert_eq!(self.last, Answer::Sat, "there is no model");
        let var = lit.positive().0;
        // SAFETY: the solver is in its satisfied state and knows the variable.
        let is_true = var <= self.known_vars && unsafe { ffi::ipasir_val(self.handle.0, var) } > 0;
        is_true != lit.is_negated()
    }

    /// Whether an assumption of the last call took part in its refutation.
    pub fn failed(&self, assumption: SatLit) -> bool {
        assert_eq!(self.last, Answer::Unsat, "there is no refutation");
        // SAFETY: the solver is in its unsatisfied state, and the literal is not 0.
        unsafe { ffi::ipasir_failed(self.handle.0, assumption.0) != 0 }
    }
}

impl Drop for Solver {
    fn drop(&mut self) {
        let handle = self.handle;
        let is_large = self.footprint.bytes() > SLOW_TO_FREE;
        let release = move || {
            // SAFETY: the handle is live, this runs once, and the handle is not used again.
            unsafe { ffi::ipasir_release({ handle }.0) };
            if is_large {
                cadical::return_free_memory();
            }
        };
        let is_hurried = is_large && self.runner.is_stopped();
        if !is_hurried || std::thread::Builder::new().spawn(release).is_err() {
            release();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One more pigeon than holes, wherever `active` is true.
    fn pigeons(solver: &mut Solver, holes: usize) -> SatLit {
        let active = solver.fresh();
        let sits: Vec<Vec<SatLit>> = (0..=holes).map(|_| (0..holes).map(|_| solver.fresh()).collect()).collect();
        for (pigeon, row) in sits.iter().enumerate() {
            solver.add(row.iter().copied().chain([!active]));
            for other in &sits[..pigeon] {
                row.iter().zip(other).for_each(|(&mine, &theirs)| solver.add([!mine, !theirs]));
            }
        }
        active
    }

    #[test]
    fn assumptions_last_one_call_and_name_the_core() {
        let mut solver = Solver::new(&Runner::new(1));
        let [a, b, idle] = [(); 3].map(|()| solver.fresh());
        solver.add([!a, !b]);
        assert_eq!(solver.solve(&[idle, a, b]), Answer::Unsat);
        assert_eq!([idle, a, b].map(|lit| solver.failed(lit)), [false, true, true]);
        assert_eq!(solver.solve(&[a]), Answer::Sat);
        assert_eq!([a, b, !b].map(|lit| solver.value(lit)), [true, false, true]);
    }

    #[test]
    fn a_solver_goes_on_after_its_effort_ran_out() {
        let mut solver = Solver::new(&Runner::new(1));
        let hard = pigeons(&mut solver, 14);
        assert_eq!(solver.solve_within(&[hard], &mut Conflicts::new(20)), Answer::Unknown);
        let easy = pigeons(&mut solver, 4);
        assert_eq!(solver.solve(&[easy]), Answer::Unsat);
    }

    #[test]
    fn a_limit_in_ticks_ends_a_call_at_the_same_point_in_every_run() {
        let spent = [(); 2].map(|()| {
            let runner = Runner::new(1).for_ticks(Ticks::millis(30));
            let mut solver = Solver::new(&runner);
            let hard = pigeons(&mut solver, 20);
            assert_eq!(solver.solve(&[hard]), Answer::Unknown);
            runner.spent()
        });
        assert!(spent[0] == spent[1] && (Ticks::millis(30)..Ticks::millis(40)).contains(&spent[0]), "{spent:?}");
    }

    #[test]
    fn cancelling_ends_a_running_call() {
        let runner = Runner::new(1);
        let mut solver = Solver::new(&runner);
        let hard = pigeons(&mut solver, 20);
        let call = std::thread::spawn(move || solver.solve(&[hard]));
        while runner.spent() < Ticks::millis(20) {
            std::thread::yield_now();
        }
        runner.cancel();
        assert_eq!(call.join().unwrap(), Answer::Unknown);
    }
}
