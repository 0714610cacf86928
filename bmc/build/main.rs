//! Chooses the solver behind ipasir-sys: the library that `IPASIR` names, or else the CaDiCaL of cadical-sys.
//!
//! Left alone, ipasir-sys supplies a CaDiCaL of 2020. A linker takes each symbol from the first archive that has it,
//! and a crate always comes before its dependencies, so the archives that are put into this crate win.

mod cadical;

use std::path::{Path, PathBuf};
use std::{env, fs};

/// What the workspace names in `IPASIR`, so that ipasir-sys builds no solver.
const EMPTY_ARCHIVE: &[u8] = b"!<arch>\n";

fn main() {
    println!("cargo::rerun-if-env-changed=IPASIR");
    println!("cargo::rustc-check-cfg=cfg(bundled_solver)");
    match env::var_os("IPASIR").filter(|library| !fs::read(library).is_ok_and(|bytes| bytes == EMPTY_ARCHIVE)) {
        Some(library) => link_other(Path::new(&library)),
        None => {
            println!("cargo::rustc-cfg=bundled_solver");
            println!("cargo::rerun-if-changed=build/ticks.cpp");
            if let Err(error) = cadical::build() {
                println!("cargo::error=cannot build CaDiCaL: {error}");
            }
        }
    }
}

/// ipasir-sys reads `IPASIR` too, but only in a fresh build folder.
fn link_other(library: &Path) {
    let folder = PathBuf::from(env::var_os("OUT_DIR").expect("Cargo sets it"));
    if let Err(error) = fs::read(library).and_then(|bytes| fs::write(folder.join("libother-solver.a"), bytes)) {
        println!("cargo::error=IPASIR must be the absolute path of a static library: {}: {error}", library.display());
    }
    println!("cargo::rerun-if-changed={}", library.display());
    println!("cargo::rustc-link-search=native={}", folder.display());
    println!("cargo::rustc-link-lib=static=other-solver");
}
