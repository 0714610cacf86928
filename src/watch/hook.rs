//! `--exec`: the user's command, run when a verdict changes. Details reach it as data, never as shell text.

use crate::output;
use service::report::{Exit, FindingKind, OutputRow, Report, Row, Stage, Status, word};
use std::collections::{BTreeMap, BTreeSet};
use std::io::{Seek, Write};
use std::process::Command;
use std::sync::mpsc::{Sender, channel};

/// For each property that has anything but a clean `holds`: its status, if bad, and its findings about definitions.
type Troubles = BTreeMap<String, BTreeSet<String>>;

pub(super) struct Hook {
    known: BTreeMap<String, Troubles>,
    queue: Sender<(Report, Vec<String>)>,
}

fn troubles(report: &Report) -> Troubles {
    let mut troubles = Troubles::new();
    // While the proof goes on, that a verdict is unknown is no news.
    let is_under_way = report.partial && report.stage == Stage::Replay;
    let status = |row: &Row| match row.status {
        _ if row.is_excused() => None,
        Status::Fails => Some(Status::Fails),
        Status::Unknown if !is_under_way => Some(Status::Unknown),
        Status::Holds if !is_under_way && row.is_unaudited() => Some(Status::Unknown),
        _ => None,
    };
    let rows = report.properties.iter().filter_map(|row| Some((Some(&row.name), word(status(row)?))));
    let findings = report.findings.iter().filter(|finding| finding.exit() == Exit::Misdefined);
    let changed = report.outputs.iter().filter(|row| row.has_changed() && !row.waived);
    let outputs = changed.map(|row| (Some(&row.name), word(row.status)));
    for (name, trouble) in
        rows.chain(outputs).chain(findings.map(|finding| (finding.property.as_ref(), word(finding.kind))))
    {
        troubles.entry(name.cloned().unwrap_or_default()).or_default().insert(trouble);
    }
    troubles
}

impl Hook {
    /// Commands run one at a time on a thread of their own, so a slow one holds up only the next.
    pub fn new(command: String) -> Hook {
        let (queue, reports) = channel::<(Report, Vec<String>)>();
        std::thread::spawn(move || {
            for (report, changed) in reports {
                match run(&command, &report, &changed) {
                    Ok(status) if status.success() => {}
                    Ok(status) => output::warn(&format!("the --exec command failed ({status})")),
                    Err(cause) => output::warn(&format!("the --exec command could not be run: {cause}")),
                }
            }
        });
        Hook { known: BTreeMap::new(), queue }
    }

    /// So that a restart does not announce old news.
    pub fn recall(&mut self, design: &str, stored: impl FnOnce() -> Option<Report>) {
        self.known.entry(design.to_owned()).or_insert_with(|| stored().as_ref().map(troubles).unwrap_or_default());
    }

    pub fn observe(&mut self, report: &Report) {
        let known = self.known.entry(report.design.clone()).or_default();
        let mut now = troubles(report);
        // Until the proof has ended, troubles can only be added: that replay passes is no verdict.
        if report.stage == Stage::Replay {
            now = known.clone().into_iter().chain(now).collect();
        }
        let changed: BTreeSet<&String> =
            known.keys().chain(now.keys()).filter(|name| known.get(*name) != now.get(*name)).collect();
        if !changed.is_empty() {
            self.queue.send((report.clone(), changed.into_iter().cloned().collect())).ok();
        }
        *known = now;
    }
}

fn run(command: &str, report: &Report, changed: &[String]) -> std::io::Result<std::process::ExitStatus> {
    /// The system limits the size of one variable. The report has it all.
    const MOST_BYTES: usize = 30_000;
    let mut input = tempfile::tempfile()?;
    writeln!(input, "{}", serde_json::to_string(report)?)?;
    input.rewind()?;
    let status = match report.exit() {
        Exit::Fine if report.outputs.iter().any(OutputRow::has_changed) => "differs",
        Exit::Fine => "holds",
        Exit::Unknown => "unknown",
        Exit::Misdefined => "misdefined",
        Exit::Fails | Exit::BadInput => "fails",
    };
    let failing = report.properties.iter().find(|row| row.status == Status::Fails && changed.contains(&row.name));
    let differing = report.outputs.iter().find(|row| row.witness.is_some() && changed.contains(&row.name));
    let files = failing.map(|row| (&row.witness, &row.vcd)).or(differing.map(|row| (&row.witness, &row.vcd)));
    let kinds: BTreeSet<FindingKind> = report.findings.iter().map(|finding| finding.kind).collect();
    let variables = [
        ("CTSWATCH_DESIGN", report.design.clone()),
        ("CTSWATCH_STATUS", status.to_owned()),
        ("CTSWATCH_STAGE", word(report.stage)),
        ("CTSWATCH_PROPERTIES", changed.iter().map(|name| service::text::plain(name)).collect::<Vec<_>>().join("\n")),
        ("CTSWATCH_FINDINGS", kinds.into_iter().map(word).collect::<Vec<_>>().join(" ")),
        ("CTSWATCH_WITNESS", files.and_then(|(witness, _)| witness.clone()).unwrap_or_default()),
        ("CTSWATCH_VCD", files.and_then(|(_, vcd)| vcd.clone()).unwrap_or_default()),
    ];
    let variables = variables.map(|(name, value)| (name, value[..value.floor_char_boundary(MOST_BYTES)].to_owned()));
    Command::new("sh").arg("-c").arg(command).envs(variables).stdin(input).status()
}
