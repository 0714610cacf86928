//! Two versions' outputs side by side, and what is known of each.

use super::Earlier;
use crate::design::Loaded;
use crate::job::Job;
use crate::report::OutputStatus;
use crate::text::some_of;
use bmc::{Answer, Diff, Disagreement, Doubt, Port, Presence, Question, Runner, SignalKind, TestSet, Vacuity};
use std::sync::Arc;

pub struct Comparison<'a> {
    job: &'a Job,
    today: &'a Loaded,
    earlier: &'a Earlier,
    diff: Diff<'a>,
    /// A frame means something else than it did, so nothing can be compared.
    has_other_frames: bool,
    /// `None` until the solver has said whether the assumptions can be met.
    contradiction: Option<Option<Vacuity>>,
}

/// What is known at one moment.
#[derive(Clone, Default)]
pub struct Compared {
    pub outputs: Vec<ComparedOutput>,
    pub warnings: Vec<String>,
    /// No trace meets the assumptions up to this frame.
    pub vacuous_from: Option<usize>,
}

#[derive(Clone)]
pub struct ComparedOutput {
    pub port: Port,
    pub status: OutputStatus,
    pub answer: Answer,
    /// One that counts.
    pub difference: Option<Arc<Disagreement>>,
}

impl<'a> Comparison<'a> {
    pub fn new(job: &'a Job, today: &'a Loaded, earlier: &'a Earlier, runner: &Runner) -> Comparison<'a> {
        let question = Question {
            depth: job.depth(),
            is_unbounded: job.is_unbounded,
            wants_certificates: job.certificates.is_some(),
            is_checked: today.is_checked(),
        };
        let is_chosen = |port: &Port| job.selection.has_output(&port.name);
        Comparison {
            job,
            today,
            earlier,
            diff: Diff::new([earlier.version(), today.version()], is_chosen, question, runner),
            has_other_frames: !earlier.has_the_frames_of(today),
            contradiction: today.design.constraints().is_empty().then_some(None),
        }
    }

    pub fn diff(&self) -> &Diff<'a> {
        &self.diff
    }

    /// Runs each test for at most `frames` frames.
    pub fn replay(&mut self, tests: &[TestSet], frames: usize, runner: &Runner) {
        if !self.has_other_frames {
            self.diff.replay(tests, frames, runner);
        }
    }

    /// Works until it is done or the runner stops. `found` hears of each output that turns out to differ, with a frame.
    pub fn run(&mut self, runner: &Runner, mut found: impl FnMut(&str, usize) + Send) {
        if self.has_other_frames {
            return;
        }
        // First, since every output is soon the same where no trace is legal.
        if self.contradiction.is_none() {
            self.contradiction = match bmc::contradiction(&self.today.design, self.job.depth(), runner) {
                Err(Doubt::OutOfTime) if runner.is_stopped() => return,
                answer => Some(answer.unwrap_or_default()),
            };
        }
        self.diff.run(runner, |port, frame| found(&port.name, frame));
    }

    /// Whether more time would add nothing.
    pub fn is_done(&self) -> bool {
        self.has_other_frames || (self.contradiction.is_some() && self.diff.is_done())
    }

    pub fn so_far(&self) -> Compared {
        let output = |(at, (port, answer)): (usize, (&Port, &Answer))| {
            let difference = self.diff.difference(at).cloned();
            let is_deep_enough = !self.job.is_unbounded && answer.safe_frames >= self.job.depth();
            let status = match port.presence {
                Presence::Added if self.earlier.lacks_outputs() => OutputStatus::Unknown,
                Presence::Added => OutputStatus::Added,
                Presence::Removed => OutputStatus::Removed,
                _ if difference.is_some() => OutputStatus::Differs,
                _ if answer.proof.is_some() || is_deep_enough => OutputStatus::Same,
                _ => OutputStatus::Unknown,
            };
            ComparedOutput { port: port.clone(), status, answer: answer.clone(), difference }
        };
        let outputs: Vec<_> = self.diff.ports().iter().zip(self.diff.answers()).enumerate().map(output).collect();
        let vacuous_from = match self.contradiction.flatten() {
            Some(Vacuity::Assumptions(frame)) => Some(frame),
            _ => None,
        };
        Compared { warnings: self.warnings(&outputs), outputs, vacuous_from }
    }

    fn warnings(&self, outputs: &[ComparedOutput]) -> Vec<String> {
        let names = |is_such: &dyn Fn(&ComparedOutput) -> bool| -> Vec<String> {
            outputs.iter().filter(|output| is_such(output)).map(|output| output.port.name.clone()).collect()
        };
        let [gone, new] = self.diff.unpaired_inputs();
        let later = |output: &ComparedOutput| {
            let difference = output.answer.difference.as_ref().filter(|_| output.difference.is_none())?;
            Some(format!("{} (frame {})", output.port.name, difference.frame()))
        };
        let lists = [
            ("only the old version has these inputs, which take any value", input_ports(self.earlier.version(), &gone)),
            ("only the new version has these inputs, which take any value", input_ports(self.today.version(), &new)),
            (
                "these outputs have other bits than before, and a bit that one version lacks counts as 0",
                names(&|output| output.port.presence == Presence::Resized),
            ),
            ("these outputs differ beyond --depth", outputs.iter().filter_map(later).collect()),
            (
                "these outputs differ because registers without a first value have no counterpart in the other version; \
                 consider --reset",
                names(&|output| output.difference.as_ref().is_some_and(|one| one.rests_on_first_values)),
            ),
            (
                "the baseline was read without a large memory, so it lacks these outputs until `ctswatch accept --outputs`",
                names(&|output| output.port.presence == Presence::Added && self.earlier.lacks_outputs()),
            ),
            (
                "the clocks have changed since the baseline, so only `diff --old` can compare these outputs",
                names(&|output| self.has_other_frames && output.port.is_comparable()),
            ),
        ];
        let warning = |(what, names): (&str, Vec<String>)| {
            let names: Vec<&str> = names.iter().map(String::as_str).collect();
            (!names.is_empty()).then(|| format!("{}: {what}: {}", self.job.name, some_of(&names)))
        };
        lists.into_iter().filter_map(warning).collect()
    }
}

/// The names of the ports that some inputs are bits of.
fn input_ports(version: bmc::Version, inputs: &[usize]) -> Vec<String> {
    let all = version.design.signals(SignalKind::Input);
    let name = |&at: &usize| match &all[at].name {
        Some(name) => name.split('[').next().unwrap_or(name).to_owned(),
        None => format!("i{at}"),
    };
    let chosen = |at: usize| version.design.memories().reads.iter().any(|read| read.choice.contains(&all[at].lit));
    let mut names: Vec<String> =
        inputs.iter().filter(|&&at| at < version.input_ports && !chosen(at)).map(name).collect();
    names.dedup();
    names
}

impl Compared {
    /// The shortest first.
    pub fn differences(&self) -> impl Iterator<Item = (&Port, &Disagreement)> {
        let mut all: Vec<_> =
            self.outputs.iter().filter_map(|one| Some((&one.port, &**one.difference.as_ref()?))).collect();
        all.sort_by_key(|(_, difference)| difference.frame());
        all.into_iter()
    }

    /// Whether today's design can take the place of the earlier one in every later comparison.
    pub fn is_same_for_ever(&self) -> bool {
        let is_proved =
            |output: &ComparedOutput| output.answer.proof.is_some() && output.port.presence == Presence::Kept;
        self.vacuous_from.is_none() && self.outputs.iter().all(is_proved)
    }
}
