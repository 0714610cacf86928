//! Which files of a folder are designs of their own, going by their words alone.

use service::files::read_limited;
use service::source::{is_circuit, is_sby, is_verilog};
use std::path::{Path, PathBuf};

/// Modules without an assertion count if `watches_outputs`, or under a root that has nothing else to check.
/// `is_part` tells a Verilog file that belongs to another design.
pub(super) fn designs<'a>(
    roots: &[PathBuf],
    files: &'a [PathBuf],
    watches_outputs: bool,
    is_part: impl Fn(&Path) -> bool,
) -> Vec<&'a Path> {
    let mut found = Vec::new();
    let mut plain_modules = Vec::new();
    let mut checked = Vec::new();
    for path in files.iter().map(PathBuf::as_path) {
        let text = if is_verilog(path) { read_limited(path).map(|bytes| bmc::decode_text(&bytes)).ok() } else { None };
        let has_checks = is_circuit(path) || is_sby(path) || text.as_deref().is_some_and(rtl::has_assertion);
        checked.extend(has_checks.then_some(path));
        if is_verilog(path) && is_part(path) {
            continue;
        }
        if has_checks {
            found.push(path);
        } else if text.as_deref().is_some_and(rtl::has_output) {
            plain_modules.push(path);
        }
    }
    let unchecked: Vec<&PathBuf> =
        roots.iter().filter(|root| !checked.iter().any(|path| path.starts_with(root))).collect();
    plain_modules.retain(|path| watches_outputs || unchecked.iter().any(|root| path.starts_with(root)));
    found.extend(plain_modules);
    found
}
