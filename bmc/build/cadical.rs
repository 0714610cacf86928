//! Compiles CaDiCaL as a few large units, so that its headers are compiled a few times only.

use std::path::{Path, PathBuf};
use std::{env, fs};
use vendored::{Cache, Result, Unit};

/// The two programs, and the file that `ticks.cpp` includes.
const LEFT_OUT: [&str; 3] = ["cadical", "mobical", "ccadical"];
/// Each has a private name that another file has too.
const APART: [&str; 3] = ["internal", "probe", "walk_full_occs"];
const UNITS: usize = 4;

pub fn build() -> Result<()> {
    let out = PathBuf::from(env::var_os("OUT_DIR").ok_or("OUT_DIR is not set")?);
    let package = vendored::locate("cadical-sys", "0.8.0", &out)?.join("cadical");
    let sources = package.join("src");
    let mut cache = Cache::open("cadical", &out)?;

    let mut compiler = cc::Build::new();
    compiler.opt_level(3).debug(false).force_frame_pointer(false).cargo_metadata(false).flag("-isystem").flag(&sources);
    for name in ["NDEBUG", "NBUILD", "NUNLOCKED", "NTRACING", "QUIET", "NCLOSEFROM"] {
        compiler.define(name, None);
    }
    compiler.define("VERSION", &*format!("\"{}\"", fs::read_to_string(package.join("VERSION"))?.trim()));
    cache.compile(&compiler, &[unit("kitten.c", &[sources.join("kitten.c")])])?;

    compiler.cpp(true).std("c++11");
    // For linters, which read this file as clang's tools do.
    let arguments =
        Vec::from_iter(compiler.get_compiler().args().iter().map(|flag| flag.to_string_lossy().into_owned()));
    fs::write(cache.folder.join("compile_flags.txt"), arguments.join("\n"))?;

    let (apart, files): (Vec<_>, Vec<_>) =
        library_files(&sources)?.into_iter().partition(|file| is_among(file, &APART));
    let parts = files.chunks(files.len().div_ceil(UNITS)).chain([&apart[..]]).enumerate();
    let mut units: Vec<Unit> = parts.map(|(number, files)| unit(&format!("unit{number}.cpp"), files)).collect();
    units.push(Unit {
        name: "ticks.cpp".to_owned(),
        source: fs::read_to_string("build/ticks.cpp")?,
        included: Vec::new(),
    });
    cache.compile(&compiler, &units)?;
    cache.link("cadical", &out)
}

fn library_files(sources: &Path) -> Result<Vec<PathBuf>> {
    let mut files: Vec<PathBuf> = fs::read_dir(sources)?.map(|entry| Ok(entry?.path())).collect::<Result<_>>()?;
    files.retain(|file| file.extension().is_some_and(|extension| extension == "cpp") && !is_among(file, &LEFT_OUT));
    files.sort();
    Ok(files)
}

fn is_among(file: &Path, names: &[&str]) -> bool {
    names.iter().any(|name| file.file_stem().is_some_and(|stem| stem == *name))
}

fn unit(name: &str, files: &[PathBuf]) -> Unit {
    let source = files.iter().map(|file| format!("#include \"{}\"\n", file.display())).collect();
    Unit { name: name.to_owned(), source, included: Vec::new() }
}
