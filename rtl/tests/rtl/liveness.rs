//! Liveness beside the rest of a design: numbers, clocks that stop, procedures, memories and BTOR2.

use crate::project::{Project, fails_ever, names, verdicts};
use bmc::{Goal, Induction, Proof, Runner, Verdict};
use ctswatch_rtl::Circuit;
use ctswatch_rtl::btor2::Btor2;

/// Each property whose name ends in `fails` must fail at some depth, and all others must hold for ever.
#[track_caller]
fn assert_as_labelled(circuit: &Circuit) {
    let results = names(circuit).into_iter().zip(fails_ever(circuit));
    let wrong = results.filter(|(name, witness)| name.ends_with("fails") != witness.is_some()).map(|(name, _)| name);
    assert_eq!(Vec::from_iter(wrong), [""; 0]);
    assert!(circuit.skipped.is_empty() && !circuit.statements.is_empty());
}

#[test]
fn what_earlier_releases_skipped_is_numbered_last() {
    let circuit = Project::of(
        "module top(input clk, other, a, b);
          default clocking @(posedge clk); endclocking
          pure_: assert property (a |-> s_eventually b);
          crossing: assert property (a |=> @(posedge other) b);
          mixed: assert property (a s_until b);
          plain: assert property (a);
          seen: cover property (a);
        endmodule",
    )
    .read();
    assert_eq!(names(&circuit), ["mixed", "plain", "cover:seen", "pure_", "crossing"]);
    assert_eq!([0, 1, 2, 3, 4].map(|at| circuit.design.liveness(at).is_some()), [true, false, false, true, false]);
}

#[test]
fn fairness_leaves_the_hash_of_a_safety_property_alone() {
    let hash = |more: &str| {
        let text = format!(
            "module top(input clk, a, b); default clocking @(posedge clk); endclocking
              plain: assert property (a |=> b); {more} endmodule"
        );
        bmc::fingerprints(&Project::of(&text).read().design, &[0], &Runner::new(1))
    };
    assert_eq!(hash("assume property (s_eventually a); assert property (s_eventually b);"), hash(""));
}

#[test]
fn a_gated_clock_may_stop_and_one_from_outside_may_not() {
    let checks = "logic toggle = 0, other = 0;
        always @(posedge gated) toggle <= !toggle;
        always @(posedge clk) other <= !other;
        stops_fails: assert property (@(posedge gated) s_eventually toggle);
        next_fails: assert property (@(posedge gated) s_nexttime 1);
        weak_next: assert property (@(posedge gated) nexttime 1);
        runs: assert property (@(posedge clk) s_eventually other);
        runs_on: assert property (@(posedge clk) s_nexttime 1);";
    let latched = "logic open; always_latch if (!clk) open = enable; wire gated = clk & open;";
    let stepped = "logic open = 0; always @(negedge clk) open <= enable; wire gated = clk & open;";
    for (gate, has_one_clock) in [(latched, true), (stepped, false)] {
        let circuit = Project::of(&format!("module top(input clk, enable); {gate} {checks} endmodule")).read();
        assert_eq!(circuit.has_one_clock, has_one_clock);
        assert_as_labelled(&circuit);
        let runs_on = names(&circuit).iter().position(|&name| name == "runs_on").unwrap();
        assert!(circuit.design.liveness(runs_on).is_none());
    }
}

#[test]
fn a_handshake_between_free_clocks_ends_unless_one_side_may_wait() {
    assert_as_labelled(
        &Project::of(
            "module top(input fast, slow, send, ready);
              logic request = 0, seen = 0, taken = 0;
              always @(posedge fast) if (send && request == seen) request <= !request;
              always @(posedge slow) seen <= request;
              always @(posedge slow) if (ready) taken <= seen;
              arrives: assert property (@(posedge fast) request != seen |-> s_eventually request == seen);
              taken_fails: assert property (@(posedge slow) s_eventually taken == seen);
              across: assert property (@(posedge fast) request |=> @(posedge slow) s_eventually seen);
            endmodule",
        )
        .read(),
    );
}

#[test]
fn an_assertion_in_a_procedure_waits_from_each_time_that_it_is_reached() {
    assert_as_labelled(
        &Project::of(
            "module top(input clk, go);
              logic [2:0] count = 0;
              always @(posedge clk) if (go || count != 0) count <= count + 1;
              always @(posedge clk) if (go) reached: assert property (s_eventually count == 7);
              always @(posedge clk) idle_fails: assert property (s_eventually count == 7);
              always @* if (count == 1) unclocked: assert property (s_eventually count == 7);
              always @(posedge clk) for (int i = 0; i < 3; i++) if (go) each: assert property (s_eventually count[i]);
              initial once: assert property (@(posedge clk) s_eventually count == 0);
            endmodule",
        )
        .read(),
    );
}

