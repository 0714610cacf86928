//! What the user can ask for, and what each request is about.

use super::answer::Answer;
use super::documents::path_of;
use super::workspace::{Key, Workspace};
use crate::page::{self, Section};
use anyhow::{Context, Result, bail};
use bmc::Runner;
use lsp_types::Command;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use service::job::Job;
use service::paths::{absolute, write_whole};
use service::report::Report;
use service::text::file_name;
use std::path::{Path, PathBuf};
use std::time::Duration;

pub const SHOW_VALUES: &str = "ctswatch.showValues";
pub const WAVEFORM: &str = "ctswatch.openWaveform";
pub const PAGE: &str = "ctswatch.openPage";
pub const ACCEPT: &str = "ctswatch.accept";
pub const ALL: [&str; 4] = [SHOW_VALUES, WAVEFORM, PAGE, ACCEPT];

/// Somebody is waiting for the page.
const TO_GRADE_LINES: Duration = Duration::from_secs(3);

/// The argument of every command.
#[derive(Clone, Serialize, Deserialize)]
pub struct Subject {
    pub design: Key,
    /// Or an output.
    pub property: Option<String>,
}

impl Subject {
    pub fn command(&self, title: &str, name: &str) -> Command {
        Command::new(title.to_owned(), name.to_owned(), Some(vec![json!(self)]))
    }

    /// A key that is bound to a command can give the URI of a file instead, or nothing. That means the worst of its designs.
    pub fn of(arguments: &[Value], workspace: &Workspace) -> Result<Subject> {
        let file = match arguments.first() {
            None => None,
            Some(Value::String(uri)) => Some(path_of(uri).with_context(|| format!("{uri} is no file"))?),
            Some(subject) => return Subject::deserialize(subject).context("the command's argument"),
        };
        let designs =
            workspace.designs.iter().filter(|(_, one)| file.as_ref().is_none_or(|file| one.paths.contains(file)));
        let reports = designs.filter_map(|(key, design)| Some((key, &design.answer.as_ref()?.report)));
        let (key, report) =
            reports.rev().max_by_key(|(_, report)| report.outcome()).context("no design has been checked")?;
        let failure = report.properties.iter().filter(|row| row.is_failure()).min_by_key(|row| row.frame);
        let finding = report.findings.iter().find(|finding| finding.vcd.is_some()).map(|finding| finding.about());
        let output = report.outputs.iter().find(|row| row.vcd.is_some()).map(|row| row.name.as_str());
        let property = failure.map(|row| row.name.as_str()).or(finding).or(output).map(str::to_owned);
        Ok(Subject { design: key.clone(), property })
    }

    fn answer<'a>(&self, workspace: &'a Workspace) -> Result<&'a Answer> {
        let answer = workspace.design(&self.design)?.answer.as_ref();
        answer.with_context(|| format!("{} has not been checked yet", self.design.name))
    }

    pub fn waveform(&self, workspace: &Workspace) -> Result<PathBuf> {
        let Some(name) = &self.property else {
            bail!("nothing fails in {}, so there is no waveform", self.design.name)
        };
        let path = waveform_of(&self.answer(workspace)?.report, name);
        Ok(absolute(Path::new(path.with_context(|| format!("{name} has no waveform"))?)))
    }

    /// Gives the work of writing it, which takes too long for the server's own thread.
    pub fn page(&self, workspace: &Workspace) -> Result<impl FnOnce() -> Result<PathBuf> + Send + use<>> {
        let (design, answer) = (workspace.design(&self.design)?, self.answer(workspace)?);
        let folder = workspace.temporary_folder(&self.design, "pages").context("the project is closed")?;
        let stale = design.is_old(answer).then(|| "The text has changed since this check".to_owned());
        let (report, job_of, threads) =
            (Report::clone(&answer.report), answer.question.job.clone(), design.target.threads());
        let store = design.project.store.clone();
        Ok(move || {
            let entry = job_of(None).storage.load(&report.design)?;
            let job = job_of(entry.as_ref());
            let job = Job { budget: job.budget.min(TO_GRADE_LINES), ..job };
            let history = store.history(&job.name)?;
            let section = Section::new(&job, entry.unwrap_or_default(), report, stale, &history, &Runner::new(threads));
            let path = folder.join(format!("{}.html", file_name(&job.name)));
            write_whole(&path, page::html(&[section]).as_bytes()).map(|()| path)
        })
    }
}

/// Of a property, of a finding about one, or of an output.
pub fn waveform_of<'a>(report: &'a Report, name: &str) -> Option<&'a String> {
    let rows = report.rows().filter(|row| row.name == name).map(|row| &row.vcd);
    let findings = report.findings.iter().filter(|finding| finding.about() == name).map(|finding| &finding.vcd);
    let outputs = report.outputs.iter().filter(|row| row.name == name).map(|row| &row.vcd);
    rows.chain(findings).chain(outputs).flatten().next()
}
