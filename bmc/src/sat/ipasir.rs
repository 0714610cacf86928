//! A safe incremental solver over the IPASIR interface.
//!
//! IPASIR allows `val` only after a satisfiable call and `failed` only after an unsatisfiable one; `last` enforces it.
#![allow(unsafe_code)]

use super::cadical::{self, Profile};
use super::footprint::{self, Footprint};
use crate::base::Runner;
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

/// Work that a solver may still do. Unlike time, it is the same in every run.
///
/// It is counted in learned clauses. Polls for termination count a little too, for solvers that report no clauses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Effort(u64);

const POLLS_PER_CONFLICT: u64 = 64;

impl Effort {
    pub const UNLIMITED: Effort = Effort(u64::MAX);

    pub const fn conflicts(count: u64) -> Effort {
        Effort(count.saturating_mul(POLLS_PER_CONFLICT))
    }

    pub fn is_spent(self) -> bool {
        self.0 == 0
    }

    pub fn spend(&mut self, work: Effort) {
        self.0 = self.0.saturating_sub(work.0);
    }

    /// Lets `work` use up to `most` of this effort.
    pub fn lend<T>(&mut self, most: Effort, work: impl FnOnce(&mut Effort) -> T) -> T {
        let mut lent = most.min(*self);
        self.0 -= lent.0;
        let result = work(&mut lent);
        self.0 += lent.0;
        result
    }

    /// Lets `work` use what both efforts allow, and takes that from each.
    pub fn lend_jointly<T>(&mut self, other: &mut Effort, work: impl FnOnce(&mut Effort) -> T) -> T {
        let before = self.0;
        let result = self.lend(*other, work);
        other.0 -= before - self.0;
        result
    }
}

pub(crate) struct Solver {
    handle: Handle,
    runner: Runner,
    footprint: Footprint,
    has_stopped: bool,
    vars: c_int,
    /// The highest variable that the solver has been shown.
    known_vars: c_int,
    last: Answer,
}

#[derive(Clone, Copy)]
struct Handle(*mut c_void);

// SAFETY: IPASIR solvers keep no state per thread, and `&mut Solver` keeps calls on one instance apart.
unsafe impl Send for Handle {}

struct Poll<'a> {
    runner: &'a Runner,
    effort: &'a mut Effort,
    footprint: &'a mut Footprint,
    is_moot: &'a dyn Fn() -> bool,
}

unsafe extern "C" fn should_stop(state: *mut c_void) -> c_int {
    // SAFETY: `solve_unless` passes its own `Poll`, and withdraws the callback before that is dropped.
    let poll = unsafe { &mut *state.cast::<Poll>() };
    poll.effort.0 = poll.effort.0.saturating_sub(1);
    poll.footprint.poll(poll.runner);
    c_int::from(poll.effort.0 == 0 || poll.runner.is_stopped() || poll.footprint.is_too_large() || (poll.is_moot)())
}

unsafe extern "C" fn count_conflict(state: *mut c_void, _clause: *mut c_int) {
    // SAFETY: as in `should_stop`.
    let poll = unsafe { &mut *state.cast::<Poll>() };
    poll.effort.0 = poll.effort.0.saturating_sub(POLLS_PER_CONFLICT);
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
        };
        solver.add([SatLit::TRUE]);
        solver
    }

    /// Once true it stays so, and every answer is `Unknown`.
    pub fn is_stopped(&mut self) -> bool {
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

    pub fn fresh(&mut self) -> SatLit {
        self.account(footprint::VARIABLE);
        self.vars += 1;
        SatLit(self.vars)
    }

    pub fn add(&mut self, clause: impl IntoIterator<Item = SatLit>) {
        self.last = Answer::Unknown;
        self.account(footprint::CLAUSE);
        for SatLit(lit) in clause.into_iter().chain([SatLit(0)]) {
            self.known_vars = self.known_vars.max(lit.abs());
            // SAFETY: the handle is live, and adding is allowed in every state.
            unsafe { ffi::ipasir_add(self.handle.0, lit) };
        }
    }

    pub fn solve(&mut self, assumptions: &[SatLit]) -> Answer {
        self.solve_within(assumptions, &mut { Effort::UNLIMITED })
    }

    /// Solves, and takes the work done from `effort`.
    pub fn solve_within(&mut self, assumptions: &[SatLit], effort: &mut Effort) -> Answer {
        self.solve_unless(assumptions, effort, &|| false)
    }

    /// As `solve_within`, but gives up as soon as `is_moot` says that nobody waits for the answer.
    pub fn solve_unless(&mut self, assumptions: &[SatLit], effort: &mut Effort, is_moot: &dyn Fn() -> bool) -> Answer {
        self.last = Answer::Unknown;
        if effort.0 == 0 || self.is_stopped() {
            return self.last;
        }
        let is_limited = effort.0 < Effort::UNLIMITED.0 / 2;
        let mut poll = Poll { runner: &self.runner, effort, footprint: &mut self.footprint, is_moot };
        // SAFETY: the handle is live, no literal is 0, and `poll` outlives the callbacks' registration.
        let code = unsafe {
            for &SatLit(lit) in assumptions {
                self.known_vars = self.known_vars.max(lit.abs());
                ffi::ipasir_assume(self.handle.0, lit);
            }
            ffi::ipasir_set_terminate(self.handle.0, (&raw mut poll).cast(), Some(should_stop));
            if is_limited {
                ffi::ipasir_set_learn(self.handle.0, (&raw mut poll).cast(), c_int::MAX, Some(count_conflict));
            }
            let code = ffi::ipasir_solve(self.handle.0);
            if is_limited {
                ffi::ipasir_set_learn(self.handle.0, std::ptr::null_mut(), 0, None);
            }
            ffi::ipasir_set_terminate(self.handle.0, std::ptr::null_mut(), None);
            code
        };
        self.last = match code {
            10 => Answer::Sat,
            20 => Answer::Unsat,
            _ => Answer::Unknown,
        };
        self.last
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
        let (handle, is_large) = (self.handle, self.footprint.bytes() > SLOW_TO_FREE);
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
        assert_eq!(solver.solve_within(&[hard], &mut Effort::conflicts(20)), Answer::Unknown);
        let easy = pigeons(&mut solver, 4);
        assert_eq!(solver.solve(&[easy]), Answer::Unsat);
    }

    #[test]
    fn cancelling_ends_a_running_call() {
        let runner = Runner::new(1);
        let mut solver = Solver::new(&runner);
        let hard = pigeons(&mut solver, 20);
        let call = std::thread::spawn(move || solver.solve(&[hard]));
        std::thread::sleep(std::time::Duration::from_millis(50));
        runner.cancel();
        assert_eq!(call.join().unwrap(), Answer::Unknown);
    }
}