#[test]
fn yosys_needs_no_keyword_before_s_eventually() {
    let circuit = Project::of(
        "module top(input clk, go);
          logic [2:0] count = 0;
          always @(posedge clk) begin
            if (go) count <= count + 1;
            assume (s_eventually go);
            if (count == 1) arrives: assert (s_eventually count == 7);
          end
          always @* never_fails: assert (s_eventually count == 8);
        endmodule",
    )
    .read();
    assert_eq!(circuit.statements.len(), 2);
    assert_as_labelled(&circuit);
}

#[test]
fn a_local_variable_is_kept_for_as_long_as_its_attempt_waits() {
    assert_as_labelled(
        &Project::of(
            "module top(input clk, put, input [1:0] data);
              logic [1:0] count = 0;
              always @(posedge clk) count <= count + 1;
              property comes(value); logic [1:0] v; @(posedge clk) (put, v = data) |=> s_eventually value == v; endproperty
              all: assert property (comes(count));
              even_fails: assert property (comes(count & 2'b10));
            endmodule",
        )
        .read(),
    );
}

#[test]
fn a_bound_is_the_longest_wait_or_is_not_given() {
    let circuit = Project::of(
        "module top(input clk, start);
          logic [2:0] left = 0;
          always @(posedge clk) left <= left != 0 ? left - 1 : start ? 5 : 0;
          default clocking @(posedge clk); endclocking
          assert property (left == 5 |-> s_eventually left == 0);
          assert property (left == 5 |=> s_eventually left == 0);
          assert property (left == 2 |-> strong(##[1:$] left == 0));
          assert property (left == 4 |-> left != 0 s_until left == 1);
          assert property (left == 5 |-> strong(##[3:$] left == 0));
        endmodule",
    )
    .read();
    let design = &circuit.design;
    let bound = |at: usize| {
        let goal = Goal::new(at, 0..1).with_induction(Induction::Required);
        let invariant = Proof::new(design, &[goal]).run(&Runner::new(1), |_, _| {}).remove(0).invariant.unwrap();
        invariant.bound(design, at).filter(|_| design.liveness(at).unwrap().is_timed)
    };
    // That with `s_until` is the first.
    assert_eq!([0, 1, 2, 3, 4].map(bound), [Some(3), Some(5), Some(4), Some(2), None]);
}

#[test]
fn a_lasso_must_bring_a_large_memory_back_too() {
    let circuit = Project::of(
        "module top(input clk, write, input [11:0] from, to, input [7:0] data);
          logic [7:0] words [4096];
          logic busy = 1, is_done = 0;
          logic [11:0] place;
          logic [1:0] counters [4096];
          always @(posedge clk) begin
            if (write) words[to] <= data;
            if (words[from] == 8'h5a) busy <= 0;
            place <= place;
            counters[place] <= counters[place] + 1;
            if (counters[place] == 3) is_done <= 1;
          end
          stuck: assert property (@(posedge clk) s_eventually !busy);
          counts: assert property (@(posedge clk) s_eventually is_done);
        endmodule",
    )
    .set(|sources| sources.horizon = 8)
    .read();
    assert!(!circuit.design.memories().all.is_empty());
    let [stuck, counts] = <[Verdict; 2]>::try_from(verdicts(&circuit, 8)).unwrap();
    assert!(
        matches!(stuck, Verdict::Fails(lasso) if lasso.frames() <= 2 && circuit.design.loop_of(0, &lasso).is_some())
    );
    assert!(!matches!(counts, Verdict::Fails(_)));
}

#[test]
fn btor2_has_justice_and_fairness() {
    // A flag follows an input. Justice asks for it to be low again and again, or also for a constant 0 to be high.
    let file = "1 sort bitvec 1\n2 input 1 in\n3 state 1 flag\n4 zero 1\n5 init 1 3 4\n6 next 1 3 2\n\
                7 justice 1 -3 low_fails\n8 justice 2 -3 4\n9 bad 4\n";
    let circuit = Btor2::read(file, 0).unwrap().circuit;
    assert_eq!(names(&circuit), ["b0", "low_fails", "j1"]);
    assert_as_labelled(&circuit);
    let unfair = Btor2::read(&format!("{file}10 fair 4\n"), 0).unwrap().circuit;
    assert!(fails_ever(&unfair).iter().all(Option::is_none));
}
