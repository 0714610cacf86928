//! Properties with several clocks (IEEE 1800 16.13).

use crate::project::{Project, check, first_failures, names};
use bmc::{Reset, SignalKind, Trace};
use ctswatch_rtl::Circuit;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

const FRAMES: usize = 24;

/// The free inputs of a design in which a frame is a step. The clocks are `p` and `q`.
struct Steps {
    values: Vec<[bool; 5]>,
}

const INPUTS: [&str; 5] = ["a", "b", "c", "p", "q"];
const P: usize = 3;
const Q: usize = 4;

impl Steps {
    /// The first frame from `from` on in which the clock has risen.
    fn tick(&self, clock: usize, from: usize) -> Option<usize> {
        (from.max(1)..FRAMES).find(|&frame| self.values[frame][clock] && !self.values[frame - 1][clock])
    }

    fn sampled(&self, signal: usize, tick: usize) -> bool {
        self.values[tick - 1][signal]
    }

    /// For `@(p) a`, then `b` and `c`, each at the first tick of its clock after so many frames. `a` and `b` are the
    /// antecedent.
    fn first_failure(&self, [to_b, to_c]: [(usize, usize); 2]) -> Option<usize> {
        let failure = |start: usize| {
            let second = self.tick(to_b.0, start + to_b.1).filter(|&tick| self.sampled(1, tick))?;
            self.tick(to_c.0, second + to_c.1).filter(|&tick| !self.sampled(2, tick))
        };
        (1..FRAMES)
            .filter(|&frame| self.tick(P, frame) == Some(frame) && self.sampled(0, frame))
            .filter_map(failure)
            .min()
    }

    fn trace(&self, circuit: &Circuit) -> Trace {
        let design = &circuit.design;
        let place = |input: &bmc::Signal| INPUTS.iter().position(|&name| input.name.as_deref() == Some(name));
        let places: Vec<Option<usize>> = design.signals(SignalKind::Input).iter().map(place).collect();
        let frame = |values: &[bool; 5]| places.iter().map(|place| place.is_some_and(|at| values[at])).collect();
        let state = (0..design.count(SignalKind::Latch)).map(|latch| design.reset(latch) == Reset::One).collect();
        Trace::new(state, &Vec::from_iter(self.values.iter().map(frame)))
    }
}

#[test]
fn each_handover_takes_the_tick_that_the_standard_says() {
    let cases = [
        ("@(posedge p) a ##1 @(posedge q) b |=> @(posedge p) c", [(Q, 1), (P, 1)]),
        ("@(posedge p) a ##0 @(posedge q) b |-> @(posedge p) c", [(Q, 0), (P, 0)]),
        ("@(posedge p) a |-> @(posedge q) b |=> c", [(Q, 0), (Q, 1)]),
        ("@(posedge p) a ##1 @(posedge q) b |=> c", [(Q, 1), (Q, 1)]),
        ("@(posedge p) (a ##1 @(posedge q) b) |=> c", [(Q, 1), (P, 1)]),
        ("@(posedge p) a ##1 (@(posedge q) b) |-> c", [(Q, 1), (P, 0)]),
        ("@(posedge p) a ##1 on_q |=> c", [(Q, 1), (P, 1)]),
        ("@(posedge p) a |=> if (b) @(posedge q) c", [(P, 1), (Q, 0)]),
        ("@(posedge p) not strong(a ##1 @(posedge q) b ##0 @(posedge p) !c)", [(Q, 1), (P, 0)]),
        ("@(posedge p) both.triggered |-> c", [(Q, 1), (P, 1)]),
        ("@(posedge p) ends_on_q.matched |-> c", [(Q, 1), (P, 1)]),
    ];
    let assertions: String = cases.iter().map(|(text, _)| format!("assert property ({text});\n")).collect();
    let circuit = Project::of(&format!(
        "module top(input a, b, c, p, q);
          sequence on_q; @(posedge q) b; endsequence
          sequence ends_on_q; @(posedge p) a ##1 @(posedge q) b; endsequence
          sequence both; ends_on_q ##1 @(posedge p) 1; endsequence
          {assertions}
        endmodule"
    ))
    .read();
    assert_eq!(circuit.statements.len(), cases.len());
    let mut failing = 0;
    for seed in 0..500 {
        let mut random = Random::seed_from_u64(seed);
        let steps = Steps { values: (0..FRAMES).map(|_| [(); 5].map(|()| random.random())).collect() };
        for (at, (text, waits)) in cases.iter().enumerate() {
            let expected = steps.first_failure(*waits);
            assert_eq!(circuit.design.first_failure(&steps.trace(&circuit), at), expected, "seed {seed}: {text}");
            failing += usize::from(expected.is_some());
        }
    }
    assert!((1000..4500).contains(&failing), "{failing}");
}

#[test]
fn past_and_local_variables_take_the_clock_of_their_place() {
    check(
        "module top(input p, q, input [1:0] data);
          logic [1:0] sent = 0, got = 0;
          always @(posedge p) sent <= data;
          always @(posedge q) got <= sent;
          past: assert property (@(posedge p) 1 |=> @(posedge q) ##1 got == $past(sent));
          property kept; logic [1:0] v; @(posedge p) 1 ##1 @(posedge q) (1, v = sent) |=> got == v; endproperty
          local_: assert property (kept);
          fails_4: assert property (@(posedge p) 1 |=> @(posedge q) ##1 got == sent);
        endmodule",
    );
}

#[test]
fn declared_clocks_and_gated_ones_hand_over_within_their_periods() {
    let counted = "logic [3:0] now = 0; always @(posedge fast) now <= now + 1;";
    let declared = Project::of(&format!(
        "module top(input fast, slow); {counted}
          after: assert property (@(posedge fast) now == 3 |=> @(posedge slow) now != 6);
          with_: assert property (@(posedge fast) now == 3 |-> @(posedge slow) now != 3);
          holds: assert property (@(posedge slow) now == 3 |=> @(posedge fast) now == 4);
        endmodule"
    ))
    .set(|sources| sources.setup.clocks = vec!["fast".to_owned(), "slow=3".to_owned()])
    .read();
    assert_eq!(names(&declared), ["after", "with_", "holds"]);
    assert_eq!(first_failures(&declared, 10), [Some(6), Some(3), None]);

    let gated = check(&format!(
        "module top(input fast); {counted}
          logic open; always_latch if (!fast) open = now[1:0] == 0;
          wire slow = fast & open;
          fails_4: assert property (@(posedge fast) now == 1 |=> @(posedge slow) now != 4);
        endmodule"
    ));
    assert!(gated.has_one_clock && gated.clock.is_some());
}

#[test]
fn the_end_of_a_sequence_on_another_clock_is_refused_outside_a_boolean() {
    Project::of(
        "module top(input p, q, a);
          sequence s; @(posedge q) a; endsequence
          assert property (@(posedge p) $past(s.triggered));
        endmodule",
    )
    .is_refused("the end of a sequence on another clock");
}
