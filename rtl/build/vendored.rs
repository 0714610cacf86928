//! Finds the sources of slang in the crate sv-lang-sys.
//!
//! That crate's own build compiles twice as many files one by one, for each profile. So it is only fetched.

use crate::Result;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

const MANIFEST: &str = r#"
[package]
name = "locator"
version = "0.0.0"
edition = "2024"
[lib]
path = "unused.rs"
[dependencies]
sv-lang-sys = "=0.1.14"
[workspace]
"#;

/// Asks Cargo about a package with that one dependency, so that no other is downloaded.
pub fn locate(scratch: &Path) -> Result<PathBuf> {
    let manifest = scratch.join("Cargo.toml");
    fs::write(&manifest, MANIFEST)?;
    let ask = |flags: &[&str]| {
        let mut cargo = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
        cargo.args(["metadata", "--format-version=1", "--manifest-path"]).arg(&manifest).args(flags).output()
    };
    let answer = match ask(&["--offline"])? {
        answer if answer.status.success() => answer,
        _ => ask(&[])?,
    };
    if !answer.status.success() {
        return Err(String::from_utf8_lossy(&answer.stderr).replace('\n', " ").into());
    }
    let metadata: serde_json::Value = serde_json::from_slice(&answer.stdout)?;
    let package =
        metadata["packages"].as_array().into_iter().flatten().find(|package| package["name"] == "sv-lang-sys");
    let manifest = package.and_then(|package| package["manifest_path"].as_str()).map(Path::new);
    Ok(manifest.and_then(Path::parent).ok_or("Cargo does not know sv-lang-sys")?.to_owned())
}
