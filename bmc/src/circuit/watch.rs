//! A property that stands for a design's outputs, so that they get a cone, a hash and a set of tests like any other.

use super::{Aig, Cone, Design, Latch, Lit, Property, Reset};

impl Aig {
    /// A gate exactly as given.
    pub(crate) fn push_gate(&mut self, left: Lit, right: Lit) -> Lit {
        self.gates.push([left, right]);
        Lit::of(self.vars() - 1)
    }

    fn push_mux(&mut self, select: Lit, then: Lit, otherwise: Lit) -> Lit {
        let high = self.push_gate(select, then);
        let low = self.push_gate(!select, otherwise);
        !self.push_gate(!high, !low)
    }
}

impl Design {
    /// Adds a last property that never fails, and whose cone is that of all the outputs. Its tests show faults at the
    /// outputs, in the frames in which `is_checked` is true. All literals keep their meaning.
    #[doc(hidden)]
    pub fn watch_outputs(&mut self, name: &str, is_checked: Lit) {
        let watched = self.outputs.iter().map(|output| output.lit).chain([is_checked]);
        let bad = watched.fold(Lit::FALSE, |never, lit| self.aig.push_gate(never, lit));
        self.aig.bad.push(bad);
        self.properties
            .push(Property { watches_outputs: true, ..Property::new(Some(name.to_owned()), Some(is_checked)) });
        self.name_properties();
    }

    /// The cone of the outputs beside a copy of itself. Its bad literal says that the two disagree, which takes a fault
    /// in the first. Also says for each variable whether it is no part of that.
    pub(crate) fn beside_itself(&self, is_checked: Lit) -> (Cone, Vec<bool>) {
        let roots: Vec<Lit> = self.outputs.iter().map(|output| output.lit).chain([is_checked]).collect();
        let mut cone = Cone::of(&self.aig, &roots);
        let own = std::mem::take(&mut cone.aig);
        let count = own.latches.len();
        let both = &mut cone.aig;
        both.inputs = own.inputs;
        both.latches = own.latches.repeat(2);
        both.latches.push(Latch { next: Lit::FALSE, reset: Reset::One });
        let is_first_frame = both.latch(2 * count);

        let copy = |first_latch: usize, both: &mut Aig| {
            let mut image: Vec<Lit> = (0..=own.inputs).map(Lit::of).collect();
            for (at, latch) in own.latches.iter().enumerate() {
                let held = both.latch(first_latch + at);
                let starts_as_the_first = first_latch > 0 && latch.reset == Reset::Free;
                image.push(if starts_as_the_first {
                    both.push_mux(is_first_frame, both.latch(at), held)
                } else {
                    held
                });
                if starts_as_the_first {
                    both.latches[first_latch + at].reset = Reset::Zero;
                }
            }
            for [left, right] in &own.gates {
                image.push(both.push_gate(left.through(&image), right.through(&image)));
            }
            for (at, latch) in own.latches.iter().enumerate() {
                both.latches[first_latch + at].next = latch.next.through(&image);
            }
            image
        };
        let (is_checked, outputs) = own.bad.split_last().expect("it is among the roots");
        let faulty = copy(0, both);
        // An output may be wired wrongly even if it has no gate.
        let faulty: Vec<Lit> =
            outputs.iter().map(|output| both.push_gate(output.through(&faulty), Lit::TRUE)).collect();
        let end_of_faulty = both.vars();
        let sound = copy(count, both);

        let mut agreeing: Vec<Lit> = faulty
            .into_iter()
            .zip(outputs)
            .map(|(faulty, output)| both.push_mux(faulty, output.through(&sound), !output.through(&sound)))
            .collect();
        while agreeing.len() > 1 {
            agreeing = agreeing.chunks(2).map(|pair| both.push_gate(pair[0], pair[pair.len() - 1])).collect();
        }
        let all_agree = agreeing.pop().unwrap_or(Lit::TRUE);
        both.bad = vec![both.push_gate(!all_agree, is_checked.through(&sound))];
        both.constraints = own.constraints.iter().map(|lit| lit.through(&sound)).collect();

        let of_the_copy = both.latch(count).var()..both.first_gate();
        let mut is_spared =
            Vec::from_iter((0..both.vars()).map(|var| of_the_copy.contains(&var) || var >= end_of_faulty));
        let is_log = self.log_variables();
        for (var, in_design) in Cone::variables(&self.aig, &roots).into_iter().enumerate() {
            is_spared[if var < own.first_gate() { var } else { var + count + 1 }] |= is_log[in_design];
        }
        (cone, is_spared)
    }
}
