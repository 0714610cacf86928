//! Clocks that are not plain ports, and designs with several.

use crate::project::{Project, assert_warns, check};

#[test]
fn a_clock_in_a_struct_or_without_a_driver_is_one_clock() {
    let counter = |ports: &str, clock: &str| {
        format!(
            "typedef struct packed {{ logic clk, go; }} pins_t;
            module top({ports});
              wire own;
              logic [2:0] n = 0;
              always @(posedge {clock}) begin n <= n + 1; fails_3: assert (n < 3); end
            endmodule"
        )
    };
    assert!(check(&counter("input pins_t pins", "pins.clk")).has_one_clock);
    let circuit = check(&counter("", "own"));
    assert!(circuit.has_one_clock);
    assert_warns(&circuit, "what reaches a clock or a reset has no driver");
}

#[test]
fn a_reset_may_be_read_through_a_wire() {
    let circuit = check(
        "module top(input clk, rst_n);
          wire rst = !rst_n;
          logic [2:0] n = 0;
          always @(posedge clk or negedge rst_n) if (rst) n <= 0; else n <= n + 1;
          always @* begin if (rst) at_once: assert (n == 0); fails_2: assert (n < 2); end
        endmodule",
    );
    assert!(circuit.has_one_clock);
}

#[test]
fn a_clock_that_never_ticks_is_named() {
    let circuit = check("module top(input a); wire clk = 0; dead: assert property (@(posedge clk) a); endmodule");
    assert_warns(&circuit, "never ticks, so nothing is checked by dead");
}

/// A simulator runs the divided clock's procedure after the nonblocking assignments of the edge that made it tick.
#[test]
fn a_divided_clock_finds_the_new_values() {
    check(
        "module top(input clk);
          logic half = 0;
          logic [2:0] n = 0, copy = 0;
          always @(posedge clk) begin half <= !half; n <= n + 1; end
          always @(posedge half) copy <= n;
          always @* begin if (half) is_new: assert (copy == n); fails_5: assert (copy < 3); end
        endmodule",
    );
}

#[test]
fn a_second_clock_does_not_hide_a_failure() {
    let source = "module top(input clk, other, rst, output logic beat);
          logic [1:0] n;
          always @(posedge other) beat <= !beat;
          always @(posedge clk) n <= rst ? 0 : n == 2 ? 0 : n + 1;
          is_reset: assert property (@(posedge clk) n != 3);
          fails_7: assert property (@(posedge clk) n != 2);
        endmodule";
    let circuit = Project::of(source).set(|sources| sources.reset = Some(("rst".to_owned(), 1))).is_as_labelled();
    assert!(!circuit.has_one_clock);
}

#[test]
fn a_memory_may_be_written_on_two_clocks() {
    check(
        "module top(input a, b, wa, wb, input at);
          logic [1:0] m [2] = '{0, 0};
          always @(posedge a) if (wa) m[at] <= 1;
          always @(posedge b) if (wb) m[at] <= 2;
          always @* begin
            fails_1_a: assert (m[0] != 1);
            fails_1_b: assert (m[1] != 2);
            fails_3_both: assert (m[0] == 0 || m[0] != m[1]);
          end
        endmodule",
    );
}

#[test]
fn the_global_clock_has_a_past_and_a_future() {
    check(
        "module top(input clk);
          global clocking @(posedge clk); endclocking
          logic [2:0] n = 0;
          always @(posedge clk) n <= n + 1;
          next: assert property (@(posedge clk) $future_gclk(n) == 3'(n + 1));
          last: assert property (@(posedge clk) n == 5 |-> $past_gclk(n) == 4);
          fails_2_steady: assert property (@(posedge clk) $steady_gclk(n[1]));
        endmodule",
    );
}
