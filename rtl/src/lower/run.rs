//! One symbolic run of a procedure or an assignment: its paths, and how it reads and writes variables.
//!
//! Both sides of a branch are run, and their states joined. Within a path a loop's counter stays constant.

use super::context::{Label, Mode, Nesting, Process, Reading, Reads, View};
use super::memories::{Accesses, USED_WHOLE};
use super::select::{Piece, window};
use super::state::{Assigned, Bank, Cell, State};
use super::{Lowered, Lowering, MOST_STEPS, refuse};
use crate::netlist::{Bit, Graph, MOST_NODES, Node, Word};
use crate::place::Place;
use crate::tree::{Direction, ScopeId, Storage, VariableId};
use std::ops::Range;

pub struct Run<'l, 'a, 'f> {
    pub lowering: &'l mut Lowering<'a, 'f>,
    pub state: State,
    pub process: Process,
    pub reading: Reading,
    pub reads: Reads,
    pub accesses: Accesses,
    pub nesting: Nesting,
    pub scope: ScopeId,
    pub place: Place,
}

impl<'l, 'a, 'f> Run<'l, 'a, 'f> {
    pub fn new(lowering: &'l mut Lowering<'a, 'f>, mode: Mode, scope: ScopeId, place: Place) -> Run<'l, 'a, 'f> {
        lowering.enter_site(scope, place);
        Run {
            lowering,
            state: State::default(),
            process: Process::new(mode, scope, place),
            reading: Reading::default(),
            reads: Reads::default(),
            accesses: Accesses::default(),
            nesting: Nesting::default(),
            scope,
            place,
        }
    }

    pub fn graph(&mut self) -> &mut Graph {
        &mut self.lowering.netlist.graph
    }

    pub fn into_assignments(mut self) -> Vec<Assigned> {
        self.refuse_memory_writes();
        self.state.into_assignments(&mut self.lowering.netlist.graph)
    }

    pub fn go_to(&mut self, place: Place) {
        self.place = place;
        self.lowering.enter_site(self.scope, place);
    }

    /// Makes sure that this many more nodes are within the limit.
    pub fn reserve(&mut self, nodes: usize) -> Lowered<()> {
        if self.graph().len().saturating_add(nodes) > MOST_NODES {
            return refuse(self.place, format!("the design grows past the limit of {MOST_NODES} wires and gates here"));
        }
        Ok(())
    }

    pub fn count_step(&mut self) -> Lowered<()> {
        self.lowering.steps += 1;
        if self.lowering.steps > MOST_STEPS {
            return refuse(self.place, format!("this does not end within the limit of {MOST_STEPS} turns and calls"));
        }
        Ok(())
    }

    /// When the present statement is run.
    pub fn guard(&mut self) -> Bit {
        self.lowering.netlist.graph.and(self.nesting.caller_guard, self.state.guard)
    }

    pub fn in_view<T>(&mut self, view: View, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.reading.view, view);
        let was_trial = self.process.is_trial;
        self.process.is_trial |= view == View::Declared;
        let result = work(self);
        self.reading.view = outer;
        self.process.is_trial = was_trial;
        result
    }

    fn bank(&self, variable: VariableId) -> Bank {
        if self.lowering.tree[variable].is_local() {
            Bank::Frame(self.nesting.calls.len() as u32)
        } else {
            Bank::Blocking
        }
    }

    /// What a variable holds before anything is assigned. A static local keeps what some other call left in it.
    pub fn default_value(&mut self, variable: VariableId, bits: Range<usize>) -> Word {
        let tree = self.lowering.tree;
        let is_static = tree[variable].storage == Storage::StaticLocal;
        let bit = |bit: usize| match tree.default_of(variable, bit) {
            Some(value) if !is_static => Bit::from(value),
            _ => self.graph().leaf(Node::Input),
        };
        bits.map(bit).collect()
    }

    fn read_local(&mut self, variable: VariableId, bits: Range<usize>) -> Word {
        self.reads.locals.iter_mut().for_each(|reads| reads.push(variable));
        let cells = self.state.read(self.bank(variable), variable, bits.clone());
        if cells.iter().any(|cell| cell.is_assigned != Bit::ONE) {
            self.note_read_before_assignment(variable);
        }
        let value = |(cell, bit): (Cell, usize)| match cell.is_assigned {
            Bit::ONE => cell.value,
            _ => {
                let default = self.default_value(variable, bit..bit + 1)[0];
                cell.or(self.graph(), default)
            }
        };
        cells.into_iter().zip(bits).map(value).collect()
    }

