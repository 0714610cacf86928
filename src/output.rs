//! The two streams. Reports go to standard output; everything else, the solver's chatter included, to standard error.

use crate::text::plain;
use anstream::{AutoStream, ColorChoice};
use anstyle::{AnsiColor, Style};
use std::fs::File;
use std::io::{IsTerminal, Write};
use std::os::fd::AsFd;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};

pub const BOLD: Style = Style::new().bold();
pub const DIM: Style = Style::new().dimmed();
pub const RED: Style = AnsiColor::Red.on_default().bold();
pub const GREEN: Style = AnsiColor::Green.on_default();
pub const YELLOW: Style = AnsiColor::Yellow.on_default().bold();

static STDOUT: OnceLock<(Mutex<File>, ColorChoice)> = OnceLock::new();
static IS_CLOSED: AtomicBool = AtomicBool::new(false);

/// Keeps standard output for ourselves and points its descriptor at standard error. A linked solver, or a program
/// that we start, then cannot corrupt a report.
pub fn claim_stdout() {
    let Ok(own) = std::io::stdout().as_fd().try_clone_to_owned().map(File::from) else { return };
    let colours = AutoStream::choice(&own);
    STDOUT.get_or_init(|| (Mutex::new(own), colours));
    rustix::stdio::dup2_stdout(std::io::stderr()).ok();
}

/// Writes at once, without colours unless they are wanted.
pub fn print(text: &str) {
    let Some((file, colours)) = STDOUT.get() else { return };
    let stripped = (*colours == ColorChoice::Never && text.contains('\x1b'))
        .then(|| anstream::adapter::strip_str(text).to_string());
    let written =
        file.lock().unwrap_or_else(PoisonError::into_inner).write_all(stripped.as_deref().unwrap_or(text).as_bytes());
    if let Err(cause) = written
        && !IS_CLOSED.swap(true, Ordering::Relaxed)
        && cause.kind() != std::io::ErrorKind::BrokenPipe
    {
        warn(&format!("standard output: {cause}"));
    }
}

pub fn print_json(value: &impl serde::Serialize) {
    print(&(serde_json::to_string(value).expect("reports have only text keys") + "\n"));
}

/// Whether nobody reads standard output any more.
pub fn is_closed() -> bool {
    IS_CLOSED.load(Ordering::Relaxed)
}

/// The rows of the terminal on standard output, if it is one that takes control codes.
pub fn terminal_rows() -> Option<usize> {
    let file = STDOUT.get()?.0.lock().ok()?;
    let is_capable = file.is_terminal() && std::env::var_os("TERM").is_some_and(|name| name != "dumb");
    let rows = rustix::termios::tcgetwinsize(&*file).ok().filter(|_| is_capable)?.ws_row;
    Some(if rows == 0 { 24 } else { rows.into() })
}

/// Control codes for the terminal, which are needed even where colours are not wanted.
pub fn control(codes: &str) {
    if let Some(Ok(mut file)) = STDOUT.get().map(|(file, _)| file.lock()) {
        file.write_all(codes.as_bytes()).ok();
    }
}

pub fn note(text: &str) {
    anstream::stderr().write_all(text.as_bytes()).ok();
}

pub fn warn(message: &str) {
    note(&format!("{YELLOW}warning{YELLOW:#}: {}\n", plain(message)));
}

pub fn error(error: &anyhow::Error) {
    note(&format!("{RED}error{RED:#}: {}\n", crate::text::plain_lines(&format!("{error:#}"))));
}

/// A spinner on standard error while `work` runs, if that is a terminal.
pub fn with_progress<T>(message: &str, work: impl FnOnce() -> T) -> T {
    if !std::io::stderr().is_terminal() {
        return work();
    }
    let style =
        indicatif::ProgressStyle::with_template("{spinner} {elapsed} {wide_msg}").expect("the template is valid");
    let bar = indicatif::ProgressBar::new_spinner().with_style(style).with_message(plain(message).into_owned());
    bar.enable_steady_tick(std::time::Duration::from_millis(120));
    let result = work();
    bar.finish_and_clear();
    result
}
