//! The design's variables and items, each in its turn, and what the options add to them.

use super::context::{Mode, View};
use super::run::Run;
use super::signals::{Source, Timing};
use super::{Lowered, Lowering, MOST_BITS, no_model, refuse};
use crate::netlist::{Bit, Node, Word, words};
use crate::place::Place;
use crate::tree::{Expr, ExprKind, Item, ItemKind, ScopeId, Shape, Storage, Strength, Strengths, VariableId};

impl<'a> Lowering<'a, '_> {
    pub fn run_all(&mut self) -> Lowered<()> {
        let tree = self.tree;
        self.make_wires()?;
        self.cut_free_signals()?;
        self.list_black_boxes()?;
        self.assume_reset()?;
        let items: Vec<&Item> = tree.items.iter().filter(|item| !self.is_in_black_box(item.scope)).collect();
        for &item in &items {
            if let ItemKind::Alias { names } = &item.kind {
                self.alias(item, names)?;
            }
        }
        self.variables().try_for_each(|variable| self.initializer(variable))?;
        self.note_declared_contents();
        items.into_iter().try_for_each(|item| self.item(item))?;
        self.run_unclear_procedures()?;
        self.connect_switches();
        self.warn_of_reads_in_calls();
        self.find_net_types();
        self.find_outside_drivers();
        self.run_actions()
    }

    pub fn variables(&self) -> impl Iterator<Item = VariableId> + use<> {
        (0..self.tree.variables.len() as u32).map(VariableId)
    }

    /// Whether an attribute or a keyword leaves its value to the solver.
    pub fn is_free(&self, variable: VariableId) -> bool {
        let declared = &self.tree[variable];
        declared.has("anyseq") || declared.has("anyconst") || self.is_in_black_box(declared.scope)
    }

    /// The one wire of a memory with a log only tells who reads it and who drives it.
    pub fn wire_count(&self, variable: VariableId) -> usize {
        let declared = &self.tree[variable];
        match declared.width {
            _ if self.has_log(variable) => 1,
            width if declared.is_local() || width > MOST_BITS => 0,
            width => width as usize,
        }
    }

    fn make_wires(&mut self) -> Lowered<()> {
        let tree = self.tree;
        for variable in self.variables() {
            let declared = &tree[variable];
            let name = || tree.name_in(declared.scope, &declared.name);
            // What a black box keeps to itself needs no wires, however large it is.
            let is_hidden = self.is_in_black_box(declared.scope) && declared.width > MOST_BITS;
            if declared.width > MOST_BITS && !is_hidden && !self.has_log(variable) {
                let size = format!("{} has {} bits, past the limit of {MOST_BITS}", name(), declared.width);
                // The bridge gives such a bound where the real one does not fit in 32 bits with a sign.
                let has_wrapped = matches!(declared.shape, Shape::Array { left, right, .. } if left.min(right) < 0);
                let advice = if has_wrapped {
                    "an index must be below 2^31, so give it two dimensions or make it smaller"
                } else {
                    "make it smaller, or cut its module out with --blackbox"
                };
                return refuse(declared.place, format!("{size}; {advice}"));
            }
            if declared.has("allseq") || declared.has("allconst") {
                return no_model(declared.place, "a value that is quantified with `allseq` or `allconst`");
            }
            let width = self.wire_count(variable);
            Run::new(self, Mode::Continuous, declared.scope, declared.place).reserve(width)?;
            self.signals.first_nodes.push(self.netlist.graph.len());
            (0..width).for_each(|_| _ = self.netlist.graph.leaf(Node::Wire(None)));
        }
        self.signals.end_of_wires = self.netlist.graph.len();
        Ok(())
    }

    /// The wires that a name stands for, the lowest first. `None` for a bit that is out of range.
    pub fn wires_named(&mut self, scope: ScopeId, place: Place, name: &'a Expr) -> Lowered<Vec<Option<Bit>>> {
        let pieces = Run::new(self, Mode::Continuous, scope, place).pieces(name)?;
        let mut wires = vec![None; name.width as usize];
        for piece in pieces {
            if piece.address.is_some() {
                return Err(self.mark_unfit(piece.variable, place, "has a word that is cut out or has another name"));
            }
            if piece.when != Bit::ONE || self.tree[piece.variable].is_local() {
                return no_model(place, "a name for wires that varies");
            }
            piece
                .from
                .zip(piece.start..)
                .for_each(|(at, bit)| wires[at] = Some(self.signals.wire(piece.variable, bit)));
        }
        Ok(wires)
    }

    fn find_net_types(&mut self) {
        let tree = self.tree;
        for variable in
            self.variables().filter(|&variable| tree[variable].is_net() && tree[variable].storage != Storage::Net)
        {
            for wire in self.representatives(variable) {
                self.signals.net_types.entry(wire).or_default().push(tree[variable].storage);
            }
        }
    }

    fn alias(&mut self, item: &Item, names: &'a [Expr]) -> Lowered<()> {
        let words =
            names.iter().map(|name| self.wires_named(item.scope, item.place, name)).collect::<Lowered<Vec<_>>>()?;
        for other in &words[1..] {
            for (kept, other) in words[0].iter().zip(other).filter_map(|(kept, other)| kept.zip(*other)) {
                self.signals.alias(kept, other);
            }
        }
        Ok(())
    }

    fn initializer(&mut self, variable: VariableId) -> Lowered<()> {
        let declared = &self.tree[variable];
        let Some(initializer) = &declared.initializer else { return Ok(()) };
        if declared.is_local() || self.is_in_black_box(declared.scope) {
            return Ok(());
        }
        if declared.is_net() {
            self.note_reads_in_calls(declared.place, &[initializer]);
        }
        let item = Item { scope: declared.scope, place: declared.place, kind: ItemKind::Alias { names: Vec::new() } };
        let assign = |run: &mut Run<'_, 'a, '_>| {
            if run.lowering.has_log(variable) {
                return run.assign_whole_memory(variable, initializer, false);
            }
            let value = run.value(initializer)?;
            let value = run.with_faults(value, true);
            run.set(variable, &value);
            Ok(())
        };
        if declared.is_net() {
            return self.continuously(&item, Source::Assignment(declared.strengths), assign);
        }
        let mut run = self.run(&item, Mode::Initial);
        run.reading.view = View::Initializing;
        assign(&mut run)?;
        let assignments = run.into_assignments();
        self.initialise(assignments);
        Ok(())
    }

    fn continuously(
        &mut self,
        item: &Item,
        source: Source,
        work: impl FnOnce(&mut Run<'_, 'a, '_>) -> Lowered<()>,
    ) -> Lowered<()> {
        let steps = self.steps;
        let mut run = self.run(item, Mode::Continuous);
        work(&mut run)?;
        if run.lowering.steps > steps && source != Source::Procedure {
            run.lowering.note_reads_in_calls(item.place, &item.expressions());
        }
        for assigned in run.into_assignments() {
            if assigned.cell.is_assigned != Bit::ONE {
                return no_model(item.place, "a continuous assignment whose target varies");
            }
            self.drive(item.place, assigned, Timing::Continuous, source);
        }
        Ok(())
    }

    fn item(&mut self, item: &'a Item) -> Lowered<()> {
        match &item.kind {
            ItemKind::Assign { assignment, strengths } => {
                self.continuously(item, Source::Assignment(*strengths), |run| run.evaluate(assignment))
            }
            ItemKind::Input { port, value } => {
                self.continuously(item, Source::Connection, |run| run.assign(port, value, false, false).map(drop))
            }
            ItemKind::Output { port, assignment } => self.continuously(item, Source::Connection, |run| {
                let value = run.value(port)?;
                run.with_implied(value, assignment).map(drop)
            }),
            ItemKind::Gate { name, terminals, strengths } => {
                self.continuously(item, Source::Assignment(*strengths), |run| run.primitive(name, terminals))
            }
            ItemKind::Pulled { port, is_high } => {
                self.continuously(item, Source::Assignment(Strengths::both(Strength::Pull)), |run| {
                    let pieces = run.pieces(port)?;
                    run.store(&pieces, &vec![Bit::from(*is_high); port.width as usize], false)
                })
            }
            ItemKind::Procedure { is_bare_assertion: true, body, .. } => {
                self.continuously(item, Source::Procedure, |run| run.statement(body))
            }
            ItemKind::Procedure { kind, body, .. } => self.procedure(item, *kind, body),
            ItemKind::Alias { .. } => Ok(()),
            ItemKind::MissingModule { name, .. } if self.sources.black_boxes.contains(name) => Ok(()),
            ItemKind::MissingModule { name, .. } => refuse(item.place, format!("the module {name} is missing")),
            ItemKind::Unsupported { what } => no_model(item.place, what),
        }
    }
}

