//! Side effects, static variables, action blocks, and what switches assertions.

use crate::project::{assert_warns, check};
use ctswatch_rtl::Circuit;

/// `n` is the number of the frame.
#[track_caller]
fn counting(body: &str) -> Circuit {
    check(&format!(
        "module top(input clk, a, input [3:0] v);
          default clocking @(posedge clk); endclocking
          logic [3:0] n = 0;
          always @(posedge clk) n <= n + 1;
          {body}
        endmodule"
    ))
}

#[test]
fn an_effect_happens_once_and_only_where_it_is_reached() {
    counting(
        "logic [3:0] calls, chosen, shown, m [2];
        logic at, unused;
        function automatic logic bump(ref logic [3:0] count); count++; return 1; endfunction
        always_comb begin
          calls = 0; chosen = 0; shown = 0; at = 0; m = '{1, 1};
          unused = a && bump(calls);
          unused = a ? 0 : bump(chosen);
          $display(shown++);
          m[at++] += 2;
          short: assert (calls == a);
          branch: assert (chosen == !a);
          message: assert (shown == 1);
          index: assert (at == 1 && m[0] == 3 && m[1] == 1);
        end",
    );
}

#[test]
fn a_static_variable_outlives_its_call() {
    counting(
        "logic [3:0] got = 0;
        function logic [3:0] next(); static logic [3:0] kept = 0; kept++; return kept; endfunction
        always @(posedge clk) got <= next();
        same: assert property (got == n);
        fails_4: assert property (got < 4);",
    );
}

#[test]
fn a_class_may_hold_a_function_with_parameters() {
    counting(
        "class Bits #(W = 1); static function logic top(logic [W-1:0] x); return x[W-1]; endfunction endclass
        fails_4: assert property (!Bits#(3)::top(n[2:0]));",
    );
}

#[test]
fn an_action_block_counts_failures() {
    counting(
        "int errors = 0;
        fails_2_first: assert property (n < 2) else errors++;
        fails_4_second: assert property (errors < 2);",
    );
}

#[test]
fn assertions_are_switched_off_and_on() {
    counting(
        "initial $assertoff(0, fails_4);
        always @(posedge clk) if (n == 4) $asserton(0, fails_4);
        fails_4: assert property (n == 9);
        fails_0_untouched: assert property (n == 9);",
    );
}

#[test]
fn a_list_that_lacks_a_signal_keeps_old_values() {
    let circuit = counting("logic y; always @(a) y = a & v[0]; always @* fails_1: assert (y == (a & v[0]));");
    assert_warns(&circuit, "v is read but not waited for");
}

#[test]
fn an_attempt_keeps_the_automatic_values_of_its_start() {
    counting(
        "always @(posedge clk) begin
          automatic logic [3:0] then = n;
          kept: assert property (##2 n == 4'(then + 2));
        end",
    );
}

#[test]
fn methods_casts_and_random_numbers() {
    counting(
        "typedef enum logic [3:0] {A = 1, B = 4} e_t;
        e_t e;
        logic fits;
        logic [3:0] m [3];
        int r;
        always_comb begin
          e = A;
          fits = $cast(e, v);
          m = '{v, 2, 3};
          r = $urandom_range(5, 3);
          cast: assert (fits == (v == 1 || v == 4) && e == (v == 4 ? B : A));
          counted: assert (m.sum with (int'(item > 2)) == 1 + (v > 2));
          ranged: assert (r >= 3 && r <= 5);
          fails_0_any_of_them: assert (r != 4);
          real_bound: assert ((v < 2.5) == (v <= 2));
        end",
    );
}

#[test]
fn a_distribution_is_a_set() {
    counting(
        "assume property (v dist {1 := 1, [3:4] :/ 2, 7 := 0});
        outside: assert property (v != 2 && v != 7);
        fails_0_within: assert property (v != 4);
        asserted: assert property (v dist {[1:4] := 1});",
    );
}

#[test]
fn a_member_of_a_struct_starts_at_its_default() {
    counting(
        "struct { logic [3:0] set = 5; logic [3:0] open; bit two; } s;
        always @(posedge clk) s <= s;
        known: assert property (s.set == 5 && !s.two);
        fails_0: assert property (s.open == 0);",
    );
}
