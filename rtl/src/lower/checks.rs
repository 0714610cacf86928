//! Accounts for every assertion, assumption and cover of the tree: each becomes a check, or is listed as skipped.

use super::context::Mode;
use super::run::Run;
use super::statement::DELAY_IS_SKIPPED;
use super::{Lowered, Lowering, naming, refuse};
use crate::circuit::{Kind, Skipped};
use crate::netlist::{Bit, Check, Clock, Execution, Node, RESET_ASSUMPTION, Trigger};
use crate::place::Place;
use crate::text::some_of;
use crate::tree::{Assertion, AssertionId, Directive, Expr, ScopeId, Tree, VariableId};
use rustc_hash::FxHashSet;

pub const AFTER_A_DELAY: &str = "it comes after a delay or an event within its procedure";

#[derive(Clone, Debug, Default)]
struct Account {
    executions: Vec<Execution>,
    /// A branch that depends on signals rules it out.
    is_unreachable: bool,
    /// Why it is not checked, or not all of it, and whether what is left out is liveness.
    skipped: Option<(String, bool)>,
}

pub struct Checks {
    accounts: Vec<Account>,
    /// True in the frames of `--reset`.
    in_reset: Bit,
    /// The places that ask whether a signal is x, each with the assertion that it is part of.
    questions_for_x: FxHashSet<(Place, Option<AssertionId>)>,
    /// What their conditions name, even where a constant masks it.
    pub named: FxHashSet<VariableId>,
}

impl Checks {
    pub fn new(tree: &Tree) -> Checks {
        Checks {
            accounts: vec![Account::default(); tree.assertions.len()],
            in_reset: Bit::ZERO,
            questions_for_x: FxHashSet::default(),
            named: FxHashSet::default(),
        }
    }

    pub fn note_names(&mut self, condition: &Expr) {
        self.named.extend(condition.variables());
    }

    pub fn add(&mut self, id: AssertionId, execution: Execution) {
        self.accounts[id.0 as usize].executions.push(execution);
    }

    pub fn note_unreachable(&mut self, id: AssertionId) {
        self.accounts[id.0 as usize].is_unreachable = true;
    }

    pub fn skip(&mut self, id: AssertionId, reason: &str) {
        self.accounts[id.0 as usize].skipped = Some((reason.to_owned(), false));
    }

    /// This does not replace a graver reason.
    pub fn skip_liveness(&mut self, id: AssertionId, has_safety_part: bool) {
        let rest = if has_safety_part { ", but what a finite trace could break is" } else { "" };
        self.accounts[id.0 as usize].skipped.get_or_insert((format!("{}{rest}", Skipped::LIVENESS), true));
    }

    /// What is not checked in the frames of `--reset` is disabled by this.
    pub fn disable_for(&self, kind: Kind) -> Bit {
        if kind == Kind::Assumption { Bit::ZERO } else { self.in_reset }
    }
}

impl Run<'_, '_, '_> {
    /// An `initial` block is checked at the first tick that `--reset` does not exempt.
    pub fn is_first_checked_tick(&mut self, kind: Kind, trigger: Trigger) -> Bit {
        let exempt = self.lowering.checks.disable_for(kind);
        let netlist = &mut self.lowering.netlist;
        let was_exempt = trigger.delay(netlist, exempt, Some(Bit::ONE));
        netlist.graph.and(was_exempt, !exempt)
    }

    pub fn note_question_for_x(&mut self) {
        self.lowering.checks.questions_for_x.insert((self.place, self.nesting.assertion));
    }

    pub fn immediate_check(&mut self, id: AssertionId, holds: Bit) -> Lowered<()> {
        let kind = self.lowering.tree[id].directive.kind();
        if self.guard() != Bit::ZERO {
            self.process.last_check = Some(self.place);
        }
        let trigger = match self.process.mode {
            _ if self.process.is_trial => return Ok(()),
            _ if self.process.has_skipped_delay || self.process.mode == Mode::Waiting => {
                self.lowering.checks.skip(id, AFTER_A_DELAY);
                return Ok(());
            }
            Mode::Clocked(trigger) => trigger,
            Mode::Initial | Mode::Settled => {
                Trigger { clock: Clock::EveryFrame, gate: self.is_first_checked_tick(kind, Trigger::EVERY_FRAME) }
            }
            _ => Trigger { clock: Clock::EveryFrame, gate: self.process.is_awake },
        };
        if self.process.mode == Mode::Settled {
            self.lowering.warn(self.place, DELAY_IS_SKIPPED);
        }
        let guard = self.guard();
        let is_off = self.is_switched_off(id)?;
        let enable = self.graph().all(&[guard, trigger.gate, !is_off]);
        let hit = self.graph().and(enable, holds.negated_if(kind != Kind::Cover));
        // `if (…) assert (0)` says that its condition never occurs, so it is checked whatever that is.
        let enable = if holds == Bit::ZERO { Bit::ONE } else { enable };
        let checks = &mut self.lowering.checks;
        checks.add(id, Execution::immediate(trigger.clock, enable, hit, checks.disable_for(kind)));
        Ok(())
    }
}

