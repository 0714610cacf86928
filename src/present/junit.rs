//! JUnit XML: a suite for each design and a case for each property and each output.

use anyhow::Result;
use service::report::{ErrorReport, Exit, Finding, OutputRow, OutputStatus, Report, Row, Status, word};
use service::text::xml;
use std::path::Path;

struct Case {
    name: String,
    /// The element that says what went wrong, its type and its message.
    problem: Option<(&'static str, String, String)>,
    remarks: Vec<String>,
}

pub fn write_junit<'a>(path: &Path, results: impl IntoIterator<Item = &'a Result<Report, ErrorReport>>) -> Result<()> {
    let mut text = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"ctswatch\">\n");
    for result in results {
        text += &match result {
            Ok(report) => suite(&report.design, &cases(report)),
            Err(ErrorReport { design, error, .. }) => suite(
                design,
                &[Case {
                    name: "read".into(),
                    problem: Some(("error", "input".into(), error.clone())),
                    remarks: Vec::new(),
                }],
            ),
        };
    }
    service::paths::write_whole(path, (text + "</testsuites>\n").as_bytes())
}

fn cases(report: &Report) -> Vec<Case> {
    let failure = |finding: &Finding| {
        (finding.exit() != Exit::Fine).then(|| ("failure", word(finding.kind), finding.message.clone()))
    };
    let of_row = |row: &Row| {
        let (problem, remark) = match row.status {
            Status::Fails => (Some(("failure", "fails".into(), format!("fails {}", row.when()))), None),
            Status::Unknown if report.exit_of(row) == Exit::Fine => {
                (Some(("skipped", "unknown".into(), "replay does not reach it".into())), None)
            }
            Status::Unknown => (Some(("error", "unknown".into(), "the verdict is unknown".into())), None),
            Status::Holds if row.is_unaudited() => {
                (Some(("error", "unaudited".into(), "it holds, but its definition was not audited".into())), None)
            }
            Status::Uncovered if report.must_cover => {
                (Some(("failure", "uncovered".into(), "it is never reached".into())), None)
            }
            Status::Uncovered => (Some(("skipped", "uncovered".into(), "it is never reached".into())), None),
            Status::Covered => (None, Some(format!("reached at frame {}", row.frame.unwrap_or(0)))),
            Status::Passes => (None, Some("passes replay, which is not a proof".to_owned())),
            Status::Holds if row.unbounded => (None, Some("holds for ever".to_owned())),
            Status::Holds => (None, Some(format!("holds for {} frames", report.depth))),
        };
        let problem = match problem {
            Some((_, _, message)) if row.waived => Some(("skipped", "waived".into(), message)),
            Some((_, _, message)) if row.as_at_baseline => Some(("skipped", "as at the baseline".into(), message)),
            problem => problem,
        };
        let messages = report.findings_of(row).map(|finding| finding.message.clone());
        let remarks = remark
            .into_iter()
            .chain(row.waived_because.clone())
            .chain(messages)
            .chain(row.witness.clone())
            .chain(row.vcd.clone())
            .collect();
        Case { name: row.name.clone(), problem: report.findings_of(row).find_map(failure).or(problem), remarks }
    };
    let apart = report.findings.iter().filter(|finding| !finding.is_about_a_row()).map(|finding| Case {
        name: finding.about().to_owned(),
        problem: failure(finding),
        remarks: vec![finding.message.clone()],
    });
    let skipped = report.skipped.iter().map(|skipped| Case {
        name: skipped.name.clone(),
        problem: Some((
            if skipped.safety && !skipped.waived { "error" } else { "skipped" },
            "skipped".into(),
            skipped.reason.clone(),
        )),
        remarks: skipped.source.iter().map(ToString::to_string).collect(),
    });
    let cases = report
        .rows()
        .map(of_row)
        .chain(report.outputs.iter().map(|row| of_output(report, row)))
        .chain(skipped)
        .chain(apart)
        .collect();
    as_expected(report, cases)
}

fn of_output(report: &Report, row: &OutputRow) -> Case {
    let message = match (row.status, row.frame) {
        (OutputStatus::Same, _) if row.unbounded => "is the same for ever".to_owned(),
        (OutputStatus::Same, _) => format!("is the same for {} frames", report.depth),
        (_, Some(frame)) => format!("differs at frame {frame}"),
        (status, None) => format!("is {}", word(status)),
    };
    let element = match report.exit_of_output(row) {
        Exit::Fails => "failure",
        Exit::Unknown => "error",
        _ => "skipped",
    };
    Case {
        name: format!("output {}", row.name),
        problem: (row.status != OutputStatus::Same).then(|| (element, word(row.status), message.clone())),
        remarks: [message].into_iter().chain(row.witness.clone()).chain(row.vcd.clone()).collect(),
    }
}

/// A SymbiYosys task fails exactly if its result is not among those that it expects.
fn as_expected(report: &Report, mut cases: Vec<Case>) -> Vec<Case> {
    if report.exit() == report.outcome() {
        return cases;
    }
    if report.exit() != Exit::Fine {
        let problem = ("failure", "unexpected".into(), "the task passes, but is not meant to".into());
        cases.push(Case { name: "expect".into(), problem: Some(problem), remarks: Vec::new() });
        return cases;
    }
    for case in &mut cases {
        if let Some((element, _, message)) = &mut case.problem
            && *element != "skipped"
        {
            *element = "skipped";
            message.push_str(", which the task expects");
        }
    }
    cases
}

fn suite(design: &str, cases: &[Case]) -> String {
    let design = xml(design);
    let count =
        |element| cases.iter().filter(|case| case.problem.as_ref().is_some_and(|problem| problem.0 == element)).count();
    let tests = cases.len();
    let failures = count("failure");
    let errors = count("error");
    let mut text =
        format!("  <testsuite name=\"{design}\" tests=\"{tests}\" failures=\"{failures}\" errors=\"{errors}\">\n");
    for Case { name, problem, remarks } in cases {
        text += &format!("    <testcase classname=\"{design}\" name=\"{}\">\n", xml(name));
        text.extend(problem.iter().map(|(element, kind, message)| {
            format!("      <{element} type=\"{kind}\" message=\"{}\"/>\n", xml(message))
        }));
        let remarks: Vec<String> = remarks.iter().map(|remark| xml(remark)).collect();
        text += &format!("      <system-out>{}</system-out>\n    </testcase>\n", remarks.join("\n"));
    }
    text + "  </testsuite>\n"
}
