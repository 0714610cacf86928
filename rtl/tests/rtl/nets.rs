//! Strengths, `z`, ports and constants with unknown digits.

use crate::project::{assert_warns, check};

#[test]
fn the_strongest_driver_wins() {
    check(
        "module top(input en, d, low);
          wire sda, kept, open;
          tri0 down;
          supply1 vdd;
          pullup (sda);
          assign sda = low ? 1'b0 : 1'bz;
          assign (weak0, weak1) kept = 1;
          bufif1 (kept, d, en);
          assign down = en ? d : 'z;
          assign open = en ? d : 'z;
          assign vdd = 0;
          wire [63:0] wide = en ? 64'd0 : 'bz;
          pullup up [63:0] (wide);
          always @* begin
            pulled: assert (sda == !low);
            overdriven: assert (kept == (en ? d : 1));
            by_its_type: assert (down == (en && d));
            supplied: assert (vdd);
            floats: assert ((open === 1'bz) == !en);
            if (!en) fails_0_any_value: assert (open == 0);
            filled: assert (wide == (en ? '0 : '1));
          end
        endmodule",
    );
}

#[test]
fn ports_may_be_joined_pulled_or_have_first_values() {
    check(
        "module pair({high, low}, out); input high, low; output out; assign out = high & !low; endmodule
        module swap(a, {y, z}); input [1:0] a; output y, z; assign {z, y} = a; endmodule
        module kept(input clk, output logic q = 1); always @(posedge clk) q <= 0; always @* fails_1: assert (q); endmodule
        `unconnected_drive pull1
        module pulled(input a, output y); assign y = a; endmodule
        `nounconnected_drive
        checker toggler(input logic clk, output logic o = 1); always_ff @(posedge clk) o <= !o; endchecker
        module top(input clk, input [1:0] a);
          logic is_two, one, toggle;
          wire [1:0] swapped;
          pair p(a, is_two);
          swap s(a, swapped);
          kept omitted(clk), empty(clk, ), named(.clk, .q());
          always @* back: assert (swapped == {a[0], a[1]});
          pulled q(.a(), .y(one));
          toggler t(clk, toggle);
          always @* begin order: assert (is_two == (a == 2)); pull: assert (one); fails_1: assert (toggle); end
        endmodule",
    );
}

#[test]
fn constants_keep_x_and_z() {
    check(
        "module top;
          localparam logic [3:0] P = 4'b1x0z;
          initial begin
            same: assert (P === 4'b1x0z && P !== 4'b1z0x);
            masked: assert ((P & 4'b1010) === 4'b1000);
            sum: assert ((P + 4'd1) === 4'bxxxx);
            counted: assert ($countbits(P, 'x, 'z) == 2);
            extended: assert (('hx1 | 40'h0) === 40'hxx_xxxx_xxx1);
            fails_0: assert (P === 4'b1000);
          end
        endmodule",
    );
}

#[test]
fn a_nested_default_is_for_the_element() {
    check(
        "module top;
          typedef struct packed { logic [3:0] p, q; } pair_t;
          int plain [2][3] = '{default: '{default: 2}};
          pair_t alike [2] = '{default: '{default: 5}}, keyed [2][2] = '{default: '{p: 1, q: 2}};
          initial assert (plain[1][0] == 2 && alike[1] == 8'h55 && keyed[1][0] == 8'h12);
        endmodule",
    );
}

#[test]
fn an_array_of_a_signed_type_is_unsigned_and_its_elements_are_signed() {
    check(
        "module top(input [5:0] a);
          typedef logic signed [2:0] sample_t;
          sample_t [1:0] named;
          logic signed [1:0][2:0] whole;
          assign {named, whole} = {a, a};
          always @* begin
            arrays: assert (named >= 0 && (whole < 0) == a[5]);
            elements: assert ((named[0] < 0) == a[2] && whole[0] >= 0);
          end
        endmodule",
    );
}

#[test]
fn the_members_of_an_unpacked_union_share_its_low_bits() {
    let circuit = check(
        "module top(input [3:0] a);
          union { bit p; bit [3:0] q; } u;
          always_comb begin u.q = a; assert (u.q == a && u.p == a[0]); end
        endmodule",
    );
    assert_warns(&circuit, "the low bits of its unpacked union");
}

#[test]
fn a_slip_of_the_pen_is_named_if_it_matters() {
    let circuit = check(
        "module copy(input [1:0] a, output [1:0] y); assign y = a; endmodule
        module top(input [1:0] a);
          wire loose, idle;
          copy c(a, narrow), d(a, unread);
          always @* begin low: assert (narrow == a[0]); fails_0: assert (loose); end
        endmodule",
    );
    assert_warns(&circuit, "an assertion has no driver, and so takes any value: loose");
    assert_warns(&circuit, "an assertion is not declared, and so has one bit: narrow");
    assert!(!circuit.warnings.concat().contains("idle") && !circuit.warnings.concat().contains("unread"));
}

#[test]
fn a_delay_is_zero_with_a_warning() {
    let circuit = check("module top(input a); wire y; assign #3 y = a; always @* assert (y == a); endmodule");
    assert_warns(&circuit, "the delay is taken to be 0");
}
