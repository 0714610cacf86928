//! What each subcommand does.

mod check;
mod corners;
mod diff;
mod export;
mod init;
mod printer;
mod report;
mod shard;
mod status;
mod store;

use crate::cli::{self, Cli, Command};
use crate::output;
use crate::project::{Project, Target};
use anyhow::{Context, Result, bail};
use service::check::Mode;
use service::paths;
use service::report::Exit;
use service::text::shell_word;
use std::path::PathBuf;

pub fn run(Cli { command, options }: Cli) -> Result<Exit> {
    let project = || Project::open(options.clone());
    match command {
        Command::Prove { designs } => check::run(&project()?, &designs, Mode::Prove),
        Command::Diff(arguments) => diff::run(&project()?, &arguments),
        Command::Build { designs, shard: None, .. } => check::run(&project()?, &designs, Mode::Build),
        Command::Build { designs, shard: Some(shard), pack } => shard::run(&project()?, &designs, shard, pack),
        Command::Recheck { designs, replay_only } => {
            check::run(&project()?, &designs, if replay_only { Mode::ReplayOnly } else { Mode::Recheck })
        }
        Command::Accept { designs } => check::run(&project()?, &designs, Mode::Accept),
        Command::Init { paths } => init::run(&project()?, &paths),
        Command::Watch(arguments) => crate::watch::run(project()?, arguments),
        Command::Lsp { .. } => crate::lsp::run(options),
        Command::Status { designs } => status::status(&project()?, &designs),
        Command::History { designs } => status::history(&project()?, &designs),
        Command::Report { designs, out } => report::run(&project()?, &designs, &out),
        Command::Export(arguments) => export::run(&project()?, &arguments),
        Command::Corners { designs, signal, no_save } => corners::run(&project()?, &designs, &signal, !no_save),
        Command::Store(command) => store::run(&project()?, command),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut cli::command(), "ctswatch", &mut script);
            output::print(&String::from_utf8_lossy(&script));
            Ok(Exit::Fine)
        }
        Command::Manual { folder } => {
            let written =
                std::fs::create_dir_all(&folder).and_then(|()| clap_mangen::generate_to(cli::command(), &folder));
            written.map(|()| Exit::Fine).with_context(|| paths::shown(&folder))
        }
    }
}

/// Says of the others that they are not checked.
fn still_there(known: Vec<Target>) -> Vec<Target> {
    let (gone, rest): (Vec<Target>, _) = known.into_iter().partition(Target::is_gone);
    for Target { name, .. } in gone {
        let command = format!("ctswatch store forget {}", shell_word(&name));
        output::warn(&format!(
            "{name} is not checked, because its file is gone; `{command}` removes it from the store"
        ));
    }
    rest
}

/// The designs that the arguments name, or without any, those that a command in this mode works on.
fn targets(project: &Project, arguments: &[PathBuf], mode: Mode) -> Result<Vec<Target>> {
    let is_about_known = matches!(mode, Mode::Recheck | Mode::ReplayOnly);
    let targets = match arguments {
        _ if project.has_file_lists() => project.targets(arguments, true)?,
        [] if mode == Mode::Accept => bail!("`accept` needs the name of a design"),
        [] if is_about_known => match project.known()? {
            none if none.is_empty() => none,
            known => return Ok(still_there(known)),
        },
        [] => project.listed()?,
        _ => project.targets(arguments, !is_about_known)?,
    };
    if targets.is_empty() {
        bail!(
            "no design was given, and {}",
            if is_about_known {
                "none is known: build one, or list them in ctswatch.toml"
            } else {
                "no ctswatch.toml lists any"
            }
        );
    }
    Ok(targets)
}
