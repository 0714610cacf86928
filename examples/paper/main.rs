//! The four experiments of Goldberg's paper, each printed as a Markdown table.
//!
//! ```text
//! cargo run --release --example paper -- TABLE FOLDER
//! ```
//!
//! FOLDER holds the HWMCC circuits that the paper names. Table 1 also needs `berkeley-abc`.

mod corner_cases;
mod counters;
mod functions;
mod kinds;
mod relaxed;

use anyhow::{Result, bail};
use bmc::{Design, Generated, Method, Recipe, Refusal, Runner};
use std::path::Path;
use std::time::{Duration, Instant};

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["1", folder] => kinds::run(Path::new(folder)),
        ["2", folder] => relaxed::run(Path::new(folder)),
        ["3", folder] => corner_cases::run(Path::new(folder)),
        ["4", ..] => counters::run(),
        _ => bail!("usage: paper 1|2|3|4 FOLDER"),
    }
}

/// One thread, as in the paper, and a minute at most.
fn runner() -> Runner {
    Runner::new(1).within(Duration::from_secs(60))
}

fn recipe(depth: usize, method: Method, cut: usize, tries: usize, seed: u64) -> Recipe {
    let mut recipe = Recipe::new(depth);
    recipe.method = method;
    recipe.cut = cut;
    recipe.tries = tries;
    recipe.seed = seed;
    recipe
}

/// The set of a design's first property, and the seconds that it took.
fn build(design: &Design, recipe: &Recipe) -> (Result<Generated, Refusal>, f64) {
    let start = Instant::now();
    (bmc::generate(design, &[(0, Vec::new())], recipe, &runner()).remove(0), start.elapsed().as_secs_f64())
}

fn catches(tests: &[bmc::TestSet], design: &Design, depth: usize) -> bool {
    bmc::replay(design, &[0], tests, depth, &Runner::new(1))[0].is_some()
}

/// A million uniform random tests.
fn random_tests(design: &Design, depth: usize) -> Result<Vec<bmc::TestSet>> {
    (0..64).map(|seed| Ok(build(design, &recipe(depth, Method::Random, 0, 0, seed)).0?.tests)).collect()
}

fn print_header(titles: &[&str]) {
    println!("| {} |\n|{}", titles.join(" | "), "---|".repeat(titles.len()));
}
