//! The checks that the language itself asks for, and that `--auto` adds to those of the source.

use super::context::{Mode, View};
use super::run::Run;
use super::{Lowered, Lowering};
use crate::circuit::{Kind, Role};
use crate::netlist::{Bit, Check, Clock, Execution, Trigger, Word};
use crate::place::{Place, Span};
use crate::tree::{CaseKind, Direction, Expr, Member, Promise, PromiseKind, ScopeId, Select, Statement, StatementKind};
use crate::tree::{Storage, VariableId};
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;

/// One for each place in each instance, in the order of the report.
pub type AutomaticChecks = BTreeMap<(ScopeId, Option<u32>, usize, String), Check>;

impl<'a> Run<'_, 'a, '_> {
    /// When the present expression is evaluated, or `None` where nothing is checked: in what only checks the design,
    /// and in what runs once at the start.
    fn occasion(&mut self) -> Option<(Clock, Bit)> {
        let tree = self.lowering.tree;
        let is_for_checking = self.nesting.assertion.is_some()
            || self.reading.view != View::Current
            || tree.ancestors(self.scope).any(|scope| tree[scope].is_for_checking);
        if !self.lowering.sources.has_automatic_checks || self.process.is_trial || is_for_checking {
            return None;
        }
        let trigger = match self.process.mode {
            Mode::Clocked(trigger) => trigger,
            Mode::Continuous | Mode::Level => Trigger { clock: Clock::EveryFrame, gate: self.process.is_awake },
            Mode::Initial | Mode::Settled | Mode::Waiting => return None,
        };
        let conditions = [self.guard(), trigger.gate, self.nesting.is_evaluated];
        Some((trigger.clock, self.graph().all(&conditions)))
    }

    /// A promise that is kept whatever the signals are is not worth a line in the report.
    fn add_check(&mut self, what: &str, span: Span, is_broken: Bit) {
        let Some((clock, is_evaluated)) = self.occasion() else { return };
        if is_broken == Bit::ZERO || is_evaluated == Bit::ZERO {
            return;
        }
        let hit = self.graph().and(is_evaluated, is_broken);
        let text = format!("${what}({})", self.lowering.files.text_within(span));
        // A function of a package belongs to the instance that calls it.
        let caller = self.process.scope;
        self.lowering.add_automatic(Kind::Assertion, (caller, span.start), text, clock, hit);
    }

    pub fn check_index(&mut self, select: &Select, index: &[Bit], width: u64) {
        let Some(span) = select.span else { return };
        let is_inside = self.graph().is_within(index, select.index.is_signed, &select.within(width));
        self.add_check("index", span, !is_inside);
    }

    pub fn check_divisor(&mut self, span: Span, divisor: &[Bit]) {
        let is_zero = !self.graph().any(divisor);
        self.add_check("divide", span, is_zero);
    }

    /// `matches` has a bit for each branch but the default (IEEE 1800 12.4.2, 12.5.3).
    fn check_promise(&mut self, promise: Promise, matches: &[Bit], has_default: bool) {
        let (any, several) = self.graph().one_and_two(matches);
        let needs_one = promise.kind != PromiseKind::Unique0 && !has_default;
        let lacks_one = if needs_one { !any } else { Bit::ZERO };
        let (what, overlap) =
            if promise.kind == PromiseKind::Priority { ("priority", Bit::ZERO) } else { ("unique", several) };
        let is_broken = self.graph().or(lacks_one, overlap);
        self.add_check(what, promise.span, is_broken);
    }

    /// The conditions are evaluated once more for the check, which would repeat whatever else they do.
    fn conditions(
        &mut self,
        expressions: Vec<&'a Expr>,
        evaluate: impl FnOnce(&mut Self) -> Lowered<Word>,
    ) -> Lowered<Option<Word>> {
        if self.occasion().is_none() {
            return Ok(None);
        }
        if expressions.into_iter().any(|expression| self.lowering.acts(expression)) {
            self.lowering
                .warn(self.place, "--auto does not check this statement, because a condition has side effects");
            return Ok(None);
        }
        self.process.is_trial = true;
        let conditions = evaluate(self);
        self.process.is_trial = false;
        conditions.map(Some)
    }

    pub fn check_if(&mut self, promise: Promise, statement: &'a Statement) -> Lowered<()> {
        let mut chain = Vec::new();
        let mut rest = Some(statement);
        while let Some(Statement { kind: StatementKind::If { condition, otherwise, .. }, .. }) = rest {
            chain.push(condition);
            rest = otherwise.as_deref();
        }
        let matches = self.conditions(chain.clone(), |run| chain.into_iter().map(|one| run.truth(one)).collect())?;
        matches.into_iter().for_each(|matches| self.check_promise(promise, &matches, rest.is_some()));
        Ok(())
    }

