//! The `ctswatch` command.

mod cli;
mod commands;
mod export;
mod interrupt;
mod lsp;
mod options;
mod output;
mod page;
mod present;
mod project;
mod watch;

use clap::FromArgMatches;
use service::report::Exit;
use service::source;
use std::process::ExitCode;
use tracing_subscriber::filter::{LevelFilter, Targets};
use tracing_subscriber::prelude::*;

fn main() -> ExitCode {
    if std::env::args_os().nth(1).is_some_and(|first| first == source::child::ARGUMENT) {
        start_logs(0);
        return source::child::serve();
    }
    // First, while there is one thread: building the command names the solver, which sets its environment.
    let matches = cli::command().get_matches();
    let mut cli = cli::Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    cli.options.order = cli::paths_in_order(std::env::args_os().skip(1));
    output::claim_stdout();
    start_logs(cli.options.verbose);
    let exit = commands::run(cli).unwrap_or_else(|error| {
        output::error(&error);
        Exit::BadInput
    });
    interrupt::end_if_hung_up();
    ExitCode::from(if interrupt::was_received() { 130 } else { exit.code() })
}

fn start_logs(verbosity: u8) {
    let level =
        [LevelFilter::WARN, LevelFilter::INFO, LevelFilter::DEBUG, LevelFilter::TRACE][usize::from(verbosity.min(3))];
    let from_environment =
        std::env::var("RUST_LOG").ok().filter(|text| !text.is_empty()).and_then(|text| text.parse().ok());
    let filter = from_environment.unwrap_or_else(|| Targets::new().with_default(level));
    let layer = tracing_subscriber::fmt::layer()
        .with_writer(std::io::stderr)
        .with_timer(tracing_subscriber::fmt::time::uptime());
    tracing_subscriber::registry().with(layer.log_internal_errors(false)).with(filter).init();
}
