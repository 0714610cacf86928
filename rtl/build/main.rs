//! Compiles slang and our bridge to it, once for all of Cargo's profiles.

mod unity;
mod vendored;

use std::error::Error;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::{env, fs};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() {
    println!("cargo::rerun-if-changed=bridge");
    if let Err(error) = build() {
        println!("cargo::error=cannot build slang: {error}");
    }
}

fn build() -> Result<()> {
    let out = PathBuf::from(env::var_os("OUT_DIR").ok_or("OUT_DIR is not set")?);
    let package = vendored::locate(&out)?;
    let cache = shared_folder(&out).join("slang");
    fs::create_dir_all(cache.join("include/slang"))?;
    let lock = fs::File::create(cache.join("lock"))?;
    lock.lock()?;
    fs::write(cache.join("include/slang/slang_export.h"), "#define SLANG_EXPORT\n")?;

    let mut compiler = cc::Build::new();
    // -O2 would nearly double the build, for a few milliseconds on a processor core.
    compiler.cpp(true).std("c++20").opt_level(1).debug(false).force_frame_pointer(false).cargo_metadata(false);
    compiler.define("SLANG_ASSERT_ENABLED", None).define("SLANG_STATIC_DEFINE", None);
    let headers = ["vendor/include", "vendor/generated", "vendor/external", "deps/fmt/include"];
    for folder in headers.map(|folder| package.join(folder)).into_iter().chain([cache.join("include")]) {
        compiler.flag("-isystem").flag(folder);
    }
    // For linters, which read this file as clang's tools do.
    let arguments: Vec<_> =
        compiler.get_compiler().args().iter().map(|flag| flag.to_string_lossy().into_owned()).collect();
    fs::write(cache.join("compile_flags.txt"), arguments.join("\n"))?;

    let mut bridge: Vec<PathBuf> = fs::read_dir("bridge")?.map(|entry| Ok(entry?.path())).collect::<Result<_>>()?;
    bridge.sort();
    let texts: Vec<String> = bridge.iter().map(fs::read_to_string).collect::<std::io::Result<_>>()?;
    let units = unity::units(&package.join("vendor"))?;
    let identity = (&package, &arguments, compiler.get_compiler().path().to_owned());

    // A linker reads each archive once, so the one that calls the other comes first.
    library(&cache, "bridge", (&identity, texts), |folder| {
        Ok(compiler.clone().out_dir(folder).file("bridge/bridge.cpp").try_compile("bridge")?)
    })?;
    library(&cache, "slang", (&identity, &units), |folder| {
        let mut compiler = compiler.clone();
        for (name, text) in &units {
            fs::write(folder.join(name), text)?;
            compiler.file(folder.join(name));
        }
        Ok(compiler.out_dir(folder).warnings(false).flag("-w").try_compile("slang")?)
    })?;
    let is_apple = env::var("CARGO_CFG_TARGET_VENDOR").is_ok_and(|vendor| vendor == "apple");
    println!("cargo::rustc-link-lib={}", if is_apple { "c++" } else { "stdc++" });
    Ok(())
}

/// The folder that holds the profiles, if `out` is where Cargo usually puts it: `PROFILE/build/PACKAGE/out`.
fn shared_folder(out: &Path) -> &Path {
    let is_usual = out.ancestors().nth(2).is_some_and(|folder| folder.ends_with("build"));
    out.ancestors().nth(4).filter(|_| is_usual).unwrap_or(out)
}

/// Links the archive `name`, after making it unless it was last made from the same `inputs`.
fn library(cache: &Path, name: &str, inputs: impl Hash, make: impl FnOnce(&Path) -> Result<()>) -> Result<()> {
    let mut hasher = DefaultHasher::new();
    inputs.hash(&mut hasher);
    let (folder, digest) = (cache.join(name), hasher.finish().to_string());
    let stamp = folder.join("inputs");
    if fs::read_to_string(&stamp).ok().as_ref() != Some(&digest) {
        fs::remove_dir_all(&folder).ok();
        fs::create_dir_all(&folder)?;
        make(&folder)?;
        fs::write(&stamp, digest)?;
    }
    println!("cargo::rustc-link-search=native={}", folder.display());
    println!("cargo::rustc-link-lib=static={name}");
    Ok(())
}
