//! The checkers that come with the library. One is read where a design names it and has no module of that name.

const ALL: [(&str, &str); 2] = [
    ("ctswatch_ready_valid", include_str!("../../checkers/ctswatch_ready_valid.sv")),
    ("ctswatch_scoreboard", include_str!("../../checkers/ctswatch_scoreboard.sv")),
];

fn shown(module: &str) -> String {
    format!("<{module}>")
}

/// The name that its file is shown by, and its text.
pub(super) fn named(module: &str) -> Option<(String, &'static str)> {
    ALL.into_iter().find(|(name, _)| *name == module).map(|(name, text)| (shown(name), text))
}

/// The text of a checker, if that is what a [`Location`](crate::Location) has as its file.
#[doc(hidden)]
pub fn checker_text(file: &str) -> Option<&'static str> {
    ALL.into_iter().find(|(name, _)| shown(name) == file).map(|(_, text)| text)
}