impl Lowering<'_, '_> {
    pub fn assume_reset(&mut self) -> Lowered<()> {
        let Some((text, frames)) = &self.sources.reset else { return Ok(()) };
        let expression = &self.tree.reset;
        let mut run = Run::new(self, Mode::Continuous, ScopeId::TOP, Place::default());
        run.reserve(frames.saturating_mul(8))?;
        // A reset that is to be found gets its inputs later.
        let holds = expression.as_ref().map_or(Ok(Bit::ZERO), |expression| run.truth(expression))?;
        let in_reset = (0..*frames).fold(Bit::ZERO, |shorter, _| self.netlist.previous(shorter, true));
        let goes_on = self.netlist.graph.leaf(Node::LongerReset(*frames as u32));
        let in_reset = self.netlist.graph.or(in_reset, goes_on);
        let execution =
            Execution::immediate(Clock::EveryFrame, in_reset, self.netlist.graph.and(in_reset, !holds), Bit::ZERO);
        self.netlist.checks.push(Check {
            is_label: true,
            text: text.clone(),
            executions: vec![execution],
            ..Check::new(Kind::Assumption, RESET_ASSUMPTION.to_owned())
        });
        self.checks.in_reset = in_reset;
        Ok(())
    }

    /// A check without executions.
    fn described(&self, assertion: &Assertion, name: String) -> Check {
        let tree = self.tree;
        let text = self.files.text_of(assertion.span);
        let kind = assertion.directive.kind();
        let location = self.files.locate(assertion.span.start);
        let instance = tree.path(tree.instance_of(assertion.scope));
        let written = self.files.as_written(assertion.span);
        Check { is_label: assertion.label.is_some(), instance, location, text, written, ..Check::new(kind, name) }
    }

    /// slang has seen an immediate `restrict` as an `assume`, so only the text tells.
    fn is_left_out(&self, assertion: &Assertion, text: &str) -> bool {
        let is_restriction = assertion.directive == Directive::Restrict || text.starts_with("restrict");
        is_restriction
            && self.files.of(assertion.span.start).is_some_and(|file| self.sources.unrestricted.contains(&file.path))
    }

    fn warn_of_questions_for_x(&mut self) {
        let questions = &self.checks.questions_for_x;
        let first = questions.iter().min_by_key(|(place, id)| (id.is_none(), place.file, place.offset));
        let Some(&(place, _)) = first else { return };
        let askers = match questions.iter().filter_map(|(_, id)| *id).collect::<FxHashSet<_>>().len() {
            0 => "the design asks".to_owned(),
            1 => "1 assertion asks".to_owned(),
            count => format!("{count} assertions ask"),
        };
        let answer = "none is ever seen to be, so `!$isunknown(…)` and `!== 'x` hold whatever the design does";
        self.warn(place, &format!("{askers} whether a signal is x; {answer}"));
    }

    pub fn name_checks(&mut self) -> Lowered<()> {
        self.warn_of_questions_for_x();
        let tree = self.tree;
        let mut ruled_out = Vec::new();
        let mut all: Vec<_> = tree
            .assertions
            .iter()
            .zip(naming::names(tree, self.files))
            .zip(std::mem::take(&mut self.checks.accounts))
            .collect();
        all.sort_by_cached_key(|((assertion, _), _)| {
            let file = self.files.of(assertion.span.start).map(|file| file.path.clone());
            (file, assertion.span.start.offset, tree.name_in(tree.instance_of(assertion.scope), ""))
        });
        for ((assertion, name), Account { mut executions, is_unreachable, mut skipped }) in all {
            let check = self.described(assertion, name);
            if let Some(instance) = self.black_boxes[assertion.scope.0 as usize] {
                let module = tree[instance].module.as_deref().unwrap_or_default();
                skipped = Some((format!("it is inside the black box {module}"), false));
            } else if self.is_left_out(assertion, &check.text) {
                skipped = Some(("the script reads it with -norestrict".to_owned(), false));
            } else if let (Kind::Assumption, Some((reason, false))) = (check.kind, &skipped) {
                return refuse(
                    assertion.span.start,
                    format!(
                        "{} cannot be applied: {reason}",
                        if assertion.is_from_option() { "an --assume" } else { "this assumption" }
                    ),
                );
            }
            if let Some((reason, is_liveness)) = skipped {
                let Check { kind, name, location, .. } = check.clone();
                self.netlist.skipped.push(Skipped { kind, name, location, reason, is_liveness });
                if executions.is_empty() || !is_liveness {
                    continue;
                }
            }
            if executions.is_empty() {
                // Like the untaken side of a generate `if`, what the parameters rule out is no mistake.
                ruled_out.extend(
                    (!is_unreachable && check.kind == Kind::Assertion)
                        .then(|| (assertion.span.start, check.name.clone())),
                );
                executions.push(Execution::immediate(
                    Clock::EveryFrame,
                    Bit::from(!is_unreachable),
                    Bit::ZERO,
                    Bit::ZERO,
                ));
            }
            if check.is_label {
                self.netlist.checks.push(Check { executions, ..check });
            } else {
                self.netlist
                    .checks
                    .extend(executions.into_iter().map(|one| Check { executions: vec![one], ..check.clone() }));
            }
        }
        if let Some((place, name)) = ruled_out.first() {
            let names = some_of(ruled_out.iter().map(|(_, name)| name.as_str()));
            let warning = match ruled_out.len() {
                1 => format!("{name} holds only because it is never run with these parameters"),
                _ => format!("{names} hold only because they are never run with these parameters"),
            };
            self.warn(*place, &warning);
        }
        Ok(())
    }
}
