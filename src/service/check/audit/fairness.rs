//! Liveness properties that hold because the assumptions leave no endless run, or only those that a reset keeps ending.

use super::vacuity::{hint, object, past_the_depth};
use super::{Audit, Decided, OR_ACCEPT};
use crate::check::input::Input;
use crate::check::known::Known;
use bmc::{Lit, Runner, Verdict};
use std::collections::BTreeMap;

pub(super) fn ask(input: &Input, known: &Known, decided: &[Decided], runner: &Runner, audits: &mut [Audit]) {
    let design = input.design();
    if !input.has_assumptions() {
        return;
    }
    let mut answers = BTreeMap::<Lit, Verdict>::new();
    let mut fair_run = |lasting: Lit| {
        answers.entry(lasting).or_insert_with(|| bmc::fair_run(design, lasting, &past_the_depth(input, runner))).clone()
    };
    for (Decided { property, witness }, audit) in decided.iter().zip(audits) {
        let Some(liveness) = design.liveness(property.index()) else { continue };
        if witness.is_some() || audit.is_vacuous {
            continue;
        }
        let name = input.name(*property);
        match (fair_run(liveness.is_active), fair_run(Lit::TRUE)) {
            (Verdict::Fails(_), _) => {}
            (_, Verdict::Holds) => {
                let message = format!(
                    "No endless run meets the assumptions, so {name} holds for nothing; loosen them, {OR_ACCEPT}"
                );
                object(input, known, *property, message, audit);
            }
            (Verdict::Holds, _) => hint(
                format!(
                    "Every endless run that meets the assumptions disables {name} again and again; check the fairness."
                ),
                audit,
            ),
            (Verdict::Unknown(_), _) if runner.is_stopped() => audit.note(Err(bmc::Doubt::OutOfTime), runner),
            (Verdict::Unknown(_), _) => hint(
                format!("No endless run was found that meets the assumptions of {name}; check the fairness."),
                audit,
            ),
        }
    }
}
