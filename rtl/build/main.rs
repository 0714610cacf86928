//! Compiles slang and our bridge to it, once for all of Cargo's profiles.

mod edits;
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
    // A build folder that is moved or copied keeps its objects.
    let portable: Vec<&String> = arguments.iter().filter(|flag| !Path::new(flag).starts_with(&cache)).collect();
    let identity = (portable, compiler.get_compiler().path().to_owned());
    // The census of slang's kinds is tested against these.
    println!("cargo::rustc-env=SLANG_SOURCES={}", package.join("vendor").display());

    let objects = cache.join("objects");
    fs::create_dir_all(&objects)?;
    let mut wanted = vec![Object::new(&objects, "bridge", (&identity, texts), bridge_source()?)];
    wanted.extend(units.into_iter().map(|(name, text)| Object::new(&objects, &name, &identity, text)));
    compile_missing(&compiler, &wanted)?;
    for entry in fs::read_dir(&objects)? {
        let path = entry?.path();
        if wanted.iter().all(|object| object.path != path) {
            fs::remove_file(&path).or_else(|_| fs::remove_dir_all(&path))?;
        }
    }
    compiler.objects(wanted.iter().map(|object| &object.path)).try_compile("slang")?;
    println!("cargo::rustc-link-search=native={}", out.display());
    println!("cargo::rustc-link-lib=static=slang");
    let is_apple = env::var("CARGO_CFG_TARGET_VENDOR").is_ok_and(|vendor| vendor == "apple");
    println!("cargo::rustc-link-lib={}", if is_apple { "c++" } else { "stdc++" });
    Ok(())
}

/// The folder that holds the profiles, if `out` is where Cargo usually puts it: `PROFILE/build/PACKAGE/out`.
fn shared_folder(out: &Path) -> &Path {
    let is_usual = out.ancestors().nth(2).is_some_and(|folder| folder.ends_with("build"));
    out.ancestors().nth(4).filter(|_| is_usual).unwrap_or(out)
}

fn bridge_source() -> Result<String> {
    Ok(format!("#include \"{}\"\n", fs::canonicalize("bridge/bridge.cpp")?.display()))
}

/// A compiled unit. Its file is named for a hash of all that went into it, so an edit compiles only what it touches.
struct Object {
    path: PathBuf,
    source: String,
}

impl Object {
    fn new(folder: &Path, name: &str, inputs: impl Hash, source: String) -> Object {
        let mut hasher = DefaultHasher::new();
        (inputs, &source).hash(&mut hasher);
        Object { path: folder.join(format!("{name}-{:016x}.o", hasher.finish())), source }
    }
}

fn compile_missing(compiler: &cc::Build, wanted: &[Object]) -> Result<()> {
    let missing: Vec<&Object> = wanted.iter().filter(|object| !object.path.exists()).collect();
    let Some(first) = missing.first() else { return Ok(()) };
    let scratch = first.path.with_file_name("scratch");
    fs::create_dir_all(&scratch)?;
    let mut compiler = compiler.clone();
    for object in &missing {
        let source = object.path.with_extension("cpp");
        fs::write(&source, &object.source)?;
        compiler.file(source);
    }
    // clang-tidy reports the warnings of the bridge.
    let compiled = compiler.out_dir(&scratch).warnings(false).flag("-w").try_compile_intermediates()?;
    for (made, object) in compiled.iter().zip(missing) {
        fs::rename(made, &object.path)?;
    }
    Ok(())
}
