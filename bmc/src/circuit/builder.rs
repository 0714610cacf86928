//! Building a design in code, as a front end does.

use crate::circuit::{Design, Graph, Lit, Property, Reset, Signal};

/// Builds a [`Design`] gate by gate. Equal gates are shared and constants are propagated.
///
/// ```
/// use ctswatch_bmc::{Builder, Reset};
/// let mut builder = Builder::default();
/// let set = builder.input(Some("set"));
/// let flag = builder.latch(Some("flag"), Reset::Zero);
/// let next = builder.or(flag, set);
/// builder.set_next(flag, next);
/// builder.property(Some("never_set"), flag);
/// assert_eq!(builder.finish().gate_count(), 1);
/// ```
#[derive(Clone, Debug, Default)]
pub struct Builder {
    graph: Graph,
    /// Its literals are those of `graph` until `finish`.
    design: Design,
}

impl Builder {
    /// Adds an input.
    pub fn input(&mut self, name: Option<&str>) -> Lit {
        self.design.input_names.push(name.map(str::to_owned));
        self.graph.input()
    }

    /// Adds a latch, which keeps its value until [`set_next`](Self::set_next) gives it a function.
    pub fn latch(&mut self, name: Option<&str>, reset: Reset) -> Lit {
        self.design.latch_names.push(name.map(str::to_owned));
        self.graph.latch(reset)
    }

    /// Sets the value of `latch` in the next frame. Panics if `latch` is not a latch.
    pub fn set_next(&mut self, latch: Lit, next: Lit) {
        self.graph.set_next(latch, next);
    }

    /// Conjunction.
    pub fn and(&mut self, left: Lit, right: Lit) -> Lit {
        self.graph.and(left, right)
    }

    /// Disjunction.
    pub fn or(&mut self, left: Lit, right: Lit) -> Lit {
        self.graph.or(left, right)
    }

    /// Exclusive or.
    pub fn xor(&mut self, left: Lit, right: Lit) -> Lit {
        self.graph.xor(left, right)
    }

    /// `then` where `select` is true, else `otherwise`.
    pub fn mux(&mut self, select: Lit, then: Lit, otherwise: Lit) -> Lit {
        self.graph.mux(select, then, otherwise)
    }

    /// Adds an output.
    pub fn output(&mut self, name: Option<&str>, lit: Lit) {
        self.design.outputs.push(Signal { name: name.map(str::to_owned), lit });
    }

    /// Names an internal signal.
    pub fn wire(&mut self, name: &str, lit: Lit) {
        self.design.wires.push(Signal { name: Some(name.to_owned()), lit });
    }

    /// Adds a property that fails where `bad` is true.
    pub fn property(&mut self, name: Option<&str>, bad: Lit) {
        self.design.properties.push(Property::new(name.map(str::to_owned), None));
        self.design.aig.bad.push(bad);
    }

    /// Adds a property that fails where `enable` is true and `condition` is not. It is vacuous if never enabled.
    /// Unless `is_label`, the name only describes it, and it counts as [anonymous](Property::is_anonymous).
    pub fn assertion(&mut self, name: &str, is_label: bool, enable: Lit, condition: Lit) {
        let bad = self.graph.and(enable, !condition);
        self.enabled_property(name, is_label, enable, bad);
    }

    /// The same, given where it fails. `enable` only tells whether it is vacuous.
    pub fn enabled_property(&mut self, name: &str, is_label: bool, enable: Lit, bad: Lit) {
        let property = Property::new(Some(name.to_owned()), Some(enable));
        self.design.properties.push(Property { is_unlabelled: !is_label, ..property });
        self.design.aig.bad.push(bad);
    }

    /// Adds an assumption that must be true in every frame.
    pub fn constraint(&mut self, lit: Lit) {
        self.design.aig.constraints.push(lit);
    }

    /// Copies the gates of `design`, unshared, over the given values of its inputs and then its latches. Returns the
    /// values of its next-state functions, and those of its properties. Panics unless there is one value for each.
    pub fn instantiate(&mut self, design: &Design, leaves: &[Lit]) -> (Vec<Lit>, Vec<Lit>) {
        assert_eq!(1 + leaves.len(), design.aig.first_gate(), "one value for each input and latch");
        let mut image = [&[Lit::FALSE], leaves].concat();
        self.graph.copy_gates_verbatim(&design.aig, &mut image);
        let next = design.aig.latches.iter().map(|latch| latch.next.through(&image)).collect();
        (next, design.aig.bad.iter().map(|bad| bad.through(&image)).collect())
    }

    /// The finished design. Literals from this builder mean nothing in it; see [`Design::signals`].
    pub fn finish(self) -> Design {
        self.finish_mapped().0
    }

    /// The finished design, and what each literal of this builder is in it.
    pub fn finish_mapped(self) -> (Design, impl Fn(Lit) -> Lit) {
        let mut design = self.design;
        let (aig, image) = self.graph.finish_with_image(&design.aig.bad, &design.aig.constraints);
        design.aig = aig;
        design.move_signals(|lit| lit.through(&image));
        design.name_properties();
        (design, move |lit: Lit| lit.through(&image))
    }
}