    pub fn read(&mut self, variable: VariableId, bits: Range<usize>) -> Lowered<Word> {
        let tree = self.lowering.tree;
        let declared = &tree[variable];
        if let Some(referenced) = self.referenced(variable) {
            let pieces: Vec<Piece> = window(referenced, bits.start as i64, bits.len(), 0).collect();
            return self.read_pieces(&pieces, bits.len());
        }
        if self.lowering.has_log(variable) {
            return Err(self.lowering.mark_unfit(variable, self.place, USED_WHOLE));
        }
        if self.lowering.has_stand_in(variable) {
            return Ok(self.read_stand_in(variable, &[], bits.len()));
        }
        if declared.is_local() {
            return Ok(self.read_local(variable, bits));
        }
        match self.reading.view {
            _ if self.reading.counters.contains(&variable) => Ok(self.read_current(variable, bits)),
            View::Current => Ok(self.read_current(variable, bits)),
            View::Sampled => self.read_sampled(variable, bits),
            View::Initializing => {
                let wires = bits.clone().map(|bit| self.lowering.signals.wire(variable, bit));
                let given: Option<Word> = wires.map(|wire| self.lowering.signals.initial.get(&wire).copied()).collect();
                let is_driven =
                    declared.is_net() || declared.port == Some(Direction::In) || self.lowering.is_free(variable);
                match given {
                    _ if is_driven => Ok(self.read_current(variable, bits)),
                    Some(given) => Ok(given),
                    None => self.in_view(View::Declared, |run| run.read(variable, bits)),
                }
            }
            View::Declared => {
                let is_free = self.lowering.is_free(variable);
                match &declared.initializer {
                    _ if is_free || declared.is_net() => Ok(self.graph().free_word(bits.len())),
                    Some(initializer) => {
                        // An initializer may read its own variable.
                        self.count_step()?;
                        self.reading.counters.push(variable);
                        let value = self.part(initializer, bits);
                        self.reading.counters.pop();
                        value
                    }
                    None => Ok(self.default_value(variable, bits)),
                }
            }
        }
    }

    /// `None` unless something has been assigned to it.
    pub fn assigned_local(&mut self, variable: VariableId) -> Option<Word> {
        let cells = self.state.read(self.bank(variable), variable, 0..self.lowering.tree[variable].width as usize);
        cells.iter().any(|cell| cell.is_assigned != Bit::ZERO).then(|| cells.iter().map(|cell| cell.value).collect())
    }

    fn read_current(&mut self, variable: VariableId, bits: Range<usize>) -> Word {
        let mut word = Vec::with_capacity(bits.len());
        for (cell, bit) in self.state.read(Bank::Blocking, variable, bits.clone()).into_iter().zip(bits) {
            let signals = &mut self.lowering.signals;
            let graph = &mut self.lowering.netlist.graph;
            let wire = signals.wire(variable, bit);
            let cell = if signals.cut.contains(&wire) { Cell::UNASSIGNED } else { cell };
            word.push(match cell.is_assigned {
                Bit::ONE => cell.value,
                when if when != Bit::ZERO && self.process.mode == Mode::Level => {
                    let held = signals.state_of(graph, wire);
                    cell.or(graph, held)
                }
                _ => {
                    match self.reads.wires.last_mut() {
                        Some((last, range)) if *last == variable && range.end == bit => range.end += 1,
                        _ => self.reads.wires.push((variable, bit..bit + 1)),
                    }
                    let unassigned = match &mut self.reading.found_at_start {
                        Some(found) if self.process.mode == Mode::Initial => {
                            *found.entry((variable, bit)).or_insert_with(|| graph.leaf(Node::Wire(None)))
                        }
                        _ => self.reading.forced.get(&wire).copied().unwrap_or(wire),
                    };
                    cell.or(graph, unassigned)
                }
            });
        }
        word
    }

    pub fn note_site_of_assignment(&mut self, variable: VariableId) {
        let is_first = self.process.mode == Mode::Initial;
        let all = if is_first { &mut self.lowering.first_assignments } else { &mut self.lowering.assignments };
        let sites = all.entry(variable).or_default();
        let site = self.lowering.netlist.graph.site;
        sites.extend((!sites.contains(&site)).then_some(site));
    }

