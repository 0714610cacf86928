//! `init`: finds designs, guesses how each is set up, and writes that as a first `ctswatch.toml`.

mod candidates;
mod guesses;
mod text;

use crate::interrupt;
use crate::options::Options;
use crate::output::{self, Spinner};
use crate::project::{FILE_NAME, Project};
use anyhow::{Context, Result, bail};
use guesses::Guesses;
use service::cancel::unless_cancelled;
use service::report::{Exit, SCHEMA};
use service::text::count;
use std::io::Write;
use std::path::{Path, PathBuf};

/// One `[[design]]`.
struct Entry {
    path: PathBuf,
    options: Options,
    /// It turned up in a folder, so it may run no program.
    is_found: bool,
    /// The files that it reads.
    files: Vec<PathBuf>,
    /// The error if it cannot be read as it is.
    guesses: Result<Guesses, String>,
}

pub fn run(project: &Project, paths: &[PathBuf]) -> Result<Exit> {
    if Path::new(FILE_NAME).symlink_metadata().is_ok() {
        bail!("{FILE_NAME} is there already; edit it, or move it away first");
    }
    let runner = interrupt::runner(project.jobs())?;
    let spinner = Spinner::default();
    let mut entries = candidates::find(project, paths, &runner, &spinner)?;
    for entry in &mut entries {
        spinner.say(&format!("trying {}", service::paths::shown(&entry.path)));
        guesses::add_assumptions(project, entry)?;
        unless_cancelled(&runner)?;
    }
    drop(spinner);
    if entries.is_empty() {
        bail!("no design with an assertion was found, so {FILE_NAME} is not written");
    }
    let mut file = std::fs::File::create_new(FILE_NAME).context(FILE_NAME)?;
    file.write_all(text::of(&entries).as_bytes()).context(FILE_NAME)?;

    let unread = entries.iter().filter(|entry| entry.guesses.is_err()).count();
    let listed = entries.len() - unread;
    if project.flags.json {
        output::print_json(
            &serde_json::json!({"schema": SCHEMA, "file": FILE_NAME, "designs": listed, "unread": unread}),
        );
    } else {
        let others =
            if unread > 0 { format!(", and as comments {unread} that cannot be checked") } else { String::new() };
        output::print(&format!(
            "{FILE_NAME} lists {}{others}. Check its guesses, and run `ctswatch watch`.\n",
            count(listed, "design")
        ));
    }
    Ok(Exit::Fine)
}