impl<'a> Run<'_, 'a, '_> {
    fn primitive(&mut self, name: &str, terminals: &'a [Expr]) -> Lowered<()> {
        let (outputs, inputs): (Vec<_>, Vec<_>) =
            terminals.iter().partition(|one| matches!(one.kind, ExprKind::Assign { .. }));
        let lowest = |input: &'a Expr| Ok(words::resized(&self.value(input)?, 1, false)[0]);
        let inputs: Word = inputs.into_iter().map(lowest).collect::<Lowered<_>>()?;
        let graph = self.graph();
        let inputs = graph.driven(inputs);
        let value = match (name, &inputs[..]) {
            ("pullup" | "pulldown", []) => Bit::from(name == "pullup"),
            ("and" | "nand" | "buf" | "not", _) => graph.all(&inputs).negated_if(name.starts_with('n')),
            ("or" | "nor", _) => graph.any(&inputs).negated_if(name == "nor"),
            ("xor" | "xnor", _) => graph.parity(&inputs).negated_if(name == "xnor"),
            ("bufif0" | "bufif1" | "notif0" | "notif1", &[data, control]) => {
                let floating = graph.leaf(Node::HighZ);
                graph.pass(control.negated_if(name.ends_with('0')), data.negated_if(name.starts_with('n')), floating)
            }
            _ => return no_model(self.place, &format!("the primitive `{name}`")),
        };
        outputs
            .into_iter()
            .try_for_each(|output| self.with_implied(vec![value; output.width as usize], output).map(drop))
    }
}
