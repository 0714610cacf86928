//! The proof, the audit and the tests share the time, and none waits behind a hard property.

use crate::circuits::{BROKEN, Counter, GOOD, pigeonhole, pigeons};
use crate::client::{Client, kinds, row};
use bmc::{Builder, Lit, Reset};
use service::check::Mode;
use service::job::Job;
use service::report::{By, Reason, Report, Status};
use std::mem::ManuallyDrop;
use std::time::Duration;

const FILE: &str = "d.aig";
const HARD: Counter = Counter { has_hard_property: true, ..GOOD };

fn limited(timeout_ms: u64, budget_ms: u64) -> impl Fn(&mut Job) {
    move |job| {
        job.timeout = Some(Duration::from_millis(timeout_ms));
        job.budget = Duration::from_millis(budget_ms);
    }
}

fn holds_and_has_tests(report: &Report, name: &str) -> bool {
    let row = row(report, name);
    row.status == Status::Holds && row.strength.is_some_and(|strength| strength.caught > 0)
}

#[test]
fn with_a_timeout_every_property_is_audited_and_gets_tests() {
    for cores in [1, 2] {
        let client = Client::new(cores);
        client.save(FILE, HARD.aiger());
        let report = client.check(FILE, Mode::Build, limited(1000, 1000)).result();
        assert!(report.warnings.is_empty() && kinds(&report).is_empty(), "{report:?}");
        assert_eq!(row(&report, "pigeons").reason, Some(Reason::Timeout));
        for (name, status) in [("pigeons", Status::Unknown), ("in_range", Status::Holds), ("exclusive", Status::Holds)]
        {
            let row = row(&report, name);
            assert!(row.status == status && row.audited.is_none() && row.tests > 0, "{row:?}");
        }
    }
}

#[test]
fn without_a_timeout_tests_and_verdicts_are_stored_as_they_come() {
    for cores in [1, 2] {
        let client = Client::new(cores);
        client.save(FILE, HARD.aiger());
        let heard = client.check(FILE, Mode::Build, |job| job.budget = Duration::from_secs(1));
        let report = heard.reports().find(|report| holds_and_has_tests(report, "in_range")).unwrap();
        assert_eq!(row(&report, "pigeons").status, Status::Unknown);
        client.forget(FILE);
        assert!(heard.reports().all(|report| report.partial));
        assert!(client.storage.load(FILE).unwrap().is_some());

        client.save(FILE, Counter { limit: 3, ..HARD }.aiger());
        let failure = client.check(FILE, Mode::Recheck, |_| {}).first_failure();
        assert_eq!((failure.property.as_str(), failure.by), ("in_range", By::Replay));
    }
}

#[test]
fn a_check_that_is_cancelled_just_as_its_tests_are_due_ends() {
    // It tells what it is doing between any milestone and its next step. The tests are due at one of the first.
    for milestone in 0..4 {
        // Dropping the service would wait for a check that hangs.
        let mut client = ManuallyDrop::new(Client::new(1));
        client.delay = Duration::from_millis(200);
        client.save(FILE, HARD.aiger());
        let heard = client.check(FILE, Mode::Build, |job| job.budget = Duration::from_secs(1));
        heard.activities().nth(milestone).unwrap();
        client.forget(FILE);
        assert!(heard.ends(), "at milestone {milestone}");
    }
}

#[test]
fn the_search_near_an_edit_finds_what_replay_misses() {
    let design = |is_broken: bool| {
        let mut builder = Builder::default();
        let go = builder.input(Some("go"));
        let [left, right] = ["left", "right"].map(|name| builder.latch(Some(name), Reset::Zero));
        builder.set_next(left, go);
        builder.set_next(right, go.negated_if(!is_broken));
        let key: Vec<Lit> = (0..32).map(|bit| builder.input(Some(&format!("key[{bit}]")))).collect();
        let bad = key.into_iter().chain([left, right]).fold(Lit::TRUE, |all, lit| builder.and(all, lit));
        let seated = pigeonhole(&mut builder);
        let bad = builder.or(bad, seated);
        builder.property(Some("exclusive"), bad);
        builder.finish().to_aiger()
    };
    for cores in [1, 2] {
        let client = Client::new(cores);
        client.save(FILE, design(false));
        let random_tests_only = |job: &mut Job| {
            job.recipe.method = bmc::Method::Random;
            job.timeout = Some(Duration::ZERO);
        };
        client.check(FILE, Mode::Build, random_tests_only).result();
        client.save(FILE, design(true));
        let replayed = client.check(FILE, Mode::ReplayOnly, |_| {}).result();
        assert_eq!(row(&replayed, "exclusive").status, Status::Passes);
        // The prover would never get past the pigeons in frame 0.
        let failure = client.check(FILE, Mode::Recheck, |job| job.budget = Duration::ZERO).first_failure();
        assert_eq!((failure.property.as_str(), failure.by), ("exclusive", By::Proof));
    }
}

#[test]
fn a_design_that_waits_for_the_core_is_not_unknown_for_it() {
    let client = Client::new(1);
    client.save(FILE, GOOD.aiger());
    let easy = client.check(FILE, Mode::Prove, limited(50, 0));
    // These are saved later, so they go first, and take ten times that timeout each.
    let hard = ["a.aig", "b.aig"].map(|name| {
        client.save(name, pigeons());
        client.check(name, Mode::Prove, limited(500, 0))
    });
    assert_eq!(row(&easy.result(), "in_range").status, Status::Holds);
    for heard in hard {
        let report = heard.result();
        assert_eq!((row(&report, "pigeons").status, row(&report, "easy").status), (Status::Unknown, Status::Holds));
    }
}

#[test]
fn idle_time_finishes_proofs_and_sets_unless_that_is_turned_off() {
    let mut client = Client::new(1);
    client.is_in_background = true;
    let hurried = |improves: bool| {
        move |job: &mut Job| {
            job.timeout = Some(Duration::from_nanos(1));
            job.budget = Duration::from_nanos(1);
            job.improves = improves;
        }
    };
    client.save(FILE, GOOD.aiger());
    let heard = client.check(FILE, Mode::Recheck, hurried(false));
    assert_eq!(row(&heard.result(), "in_range").status, Status::Unknown);
    assert_eq!(heard.reports().count(), 0);

    let heard = client.check(FILE, Mode::Recheck, hurried(true));
    heard.result();
    assert!(holds_and_has_tests(&heard.reports().last().unwrap(), "in_range"));
    client.save(FILE, BROKEN.aiger());
    assert_eq!(client.check(FILE, Mode::ReplayOnly, |_| {}).first_failure().property, "in_range");
}
