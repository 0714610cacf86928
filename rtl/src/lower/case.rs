//! `case` and its kin. The first arm that matches is taken, whatever a keyword or an attribute promises.

use super::Lowered;
use super::run::Run;
use super::state::State;
use crate::netlist::operators::{is_wildcard, matches};
use crate::netlist::{Bit, Graph};
use crate::tree::{CaseKind, Expr, Member, Statement};

/// Whether the labels cover every value is worked out for a subject of up to this many signals.
const WIDEST_TABLE: usize = 12;
/// And whether two arms overlap, for up to this many labels.
const MOST_LABELS: usize = 2048;

/// The values that a constant label matches, over the bits of the subject that vary.
#[derive(Clone, Copy)]
struct Cube {
    arm: usize,
    cares: u128,
    values: u128,
}

struct Arm<'a> {
    is_matched: Bit,
    body: Option<&'a Statement>,
}

impl Cube {
    fn of(graph: &Graph, arm: usize, subject: &[Bit], label: &[Bit], kind: CaseKind) -> Option<Cube> {
        if label.iter().any(|&bit| bit.constant().is_none() && !is_wildcard(graph, bit, kind)) {
            return None;
        }
        let mut cube = Cube { arm, cares: 0, values: 0 };
        for (at, (_, &wanted)) in (0..).zip(subject.iter().zip(label).filter(|(bit, _)| bit.constant().is_none())) {
            if !is_wildcard(graph, wanted, kind) {
                cube.cares |= 1u128.checked_shl(at)?;
                cube.values |= u128::from(wanted == Bit::ONE) << at;
            }
        }
        Some(cube)
    }
}

fn are_exclusive(cubes: &[Cube]) -> bool {
    let is_apart = |a: &Cube, b: &Cube| a.arm == b.arm || (a.values ^ b.values) & a.cares & b.cares != 0;
    cubes.len() <= MOST_LABELS && cubes.iter().enumerate().all(|(at, a)| cubes[..at].iter().all(|b| is_apart(a, b)))
}

fn are_exhaustive(cubes: &[Cube], signals: usize) -> bool {
    signals <= WIDEST_TABLE && (0..1 << signals).all(|value| cubes.iter().any(|cube| value & cube.cares == cube.values))
}

impl<'a> Run<'_, 'a, '_> {
    pub fn case(
        &mut self,
        kind: CaseKind,
        subject: &'a Expr,
        items: &'a [(Vec<Member>, Statement)],
        default: Option<&'a Statement>,
    ) -> Lowered<()> {
        let reads = self.reads.wires.len();
        let value = self.value(subject)?;
        let value = self.with_faults(value, false);
        let mut arms = Vec::new();
        let mut cubes = Vec::new();
        let mut is_plain = true;
        let mut items = items.iter();
        for (labels, body) in items.by_ref() {
            let mut found = Vec::new();
            for label in labels {
                let arm = arms.len();
                let (is_matched, cube) = if label.expressions().into_iter().any(|part| self.lowering.acts(part)) {
                    // The search ends at the first label that matches (IEEE 1800 12.5).
                    let earlier: Vec<Bit> = arms.iter().map(|arm: &Arm| arm.is_matched).chain(found.clone()).collect();
                    let is_open = !self.graph().any(&earlier);
                    let is_matched = self.conditional(is_open, true, |run, is_open| {
                        Ok(vec![if is_open {
                            run.label(&value, subject.is_signed, label, kind, arm)?.0
                        } else {
                            Bit::ZERO
                        }])
                    })?;
                    (is_matched[0], None)
                } else {
                    self.label(&value, subject.is_signed, label, kind, arm)?
                };
                is_plain &= cube.is_some() || is_matched == Bit::ZERO;
                if is_matched != Bit::ZERO {
                    cubes.extend(cube);
                }
                found.push(is_matched);
            }
            match self.graph().any(&found) {
                Bit::ZERO if self.reads.wires.len() > reads => self.pass_over(body),
                Bit::ZERO => {}
                is_matched => arms.push(Arm { is_matched, body: Some(body) }),
            }
            if arms.last().is_some_and(|arm| arm.is_matched == Bit::ONE) {
                break;
            }
        }

        // Without this, a full case that has no default would make latches.
        let is_full = arms.last().is_some_and(|arm| arm.is_matched == Bit::ONE)
            || are_exhaustive(&cubes, value.iter().filter(|bit| bit.constant().is_none()).count());
        if !is_full {
            arms.push(Arm { is_matched: Bit::ONE, body: default });
        } else if self.reads.wires.len() > reads {
            // A default that only guards against `x` is no mistake.
            items.for_each(|(_, body)| self.pass_over(body));
        }
        match &arms[..] {
            [only] => only.body.map_or(Ok(()), |body| self.statement(body)),
            _ => self.rejoining(|run| run.arms(&arms, is_plain && are_exclusive(&cubes))),
        }
    }

    fn label(
        &mut self,
        subject: &[Bit],
        is_signed: bool,
        label: &'a Member,
        kind: CaseKind,
        arm: usize,
    ) -> Lowered<(Bit, Option<Cube>)> {
        match label {
            Member::Value { value } if value.width == subject.len() as u64 => {
                let label = self.value(value)?;
                let graph = self.graph();
                let has_wild_subject = subject.iter().any(|&bit| is_wildcard(graph, bit, kind));
                let cube = if has_wild_subject { None } else { Cube::of(graph, arm, subject, &label, kind) };
                Ok((matches(graph, subject, &label, kind), cube))
            }
            _ => Ok((self.is_member(subject, is_signed, label, kind)?, None)),
        }
    }

    /// The last arm is taken where no other is.
    fn arms(&mut self, arms: &[Arm<'a>], are_exclusive: bool) -> Lowered<()> {
        let start = self.state.jump();
        let mut is_open = Bit::ONE;
        let mut ends: Vec<(Bit, State)> = Vec::new();
        for (at, arm) in arms.iter().enumerate() {
            let is_taken = match at + 1 == arms.len() {
                true => is_open,
                false if are_exclusive => arm.is_matched,
                false => self.graph().and(is_open, arm.is_matched),
            };
            is_open = self.graph().and(is_open, !arm.is_matched);
            let (end, ()) = self.side(&start, is_taken, |run| arm.body.map_or(Ok(()), |body| run.statement(body)))?;
            ends.extend(end.is_live.then_some((arm.is_matched, end)));
        }
        let Some((_, last)) = ends.pop() else { return Ok(()) };
        self.state = last.clone();
        for (is_matched, end) in ends.into_iter().rev() {
            let graph = &mut self.lowering.netlist.graph;
            // Among exclusive arms, one that leaves a bit as the last does needs no multiplexer for it.
            match are_exclusive {
                true => self.state.join_changes(graph, is_matched, &end, &last),
                false => self.state.join(graph, is_matched, end),
            }
        }
        Ok(())
    }
}