    pub fn write(&mut self, variable: VariableId, start: usize, value: &[Bit], when: Bit, is_nonblocking: bool) {
        let declared = &self.lowering.tree[variable];
        if self.lowering.has_log(variable) {
            return drop(self.lowering.mark_unfit(variable, self.place, USED_WHOLE));
        }
        if self.lowering.has_stand_in(variable) && (start, value.len()) != (0, 1) {
            let mixed = self.mix(value);
            return self.write(variable, 0, &[mixed], when, is_nonblocking);
        }
        let bank = if is_nonblocking && !declared.is_local() { Bank::Scheduled } else { self.bank(variable) };
        if !declared.is_local() {
            self.note_site_of_assignment(variable);
        }
        let graph = &mut self.lowering.netlist.graph;
        let mut values = value.iter();
        let is_clocked = matches!(self.process.mode, Mode::Clocked(_));
        let unless_dropped =
            if self.nesting.is_dropped == Bit::ZERO { when } else { graph.and(when, !self.nesting.is_dropped) };
        self.state.update(bank, variable, declared.width as usize, start..start + value.len(), |cell| {
            let value = graph.settled(*values.next().expect("one for each cell"));
            // To drop the only assignment of combinational logic would make a latch.
            let when = if is_clocked || cell.is_assigned == Bit::ONE { unless_dropped } else { when };
            *cell = Cell { is_assigned: when, value }.over(graph, *cell);
        });
    }

    fn jumped_paths(&self) -> usize {
        self.nesting.jumps.iter().map(|(_, paths)| paths.len()).sum()
    }

    /// Runs something that splits the path and joins it again. Unless a part has jumped away, the guard is as before.
    pub fn rejoining<T>(&mut self, work: impl FnOnce(&mut Self) -> Lowered<T>) -> Lowered<T> {
        let guard = self.state.guard;
        let jumped = self.jumped_paths();
        let result = work(self)?;
        if self.jumped_paths() == jumped {
            self.state.guard = guard;
        }
        Ok(result)
    }

    /// Runs `work` on the path from `start` where `condition` is true, and returns where that ends.
    pub fn side<T>(
        &mut self,
        start: &State,
        condition: Bit,
        work: impl FnOnce(&mut Self) -> Lowered<T>,
    ) -> Lowered<(State, T)> {
        let place = self.place;
        let guard = self.graph().and(start.guard, condition);
        self.state = start.clone();
        self.state.guard = guard;
        let result = work(self)?;
        self.go_to(place);
        Ok((self.state.jump(), result))
    }

    /// Runs `work` for both values of a condition that is not constant.
    pub fn branch<T>(
        &mut self,
        condition: Bit,
        mut work: impl FnMut(&mut Self, bool) -> Lowered<T>,
    ) -> Lowered<(T, T)> {
        self.rejoining(|run| {
            let start = run.state.jump();
            let (taken, then) = run.side(&start, condition, |run| work(run, true))?;
            let (mut joined, otherwise) = run.side(&start, !condition, |run| work(run, false))?;
            joined.join(run.graph(), condition, taken);
            run.state = joined;
            Ok((then, otherwise))
        })
    }

    /// Runs `work`, within which paths may jump to `label`, which stands at its end.
    pub fn labelled(&mut self, label: Label, work: impl FnOnce(&mut Self) -> Lowered<()>) -> Lowered<()> {
        self.rejoining(|run| {
            run.nesting.jumps.push((label, Vec::new()));
            let done = work(run);
            let (_, paths) = run.nesting.jumps.pop().expect("pushed above");
            for path in paths.into_iter().rev() {
                run.state.join(&mut run.lowering.netlist.graph, path.guard, path);
            }
            done
        })
    }

    /// The part of the path where `condition` is true goes to the label.
    pub fn jump_if(&mut self, condition: Bit, label: Label) -> Lowered<()> {
        let mut path = match condition {
            Bit::ZERO => return Ok(()),
            Bit::ONE => self.state.jump(),
            _ => self.state.clone(),
        };
        path.guard = self.graph().and(path.guard, condition);
        self.state.guard = self.lowering.netlist.graph.and(self.state.guard, !condition);
        let innermost_call = self.nesting.jumps.iter().rposition(|(own, _)| *own == Label::Return).unwrap_or(0);
        match self.nesting.jumps[innermost_call..].iter_mut().rfind(|(own, _)| *own == label) {
            Some((_, paths)) => paths.push(path),
            None => return super::no_model(self.place, "`disable` of a block that is not around it"),
        }
        Ok(())
    }
}
