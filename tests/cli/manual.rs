//! The tutorial's commands, and the examples' AIGER files.

use crate::sandbox::{Sandbox, repository};

/// In a `console` block, each line after a command must occur in its output, apart from spacing and what `…` hides.
#[test]
fn the_tutorial_works_as_written() {
    let sandbox = Sandbox::new();
    let page = std::fs::read_to_string(repository("docs/tutorial.md")).unwrap();
    sandbox.shell(&format!("cp -r {:?} .", repository("examples"))).exits(0);
    let squeeze = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    let blocks = page.split("```console").skip(1).filter_map(|rest| rest.split("```").next());
    let steps: Vec<&str> = blocks.flat_map(|block| block.split("\n$ ").skip(1)).collect();
    assert!(steps.len() > 8);
    for step in steps {
        let (command, expected) = step.split_once('\n').unwrap_or((step, ""));
        let run = sandbox.shell(command);
        assert_ne!(run.code, 2, "{command}: {run:?}");
        let shown = squeeze(&(run.out + &run.err));
        expected
            .split(['\n', '…'])
            .for_each(|part| assert!(shown.contains(&squeeze(part)), "{command}: no {part:?} in {shown}"));
    }
}

#[test]
fn the_examples_aiger_files_match_their_verilog() {
    for name in ["fifo", "arbiter", "bridge"] {
        let sandbox = Sandbox::new();
        let stem = repository(&format!("examples/{name}/{name}"));
        let verdicts = |file: String| {
            let report =
                sandbox.json(&["recheck", &file, "--name", name, "--depth", "6", "--budget", "0"]).exits(0).report();
            report["properties"]
                .as_array()
                .unwrap()
                .iter()
                .map(|row| row["by"].as_str().unwrap().to_owned())
                .collect::<std::collections::BTreeSet<_>>()
        };
        assert!(verdicts(format!("{}.sv", stem.display())).contains("proof"));
        assert!(
            verdicts(format!("{}.aig", stem.display())).iter().all(|by| by == "cache"),
            "{name}.aig is out of date; run `make examples`"
        );
    }
}

#[test]
fn version_names_the_solver_and_the_manual_and_completions_are_written() {
    let sandbox = Sandbox::new();
    sandbox.run(&["--version"]).exits(0).says("(solver: cadical");
    sandbox.shell("ctswatch manual man; grep -q 'replay' man/ctswatch-recheck.1; ctswatch completions bash > c; source c; complete -p ctswatch").exits(0);
}
