//! The values of the failing frame, beside the names of the signals.

use super::answer::Places;
use super::commands::Subject;
use super::workspace::Workspace;
use lsp_types::{InlayHint, InlayHintLabel, InlayHintTooltip, Range};
use regex_lite::Regex;
use service::report::Sample;
use service::traces::short_value;
use std::cmp::Reverse;
use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::sync::LazyLock;

/// Comments and strings, so that they can be passed over, and words with what makes them other than a signal's name.
static WORDS: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r#"//.*|(?s:/\*.*?\*/)|"(?:\\.|[^"\\\n])*"|[.`$']?[0-9A-Za-z_$]+"#).expect("the pattern is valid")
});

/// For the failure that was chosen, or else for the first one of the file's designs.
pub fn hints(workspace: &Workspace, chosen: Option<&Subject>, file: &Path, within: Range) -> Vec<InlayHint> {
    let designs = workspace.designs_with(file);
    let answers =
        designs.filter_map(|(key, design)| Some((key, design.answer.as_ref().filter(|one| !design.is_old(one))?)));
    let traces = answers.flat_map(|(key, answer)| answer.report.rows().map(move |row| (key, answer, row)));
    let traces: Vec<_> = traces.filter(|(.., row)| !row.samples.is_empty()).collect();
    let is_chosen = |key, name| chosen.is_some_and(|one| (&one.design, one.property.as_ref()) == (key, Some(name)));
    let first = || traces.iter().filter(|(.., row)| row.is_failure()).min_by_key(|(.., row)| row.frame);
    let Some((_, answer, row)) = traces.iter().find(|(key, _, row)| is_chosen(*key, &row.name)).or_else(first) else {
        return Vec::new();
    };

    let text = workspace.documents.text(file);
    let words: Vec<_> = WORDS.find_iter(text.as_str()).map(|word| (word.as_str(), text.position(word.end()))).collect();
    let ends = words.iter().filter(|(word, _)| ["endmodule", "endinterface", "endchecker"].contains(word));
    let ends: Vec<u32> = ends.map(|(_, at)| at.line).collect();
    let module_of = |line: u32| ends.partition_point(|&end| end < line);
    let places = Places::new(&answer.question.documents, &workspace.documents);
    let mut declared = HashMap::<(usize, &str), Vec<(u32, &Sample)>>::new();
    for sample in row.samples.iter() {
        if let (Some(line), Some(name)) = (places.line_in(file, &sample.declared), sample.path.last()) {
            let line = line.saturating_sub(1) as u32;
            declared.entry((module_of(line), name)).or_default().push((line, sample));
        }
    }

    let instances: Vec<&str> = row.name.split('.').collect();
    let mut seen = HashSet::new();
    let shown = words.iter().filter(|(_, at)| (within.start.line..=within.end.line).contains(&at.line));
    let hint = |&(word, position): &(&str, lsp_types::Position)| {
        // The nearest declaration before the word, in the instance that is nearest to the assertion.
        let distance = |&&(line, sample): &&(u32, &Sample)| {
            let shared = sample.path.iter().zip(&instances).take_while(|(own, theirs)| own == theirs).count();
            (line > position.line, line.abs_diff(position.line), Reverse(shared))
        };
        let (_, sample) = declared.get(&(module_of(position.line), word))?.iter().min_by_key(distance)?;
        let tooltip = format!("{} in frame {} of {}", sample.path.join("."), row.frame?, row.shown());
        Some(InlayHint {
            position,
            label: InlayHintLabel::String(format!("={}", short_value(sample.value.clone()))),
            tooltip: Some(InlayHintTooltip::String(tooltip)),
            kind: None,
            text_edits: None,
            padding_left: None,
            padding_right: None,
            data: None,
        })
    };
    shown.filter(|(word, at)| seen.insert((*word, at.line))).filter_map(hint).collect()
}
