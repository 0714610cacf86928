//! Concurrent assertions beyond their operators: where they stand, what they bind, and what their monitors cost.

use crate::project::{Project, first_failures};
use bmc::{Runner, SignalKind, Vacuity};
use ctswatch_rtl::Circuit;

fn with_free_inputs(body: &str) -> Project {
    Project::of(&format!(
        "module top(input clk, a, b, c, input [7:0] d);\ndefault clocking @(posedge clk); endclocking\n{body}\nendmodule"
    ))
}

/// Inputs that are no ports.
fn choices(circuit: &Circuit) -> usize {
    circuit.design.count(SignalKind::Input) - 12
}

#[test]
fn named_properties_lets_checkers_and_procedures() {
    Project::of(
        "checker follows(sequence cause, logic effect, event clock = $inferred_clock, logic stop = $inferred_disable);
          default clocking @clock; endclocking
          logic [1:0] seen = 0;
          always_ff @clock seen <= seen + 1;
          next: assert property (disable iff (stop) cause |=> effect);
          fails_3_own_state: assert property (seen != 3);
        endchecker
        checker is_set(logic value); here: assert property (value); endchecker
        module top(input clk, rst, input [1:0] a);
          logic [1:0] was = 0;
          always @(posedge clk) was <= rst ? 0 : a;
          clocking main @(posedge clk); endclocking
          default clocking main;
          default disable iff rst;
          let kept(i) = was[i];
          sequence twice(x); x [*2]; endsequence
          property later(local input logic value, int ticks); ##ticks was[0] == value; endproperty
          follows u(a[0] ##1 a[1], kept(1));
          always @(posedge clk) begin
            for (int i = 0; i < 2; i++) if (a[i]) in_a_loop: assert property (##1 kept(i));
            if (a == 3) is_set v(a[0]);
          end
          initial once: assert property (was == 0);
          initial fails_1_always: assert property (always was == 0);
          local_argument: assert property (later(a[0], 1));
          fails_2_local_argument: assert property (later(a[0], 2));
          ends: assert property (@main twice(a[0]).triggered |-> a[0] && $past(a[0]));
          fails_0_default_overridden: assert property (disable iff (0) !rst);
          cases: assert property (case (a) 0: ##1 was == 0; 1, 2: ##1 $onehot(was); default: ##1 &was; endcase);
        endmodule",
    )
    .is_as_labelled();
}

#[test]
fn triggered_sees_every_match_of_an_attempt() {
    let body = "logic [3:0] now = 0; always @(posedge clk) now <= now + 1;
        sequence burst; now == 1 ##1 1 [*1:3]; endsequence
        each_end: assert property (burst.triggered == (now inside {[2:4]}));";
    with_free_inputs(body).is_as_labelled();
}

#[test]
fn an_assumption_binds_the_local_variable_of_every_attempt() {
    let body = "property echo; logic v; (a, v = b) |-> ##2 c == v; endproperty
        assume property (echo);
        logic [1:0] asked = 0, sent;
        always @(posedge clk) {asked, sent} <= {asked[0], a, sent[0], b};
        bound: assert property (asked[1] |-> c == sent[1]);
        fails_0_otherwise_free: assert property (c == sent[1]);
        fails_1_may_overlap: assert property (not (a && b ##1 a && !b));";
    assert_eq!(choices(&with_free_inputs(body).is_as_labelled()), 0);
}

#[test]
fn a_local_variable_that_waits_for_ever_takes_a_choice() {
    let property = "property kept; logic [7:0] v; (a, v = d) |=> b [->1] |-> held == v; endproperty
        logic [7:0] held; logic busy = 0;
        always @(posedge clk) begin busy <= a || (busy && !b); if (a && (!busy || b)) held <= d; end";
    // Only the second of two overlapping attempts is wronged.
    let circuit = with_free_inputs(&format!("{property} fails_2_overlap: assert property (kept);")).is_as_labelled();
    assert!(choices(&circuit) == 1 && circuit.warnings[0].contains("replay may miss"));
    with_free_inputs(&format!("{property} assume property (!(a && busy && !b)); apart: assert property (kept);"))
        .is_as_labelled();
    with_free_inputs(&format!("{property} assume property (kept);")).is_refused("top.sv:5:");
}

#[test]
fn long_ranges_cost_about_a_register_a_tick() {
    for (property, most) in [
        ("a |-> ##[1:200] b", 200),
        ("a |-> ##[1:200] b ##1 c", 400),
        ("a ##[1:200] b |-> c", 400),
        ("a |=> b [*1000]", 1001),
        ("a |=> b [->100] ##1 c", 201),
        ("a |-> ##[1:30] b ##[1:30] c", 900),
        ("a |-> b throughout (##[1:200] c)", 200),
        ("a |-> (##[1:50] b) and (##[1:50] c)", 150),
    ] {
        let circuit = with_free_inputs(&format!("assert property ({property});")).read();
        let latches = circuit.design.count(SignalKind::Latch);
        assert!((most / 4..=most).contains(&latches) && choices(&circuit) == 0, "{property}: {latches}");
    }
    let late = with_free_inputs("assert property (a |-> ##[1:200] b);").read();
    assert_eq!(first_failures(&late, 210), [Some(200)]);
}

#[test]
fn what_has_no_monitor_is_skipped_by_name() {
    let circuit = with_free_inputs(
        "vast: assert property (a |-> ##[1:40] b ##30 c);
        long_: assert property (a |=> b [*2000000000]);
        property again; a and (1 |=> again); endproperty
        recursive: assert property (again);",
    )
    .read();
    assert_eq!(Vec::from_iter(circuit.skipped.iter().map(|one| &*one.name)), ["vast", "long_", "recursive"]);
    assert!(circuit.skipped[0].reason.contains("limit"));
}

#[test]
fn an_antecedent_is_an_enabling_condition() {
    let circuit = with_free_inputs(
        "logic was = 0; always @(posedge clk) was <= a;
        assert property (a ##1 was |-> 1);
        assert property (a ##1 !was |-> b);
        assert property (a |=> (!was |-> b));
        assert property (disable iff (a || !was || was) b);",
    )
    .read();
    let answers = bmc::vacuity(&circuit.design, &[0, 1, 2, 3], &[], 5, &Runner::new(1));
    assert_eq!(
        answers,
        [None, Some(Vacuity::NeverEnabled), Some(Vacuity::NeverEnabled), Some(Vacuity::NeverEnabled)].map(Ok)
    );
}

#[test]
fn an_implication_is_not_covered_by_a_vacuous_attempt() {
    let circuit =
        with_free_inputs("cover property (a ##1 a |=> b); cover sequence (a [*2]); cover property (not (a ##1 b));")
            .read();
    assert_eq!(first_failures(&circuit, 5)[..2], [Some(2), Some(1)]);
}
