//! The Python blocks of a SymbiYosys file. What a block gives to `output` takes its place, as lines of the file.

use super::sections::{self, LINE_WITHIN_A_LINE, Line};
use crate::process::run;
use anyhow::{Result, anyhow};
use std::path::Path;
use std::process::Command;
use std::time::Duration;

const BEGIN: &str = "--pycode-begin--";
const END: &str = "--pycode-end--";
const MOST_TIME: Duration = Duration::from_secs(10);

/// It gets the path of its question as its argument, and answers in the same file.
const RUNNER: &str = include_str!("run_block.py");

/// What becomes of the blocks of a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Blocks {
    Run,
    Refused,
    /// They count as giving nothing, which is good only for a guess.
    Skipped,
}

/// The text without its blocks. Every other line keeps its number. The caller puts the file's name before an error.
pub fn expanded(path: &Path, text: &str, task: Option<&str>, blocks: Blocks) -> Result<String> {
    let mut result = String::new();
    let mut lines = text.lines().zip(1..).map(|(text, number)| Line { number, text });
    while let Some(line) = lines.next() {
        if line.text.trim_end() != BEGIN {
            result.extend([line.text, "\n"]);
            continue;
        }
        let mut code = Vec::new();
        loop {
            match lines.next() {
                Some(last) if last.text.trim_end() == END => break,
                Some(inner) => code.push(inner.text),
                None => return Err(line.error(format!("this Python block has no {END}"))),
            }
        }
        let output = match blocks {
            Blocks::Refused => {
                return Err(line.error(format!("a Python block is a program, {}", super::NOT_ALLOWED)));
            }
            Blocks::Skipped => Vec::new(),
            Blocks::Run => {
                // The blank lines make Python's numbers those of the file.
                let code = "\n".repeat(line.number) + &code.join("\n");
                let tags = sections::active_tags(&result, task)?;
                let question = serde_json::json!({"code": code, "task": task, "tags": tags});
                output_of(path, &question)
                    .map_err(|error| line.error(format!("this Python block failed: {error:#}")))?
            }
        };
        result += &output.join("\n").replace('\n', LINE_WITHIN_A_LINE);
        result += &"\n".repeat(code.len() + 2);
    }
    Ok(result)
}

fn output_of(path: &Path, question: &serde_json::Value) -> Result<Vec<String>> {
    let file = tempfile::NamedTempFile::new()?;
    std::fs::write(&file, question.to_string())?;
    let mut command = Command::new("python3");
    command.args(["-B", "-c", RUNNER]).arg(file.path()).current_dir(path.with_file_name("."));
    let runner = bmc::Runner::new(1).within(MOST_TIME);
    let done = run(&mut command, &runner).map_err(|error| {
        if runner.is_stopped() {
            anyhow!("it did not end in {} s", MOST_TIME.as_secs())
        } else {
            error.context("python3 cannot be run")
        }
    })?;
    let output = serde_json::from_slice(&std::fs::read(&file)?);
    match output {
        Ok(lines) if done.status.success() => Ok(lines),
        _ => Err(anyhow!("{}", done.text.trim_end().lines().last().unwrap_or("it ended Python"))),
    }
}