    pub fn check_case(
        &mut self,
        promise: Promise,
        (kind, subject): (CaseKind, &'a Expr),
        items: &'a [(Vec<Member>, Statement)],
        has_default: bool,
    ) -> Lowered<()> {
        let labels = items.iter().flat_map(|(labels, _)| labels).flat_map(Member::expressions);
        let matches = self.conditions(labels.chain([subject]).collect(), |run| {
            let value = run.value(subject)?;
            let item = |(labels, _): &'a (Vec<Member>, Statement)| {
                let each = labels.iter().map(|label| run.is_member(&value, subject.is_signed, label, kind));
                let each: Word = each.collect::<Lowered<_>>()?;
                Ok(run.graph().any(&each))
            };
            items.iter().map(item).collect()
        })?;
        matches.into_iter().for_each(|matches| self.check_promise(promise, &matches, has_default));
        Ok(())
    }

    /// `None` unless the question is one of an assertion or a cover, and `--auto` answers it. An assumption that a
    /// register is known would rule out every trace.
    pub fn is_unknown(&mut self, operand: &'a Expr) -> Lowered<Option<Bit>> {
        let tree = self.lowering.tree;
        let is_asked = self.nesting.assertion.is_some_and(|id| tree[id].directive.kind() != Kind::Assumption);
        if !is_asked || !self.lowering.sources.has_automatic_checks {
            return Ok(None);
        }
        let word = self.value(operand)?;
        let graph = self.graph();
        let each: Word = word.into_iter().map(|bit| graph.is_unknown(bit)).collect();
        Ok(Some(graph.any(&each)))
    }
}

impl Lowering<'_, '_> {
    fn add_automatic(&mut self, kind: Kind, (scope, place): (ScopeId, Place), text: String, clock: Clock, hit: Bit) {
        let tree = self.tree;
        let instance = tree.instance_of(scope);
        let key = (instance, place.file, place.offset, text.clone());
        let check = self.automatic.entry(key).or_insert_with(|| Check {
            is_automatic: true,
            instance: tree.path(instance),
            location: self.files.locate(place),
            text: text.clone(),
            ..Check::new(kind, tree.name_in(instance, &text))
        });
        // It is not vacuous where its expression is never evaluated: nobody wrote it in the hope of more.
        check.executions.push(Execution::immediate(clock, Bit::ONE, hit, self.checks.disable_for(kind)));
    }

    /// Needs the nets and the registers.
    pub fn add_automatic_checks(&mut self) {
        if !self.sources.has_automatic_checks {
            return;
        }
        let nets = &self.netlist.nets;
        let first_bit = |net: u32| nets[net as usize].bits[0];
        let owners = self.netlist.registers.iter().filter(|register| register.latch.is_none());
        let registers: FxHashSet<Bit> = owners.filter_map(|register| Some(first_bit(register.owner?.0))).collect();
        let outputs: FxHashSet<Bit> =
            nets.iter().filter(|net| net.role == Role::Output).map(|net| net.bits[0]).collect();

        for variable in self.variables() {
            let declared = &self.tree[variable];
            if declared.is_local() || declared.width == 0 || self.is_in_black_box(declared.scope) {
                continue;
            }
            let first = self.signals.wire(variable, 0);
            // What comes in through an inout is not the design's to know.
            if outputs.contains(&first) && declared.port != Some(Direction::InOut) {
                self.check_known(variable);
            }
            if registers.contains(&first) && declared.storage == Storage::Static {
                self.cover_states(variable);
            }
        }
        self.netlist.checks.extend(std::mem::take(&mut self.automatic).into_values());
        self.netlist.given_inputs.extend(self.signals.chosen.keys());
    }

    fn wires(&self, variable: VariableId) -> Word {
        (0..self.tree[variable].width as usize).map(|bit| self.signals.wire(variable, bit)).collect()
    }

    fn check_known(&mut self, variable: VariableId) {
        let declared = &self.tree[variable];
        self.enter_site(declared.scope, declared.place);
        let wires = self.wires(variable);
        let graph = &mut self.netlist.graph;
        let each: Word = wires.into_iter().map(|wire| graph.depends_on_unknown(wire)).collect();
        let hit = graph.any(&each);
        let text = format!("$known({})", self.tree.name_in(declared.scope, &declared.name));
        self.add_automatic(Kind::Assertion, (ScopeId::TOP, declared.place), text, Clock::EveryFrame, hit);
    }

    fn cover_states(&mut self, variable: VariableId) {
        let tree = self.tree;
        let declared = &tree[variable];
        if tree.ancestors(declared.scope).any(|scope| tree[scope].is_for_checking) {
            return;
        }
        let wires = self.wires(variable);
        let outside = tree.path(tree.instance_of(declared.scope)).len();
        let name = [&tree.path(declared.scope)[outside..], std::slice::from_ref(&declared.name)].concat().join(".");
        // A member that is `x` stands for no state.
        for (member, value) in declared.members.iter().filter(|(_, value)| !tree[*value].contains(['x', 'z'])) {
            let mut run = Run::new(self, Mode::Continuous, declared.scope, declared.place);
            let value = run.constant(*value, 0..wires.len());
            let hit = run.graph().equal(&wires, &value);
            let text = format!("$state({name}=={member})");
            self.add_automatic(Kind::Cover, (declared.scope, declared.place), text, Clock::EveryFrame, hit);
        }
    }
}
