//! Names as people are shown them. The store and JSON always have the whole one.

use service::design::SourceLine;
use service::report::{Finding, Report, Row};
use std::collections::HashMap;

/// A name that is no longer is shown whole.
const SHORT: usize = 32;
const WIDEST_AS_WRITTEN: usize = 90;

/// Where the source is not at hand, this mends the operators that a name has in two pieces.
pub fn respaced(name: &str) -> String {
    name.replace("# #", "##").replace(" : :", "::")
}

pub struct Names<'a>(HashMap<&'a str, String>);

/// The instances, and the label or the text.
fn split(name: &str) -> (Vec<&str>, &str) {
    let text = name.find(['(', '`', ' ', '@']).unwrap_or(name.len());
    match name[..text].rfind('.') {
        Some(dot) => (name[..dot].split('.').collect(), &name[dot + 1..]),
        None => (Vec::new(), name),
    }
}

/// A label, or a short text, or else the place. The text of a macro call says nothing about the assertion.
fn own_part(source: Option<&SourceLine>, own: &str, width: usize) -> String {
    let is_text = own.contains(['(', '`']);
    let place = source.map(|SourceLine { file, line }| format!("{}:{line}", file.rsplit('/').next().unwrap_or(file)));
    match place {
        Some(place) if own.contains('`') => place,
        Some(place) if is_text && own.chars().count() > width => format!("{place} {own}"),
        _ => own.to_owned(),
    }
}

pub fn fitted(name: &str, width: usize) -> String {
    if name.chars().count() <= width { name.to_owned() } else { name.chars().take(width - 1).chain(['…']).collect() }
}

impl<'a> Names<'a> {
    /// Each has at most `width` characters, and as few instances as tell it from the others.
    pub fn new(report: &'a Report, width: usize) -> Names<'a> {
        Names::spelled(report, width, |row| row.name.clone())
    }

    /// For where no name is copied into an option, and there is more room than in a terminal.
    pub fn as_written(report: &'a Report) -> Names<'a> {
        Names::spelled(report, WIDEST_AS_WRITTEN, |row| respaced(row.shown()))
    }

    fn spelled(report: &'a Report, width: usize, spelling: impl Fn(&Row) -> String) -> Names<'a> {
        let with_instances = |row: &Row, count: usize| {
            let name = spelling(row);
            let (instances, own) = split(&name);
            let count = if row.name.chars().count() <= SHORT.min(width) { usize::MAX } else { count };
            let own = own_part(row.source.as_ref(), own, width);
            fitted(&[&instances[instances.len().saturating_sub(count)..], &[&own]].concat().join("."), width)
        };
        let (mut names, mut open): (HashMap<&str, String>, Vec<&Row>) = (HashMap::new(), report.rows().collect());
        for count in 0..=open.iter().map(|row| split(&row.name).0.len()).max().unwrap_or(0) {
            let mut uses = HashMap::<String, usize>::new();
            open.iter().for_each(|row| *uses.entry(with_instances(row, count)).or_default() += 1);
            let settled = open.extract_if(.., |row| uses[&with_instances(row, count)] == 1);
            names.extend(settled.map(|row| (row.name.as_str(), with_instances(row, count))));
        }
        for row in open {
            let number = format!(" #{}", row.id.index());
            names.insert(
                &row.name,
                fitted(&with_instances(row, 1), width.saturating_sub(number.len()).max(2)) + &number,
            );
        }
        Names(names)
    }

    /// A finding's message, with the name that is shown.
    pub fn in_message(&self, finding: &Finding) -> String {
        finding.message.replacen(finding.about(), self.of(finding.about()), 1)
    }

    pub fn of<'n>(&'n self, name: &'n str) -> &'n str {
        self.0.get(name).map_or(name, String::as_str)
    }
}

/// A name where the others are not at hand, with as many instances as fit.
pub fn alone(name: &str, source: Option<&SourceLine>, width: usize) -> String {
    let (instances, own) = split(name);
    let own = own_part(source, own, width);
    let from = |first: usize| [&instances[first..], &[&own]].concat().join(".");
    (0..instances.len()).map(from).find(|name| name.chars().count() <= width).unwrap_or_else(|| fitted(&own, width))
}
