//! Table 3: how often tests make a next-state function and 9 or 29 further inputs true at once.

use crate::functions::{Functions, read};
use anyhow::Result;
use bmc::{Builder, Recipe, SignalKind};
use std::path::Path;
use std::time::Instant;

const CASES: [(&str, usize); 4] =
    [("pdtvisgigamax5", 46), ("pdtvisbpb1", 48), ("abp4pold", 270), ("mentorbm1p00", 8670)];

pub fn run(folder: &Path) -> Result<()> {
    crate::print_header(&["Circuit", "AND", "Inputs", "Random hits", "Tests", "Hits", "Time"]);
    for ((name, latch), width) in CASES.into_iter().flat_map(|case| [(case, 10), (case, 30)]) {
        let function = Functions::of(&read(folder, name)?, &[latch])?;
        let mut builder = Builder::default();
        let inputs = function.add_inputs(&mut builder);
        let mut corner = function.add_gates(&mut builder, &inputs)[0];
        for _ in 1..width {
            let input = builder.input(None);
            corner = builder.and(corner, input);
        }
        builder.property(None, corner);
        let design = builder.finish();
        let start = Instant::now();
        let found =
            bmc::corners(&design, &[design.signals(SignalKind::Property)[0].lit], &Recipe::new(1), &crate::runner())?;
        let [random, ours] = [found.random_hits, found.hits].map(|(hits, tests)| 100.0 * hits as f64 / tests as f64);
        let inputs = design.count(SignalKind::Input);
        let seconds = start.elapsed().as_secs_f64();
        println!(
            "| {name} L{latch} | {width} | {inputs} | {random:.2}% | {} | {ours:.1}% | {seconds:.1} s |",
            found.hits.1
        );
    }
    Ok(())
}
