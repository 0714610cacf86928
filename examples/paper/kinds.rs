//! Table 1: CTS, CTS^a and CTS^aa of the miter of a next-state function and a copy that ABC has optimised.

use crate::functions::{Functions, read};
use anyhow::{Context, Result, ensure};
use bmc::{Design, Method, Refusal};
use std::path::Path;

const CASES: [(&str, usize); 9] = [
    ("bob3", 26),
    ("eijks208", 26),
    ("cmudme1", 230),
    ("mutexp0", 60),
    ("pdtpmsmiim", 118),
    ("abp4pold", 270),
    ("pj2009", 1318),
    ("mentorbm1p00", 8670),
    ("139454p0", 1676),
];

fn optimise(design: &Design) -> Result<Design> {
    let folder = tempfile::tempdir()?;
    std::fs::write(folder.path().join("in.aig"), design.to_aiger())?;
    let mut abc = std::process::Command::new("berkeley-abc");
    let done = abc
        .args(["-c", "read in.aig; dc2; write_aiger out.aig"])
        .current_dir(&folder)
        .output()
        .context("berkeley-abc")?;
    ensure!(done.status.success(), "berkeley-abc failed");
    Ok(Design::read(&std::fs::read(folder.path().join("out.aig"))?)?)
}

pub fn run(folder: &Path) -> Result<()> {
    crate::print_header(&["Circuit", "Inputs", "Gates", "CTS", "CTS^a", "CTS^aa"]);
    for (name, latch) in CASES {
        let function = Functions::of(&read(folder, name)?, &[latch])?;
        let miter = function.miter([&function.design(), &optimise(&function.design())?]);
        let inputs = function.logic.leaves.len();
        let cell = |method| match (method != Method::CtsAa && inputs > 64, || {
            crate::build(&miter, &crate::recipe(1, method, 22, 5, 0))
        }) {
            (true, _) => "not tried".to_owned(),
            (false, build) => match build() {
                (Ok(set), seconds) => {
                    format!("{} ({}), {seconds:.2} s", set.ssa.map_or(0, |ssa| ssa.points), set.tests.len())
                }
                (Err(Refusal::OutOfMemory), _) => "memory".to_owned(),
                (Err(Refusal::OutOfTime), _) => "time".to_owned(),
                (Err(other), _) => other.to_string(),
            },
        };
        println!(
            "| {name} L{latch} | {inputs} | {} | {} |",
            miter.gate_count(),
            [Method::Cts, Method::CtsA, Method::CtsAa].map(cell).join(" | ")
        );
    }
    Ok(())
}
