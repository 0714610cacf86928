//! Every assertion of the text is checked or named, whatever macros, binds and unused modules do to it.

use crate::project::{Project, assert_warns, check, first_failures, names};
use ctswatch_rtl::Circuit;

const COUNTER: &str = "module counter(input clk); logic [2:0] n = 0; always @(posedge clk) n <= n + 1; endmodule
    module top(input clk); counter u(clk); endmodule
    module below #(type T = logic, int L = 0) (input clk, input T n);
      fails_3: assert property (@(posedge clk) n < L);
    endmodule\n";

fn with_top(source: &str) -> Circuit {
    Project::of(source).set(|sources| sources.top = Some("top".to_owned())).is_as_labelled()
}

fn left_out(circuit: &Circuit) -> Vec<&str> {
    circuit.left_out.iter().map(|one| one.name.as_str()).collect()
}

#[test]
fn a_module_of_binds_applies_with_or_without_a_named_top() {
    let source =
        format!("{COUNTER} module binds; if (1) begin : g bind counter below #(logic [2:0], 3) b(.*); end endmodule");
    assert_eq!(names(&check(&source)), ["u.b.fails_3"]);
    assert_eq!(names(&with_top(&source)), ["u.b.fails_3"]);
}

#[test]
fn a_module_of_binds_may_name_an_instance_of_the_top() {
    for target in ["u", "top.u", "counter : u"] {
        let source = format!("{COUNTER} module binds; bind {target} below #(logic [2:0], 3) b(.*); endmodule");
        assert_eq!(names(&check(&source)), ["u.b.fails_3"]);
        assert_eq!(names(&with_top(&source)), ["u.b.fails_3"]);
    }
}

#[test]
fn a_bind_in_a_test_bench_applies_and_one_elsewhere_is_named() {
    let bind = "bind counter below #(logic [2:0], 3) b(.*);";
    let circuit = with_top(&format!("{COUNTER} module bench; logic clk; top dut(clk); {bind} endmodule"));
    assert_warns(&circuit, "this bind applies, though it stands above the top module");

    let apart = Project::of(&format!("{COUNTER} module other; wire w = 1; {bind} endmodule"));
    let circuit = apart.set(|sources| sources.top = Some("top".to_owned())).read();
    assert_warns(&circuit, "this bind is not applied, since the top module does not use other");
    assert_eq!(left_out(&circuit), ["below.fails_3"]);
}

#[test]
fn what_an_unused_module_or_our_macro_hides_is_named() {
    let circuit = with_top(
        "module spare(input a); always @* unused: assert (a); endmodule
        module top(input a);
          always @* seen: assert (a || !a);
          `ifndef FORMAL
            always @* informal: assert (a);
          `endif
          if (0) begin : never always @* ruled_out: assert (a); end
        endmodule",
    );
    assert_eq!(left_out(&circuit), ["spare.unused", "top.informal"]);
    assert_warns(&circuit, "it is read only without FORMAL defined: top.informal");
}

#[test]
fn no_guess_about_yosys_hides_an_assertion_or_an_error() {
    let design = |with: &str, without: &str| {
        Project::of(&format!("module top(input a);\n`ifdef YOSYS\n{with}\n`else\n{without}\n`endif\nendmodule"))
    };
    let circuit = design("always @* fails_0_one: assert (a);", "always @* other: assert (a);").is_as_labelled();
    assert_eq!(left_out(&circuit), ["top.other"]);
    design("always @* one: assert (a);", "always @* other: assert (slip);").is_refused("'slip'");
    assert_warns(&design("always @* fails_0: assert (a);", "wire w = slip;").is_as_labelled(), "'slip'");
}

#[test]
fn an_assertion_in_a_function_counts_with_constant_arguments_too() {
    check(
        "module top(input clk, output logic [3:0] y);
          function automatic [3:0] half(input [3:0] v); fails_0_odd: assert (!v[0]); return v >> 1; endfunction
          always @(posedge clk) y <= half(3);
        endmodule",
    );
}

#[test]
fn questions_about_x_are_counted_in_one_warning() {
    let circuit = check(
        "module top(input clk, input [3:0] a, b);
          p: assert property (@(posedge clk) !$isunknown(a));
          q: assert property (@(posedge clk) !$isunknown(b));
          constant: assert property (@(posedge clk) $isunknown(4'b01x0));
        endmodule",
    );
    assert_eq!(circuit.warnings.len(), 1, "{:?}", circuit.warnings);
    assert_warns(&circuit, "2 assertions");
}

#[test]
fn a_clock_does_not_flow_out_of_a_named_sequence() {
    let circuit = Project::of(
        "module top(input clk, other, a, b);
          default clocking @(posedge clk); endclocking
          sequence s; @(posedge other) a; endsequence
          assume property (@(posedge other) a |=> @(posedge clk) b);
          named: assert property (s |=> b);
          inline: assert property (@(posedge other) a |=> b);
        endmodule",
    )
    .read();
    let fails = |name| first_failures(&circuit, 10)[names(&circuit).iter().position(|&one| one == name).unwrap()];
    assert!(fails("named").is_none() && fails("inline").is_some());
}
