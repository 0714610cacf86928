//! Certificates, checked as strictly as the competition does: all the properties of a model count.

use crate::sandbox::Sandbox;
use serde_json::Value;

/// Binary AIGER without outputs, justice and fairness.
struct Circuit {
    inputs: usize,
    /// Each with its next state and its reset.
    latches: Vec<[usize; 2]>,
    bad: Vec<usize>,
    constraints: Vec<usize>,
    gates: Vec<[usize; 2]>,
}

/// What a circuit says about one state and one value of its inputs.
struct Frame {
    is_initial: bool,
    is_legal: bool,
    is_good: bool,
    next: usize,
}

impl Circuit {
    fn read(bytes: &[u8]) -> Circuit {
        let mut bytes = bytes.iter().copied();
        let mut line = || -> Vec<usize> {
            let text: String = bytes.by_ref().take_while(|&byte| byte != b'\n').map(char::from).collect();
            text.split(' ').filter_map(|word| word.parse().ok()).collect()
        };
        let [_, inputs, latches, outputs, gates, bad, constraints] = line()[..] else { panic!("it has liveness") };
        let latches: Vec<_> = (0..latches).map(|_| line()).map(|one| [one[0], *one.get(1).unwrap_or(&0)]).collect();
        let [_, bad, constraints] = [outputs, bad, constraints].map(|count| (0..count).map(|_| line()[0]).collect());
        let mut delta = || {
            let mut number = 0;
            for (byte, shift) in bytes.by_ref().zip((0..).step_by(7)) {
                number |= usize::from(byte & 127) << shift;
                if byte < 128 {
                    break;
                }
            }
            number
        };
        let gate = |at: usize| {
            let left = 2 * (1 + inputs + latches.len() + at) - delta();
            [left, left - delta()]
        };
        Circuit { gates: (0..gates).map(gate).collect(), inputs, latches, bad, constraints }
    }

    fn frame(&self, state: usize, inputs: usize) -> Frame {
        let mut values = vec![false];
        values.extend((0..self.inputs).map(|at| inputs >> at & 1 == 1));
        values.extend((0..self.latches.len()).map(|at| state >> at & 1 == 1));
        for &[left, right] in &self.gates {
            values.push((values[left / 2] ^ (left % 2 == 1)) && (values[right / 2] ^ (right % 2 == 1)));
        }
        let value = |lit: usize| values[lit / 2] ^ (lit % 2 == 1);
        let latches = || self.latches.iter().zip(0..);
        Frame {
            is_initial: latches().all(|(&[_, reset], at)| value(reset) == (state >> at & 1 == 1)),
            is_legal: self.constraints.iter().all(|&lit| value(lit)),
            is_good: !self.bad.iter().any(|&lit| value(lit)),
            next: latches().map(|(&[next, _], at)| usize::from(value(next)) << at).sum(),
        }
    }
}

/// The first obligation that fails, by trying every state. The witness begins with the model's inputs and latches.
fn unmet(model: &Circuit, witness: &Circuit) -> Option<&'static str> {
    let shared = (1 << model.latches.len()) - 1;
    let resets =
        |circuit: &Circuit| circuit.latches[..model.latches.len()].iter().map(|latch| latch[1]).collect::<Vec<_>>();
    if witness.inputs != model.inputs || resets(witness) != resets(model) {
        return Some("reset");
    }
    for state in 0..1 << witness.latches.len() {
        for inputs in 0..1 << witness.inputs {
            let [own, theirs] = [witness, model].map(|circuit| circuit.frame(state, inputs));
            let mut successors = (0..1 << witness.inputs).map(|inputs| witness.frame(own.next, inputs));
            let obligations = [
                ("transition", own.next & shared == theirs.next && own.is_legal == theirs.is_legal),
                ("safety", !own.is_legal || !own.is_good || theirs.is_good),
                ("base", !own.is_legal || !own.is_initial || own.is_good),
                ("step", !own.is_legal || !own.is_good || successors.all(|next| !next.is_legal || next.is_good)),
            ];
            if let Some((name, _)) = obligations.into_iter().find(|(_, is_met)| !is_met) {
                return Some(name);
            }
        }
    }
    None
}

fn circuit(sandbox: &Sandbox, path: &Value) -> Circuit {
    Circuit::read(&std::fs::read(sandbox.path(path.as_str().unwrap())).unwrap())
}

#[test]
fn a_certificate_fits_its_model_beside_a_cover_and_a_property_that_fails() {
    let sandbox = Sandbox::new();
    let design = "module top(input clk, step);
      logic [1:0] count = 0;
      always_ff @(posedge clk) if (step) count <= count == 2 ? 0 : count + 1;
      always_comb begin
        assume (count != 1 || step);
        below_two: assert (count < 2);
        below_three: assert (count < 3);
        one: cover (count == 1);
      end
    endmodule";
    sandbox.write("top.sv", design);
    let row = sandbox.json(&["prove", "top.sv", "--unbounded", "--certificate", "out"]).exits(1).row("below_three");
    assert_eq!(row["model"], "out/top.sv/below_three.model.aig");
    let witness = circuit(&sandbox, &row["certificate"]);
    assert_eq!(unmet(&circuit(&sandbox, &row["model"]), &witness), None);
    assert_eq!(unmet(&circuit(&sandbox, &"out/top.sv/design.aig".into()), &witness), Some("safety"));
}

#[test]
fn the_model_of_an_aiger_file_has_neither_its_other_properties_nor_its_liveness() {
    let sandbox = Sandbox::new();
    // A latch that toggles and one that stays 0, each a bad state, with justice and fairness.
    sandbox.write("d.aag", "aag 3 1 2 0 0 2 0 1 1\n2\n4 5\n6 6\n4\n6\n1\n4\n2\n");
    let row = sandbox.json(&["prove", "d.aag", "--unbounded", "--certificate", "out"]).exits(1).row("b1");
    let model = circuit(&sandbox, &row["model"]);
    assert_eq!(model.bad, [6]);
    assert_eq!(unmet(&model, &circuit(&sandbox, &row["certificate"])), None);
}
