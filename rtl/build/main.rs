//! Compiles slang and our bridge to it, once for all of Cargo's profiles.

mod edits;
mod unity;

use std::path::PathBuf;
use std::{env, fs};
use vendored::{Cache, Result, Unit};

fn main() {
    println!("cargo::rerun-if-changed=bridge");
    if let Err(error) = build() {
        println!("cargo::error=cannot build slang: {error}");
    }
}

fn build() -> Result<()> {
    let out = PathBuf::from(env::var_os("OUT_DIR").ok_or("OUT_DIR is not set")?);
    let package = vendored::locate("sv-lang-sys", "0.1.14", &out)?;
    let mut cache = Cache::open("slang", &out)?;
    let include = cache.folder.join("include");
    fs::create_dir_all(include.join("slang"))?;
    fs::write(include.join("slang/slang_export.h"), "#define SLANG_EXPORT\n")?;

    let mut compiler = cc::Build::new();
    // -O2 would nearly double the build, for a few milliseconds on a processor core.
    compiler.cpp(true).std("c++20").opt_level(1).debug(false).force_frame_pointer(false).cargo_metadata(false);
    compiler.define("SLANG_ASSERT_ENABLED", None).define("SLANG_STATIC_DEFINE", None);
    let headers = ["vendor/include", "vendor/generated", "vendor/external", "deps/fmt/include"];
    for folder in headers.map(|folder| package.join(folder)).into_iter().chain([include]) {
        compiler.flag("-isystem").flag(folder);
    }
    // For linters, which read this file as clang's tools do.
    let arguments: Vec<_> =
        compiler.get_compiler().args().iter().map(|flag| flag.to_string_lossy().into_owned()).collect();
    fs::write(cache.folder.join("compile_flags.txt"), arguments.join("\n"))?;

    let mut bridge: Vec<PathBuf> = fs::read_dir("bridge")?.map(|entry| Ok(entry?.path())).collect::<Result<_>>()?;
    bridge.sort();
    let mut units = vec![Unit {
        name: "bridge.cpp".to_owned(),
        source: format!("#include \"{}\"\n", fs::canonicalize("bridge/bridge.cpp")?.display()),
        included: bridge.iter().map(fs::read_to_string).collect::<std::io::Result<_>>()?,
    }];
    units.extend(unity::units(&package.join("vendor"))?);
    // The census of slang's kinds is tested against these.
    println!("cargo::rustc-env=SLANG_SOURCES={}", package.join("vendor").display());

    cache.compile(&compiler, &units)?;
    cache.link("slang", &out)
}
