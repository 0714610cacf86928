//! The two streams. Reports go to standard output; everything else, the solver's chatter included, to standard error.

use anstream::{AutoStream, ColorChoice};
use anstyle::{AnsiColor, Style};
use service::text::{count, plain, plain_lines, split_place};
use std::fs::File;
use std::io::{IsTerminal, Write};
use std::os::fd::AsFd;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};

pub const BOLD: Style = Style::new().bold();
pub use service::text::DIM;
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
    if !is_capable {
        return None;
    }
    let rows = rustix::termios::tcgetwinsize(&*file).ok()?.ws_row;
    Some(if rows == 0 { 24 } else { rows.into() })
}

/// Those of the terminal on standard output, or else as many as a log viewer shows.
pub fn columns() -> usize {
    let size = STDOUT.get().and_then(|(file, _)| rustix::termios::tcgetwinsize(&*file.lock().ok()?).ok());
    size.map(|size| usize::from(size.ws_col)).filter(|&columns| columns > 0).unwrap_or(120)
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

/// Those that differ only in their place become one line.
pub fn warn_all<'a>(messages: impl IntoIterator<Item = &'a str>) {
    let mut kinds = Vec::<(&str, Vec<&str>)>::new();
    for (place, cause) in messages.into_iter().map(|message| split_place(message).unwrap_or(("", message))) {
        match kinds.iter_mut().find(|(known, _)| *known == cause) {
            Some((_, places)) => places.push(place),
            None => kinds.push((cause, vec![place])),
        }
    }
    for (cause, places) in kinds {
        match places[..] {
            [""] => warn(cause),
            [place] => warn(&format!("{place}: {cause}")),
            _ => warn(&format!("{} and {}: {cause}", places[0], count(places.len() - 1, "more place"))),
        }
    }
}

/// With its place first, if it has one, where editors and CI look for it.
pub fn error_text(message: &str) -> String {
    let mut text = String::new();
    for (line, number) in message.split('\n').zip(0..) {
        // The text that an error quotes is indented.
        text += &match split_place(line) {
            Some((place, cause)) if !line.starts_with(' ') => {
                format!("{}: {RED}error{RED:#}: {}\n", plain(place), plain(cause))
            }
            _ if number == 0 => format!("{RED}error{RED:#}: {}\n", plain(line)),
            _ => format!("{}\n", plain_lines(line)),
        };
    }
    text
}

pub fn error(error: &anyhow::Error) {
    note(&error_text(&format!("{error:#}")));
}

/// A spinner on standard error, if that is a terminal, from the first [`say`](Self::say) until it is dropped.
#[derive(Default)]
pub struct Spinner(OnceLock<indicatif::ProgressBar>);

impl Spinner {
    pub fn say(&self, message: &str) {
        if !std::io::stderr().is_terminal() {
            return;
        }
        let start = || {
            let style = indicatif::ProgressStyle::with_template("{spinner} {elapsed} {wide_msg}");
            let bar = indicatif::ProgressBar::new_spinner().with_style(style.expect("the template is valid"));
            bar.enable_steady_tick(std::time::Duration::from_millis(120));
            bar
        };
        self.0.get_or_init(start).set_message(plain(message).into_owned());
    }

    /// Takes the spinner off the screen while `print` writes.
    pub fn around(&self, print: impl FnOnce()) {
        match self.0.get() {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
    }
}

impl Drop for Spinner {
    fn drop(&mut self) {
        self.0.get().inspect(|bar| bar.finish_and_clear());
    }
}
