//! What the solver's wrapper needs beyond IPASIR. None of it changes an answer, and other solvers do without.
#![allow(unsafe_code)]

use std::ffi::c_void;

/// The kind of work that a solver's options are chosen for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Profile {
    /// Thousands of calls, mostly satisfiable, of a few conflicts each.
    ShortCalls,
    /// A few refutations, each harder than the last. Such a solver obeys the runner's limit on memory.
    Proof,
    /// The same, for a question that has turned out hard elsewhere. It pays to simplify the formula before much search.
    HardProof,
    /// The same, on a few gates in each frame. The variables that it could eliminate are those that the next frame needs.
    SmallProof,
}

#[cfg(bundled_solver)]
mod bundled {
    use super::Profile;
    use std::ffi::{CStr, c_char, c_int, c_void};

    unsafe extern "C" {
        pub fn ccadical_set_option(solver: *mut c_void, name: *const c_char, value: c_int);
        pub fn ctswatch_search_ticks(solver: *mut c_void) -> u64;
    }

    pub fn options(profile: Profile) -> &'static [(&'static CStr, c_int)] {
        match profile {
            Profile::ShortCalls => &[(c"lucky", 0), (c"chrono", 0), (c"vivify", 0), (c"elimint", 8000)],
            Profile::Proof => &[
                (c"lucky", 0),
                (c"chrono", 0),
                (c"vivify", 0),
                (c"elimint", 8000),
                (c"inprobeint", 1000),
                (c"stabilize", 0),
            ],
            Profile::SmallProof => {
                &[(c"lucky", 0), (c"chrono", 0), (c"vivify", 0), (c"elim", 0), (c"inprobeint", 1000), (c"stabilize", 0)]
            }
            Profile::HardProof => {
                &[(c"lucky", 0), (c"vivify", 0), (c"elimint", 500), (c"inprobeint", 1000), (c"stabilize", 0)]
            }
        }
    }
}

/// Sets the options of `profile`, but for those that the user gave in `CADICAL_*` variables.
///
/// # Safety
/// `solver` must come straight from `ipasir_init`.
#[cfg_attr(not(bundled_solver), allow(unused_variables))]
pub(super) unsafe fn configured(solver: *mut c_void, profile: Profile) -> *mut c_void {
    #[cfg(bundled_solver)]
    for &(name, value) in bundled::options(profile) {
        if std::env::var_os(format!("CADICAL_{}", name.to_string_lossy().to_uppercase())).is_none() {
            // SAFETY: the bundled solver's IPASIR handle is that of its C interface, and it has no clause yet.
            unsafe { bundled::ccadical_set_option(solver, name.as_ptr(), value) };
        }
    }
    solver
}

/// The solver's own count of its search so far, in cache lines visited, if it keeps one.
///
/// # Safety
/// `solver` must be live, and used by no other thread.
#[cfg_attr(not(bundled_solver), allow(unused_variables))]
pub(super) unsafe fn search_ticks(solver: *mut c_void) -> Option<u64> {
    // SAFETY: the call only reads statistics, which is allowed in every state, in a callback too.
    #[cfg(bundled_solver)]
    return Some(unsafe { bundled::ctswatch_search_ticks(solver) });
    #[cfg(not(bundled_solver))]
    None
}

/// A CaDiCaL that was built elsewhere would print to standard output. The bundled one cannot.
pub(super) fn silence() {
    static SILENCED: std::sync::Once = std::sync::Once::new();
    SILENCED.call_once(|| {
        if !cfg!(bundled_solver) && std::env::var_os("CADICAL_QUIET").is_none() {
            // SAFETY: Rust's own readers take a lock, and every solver waits for this `Once` before it reads.
            unsafe { std::env::set_var("CADICAL_QUIET", "1") };
        }
    });
}

/// glibc keeps the pages of a solver's small blocks, which would count against the next proof.
pub(super) fn return_free_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        unsafe extern "C" {
            safe fn malloc_trim(keep: usize) -> std::ffi::c_int;
        }
        malloc_trim(0);
    }
}
