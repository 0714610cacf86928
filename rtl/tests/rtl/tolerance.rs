//! What other tools let pass, and what people write around their assertions.

use crate::project::{Project, check};

#[test]
fn slips_whose_meaning_is_plain_are_read() {
    check(
        "module both(input a, b, output y); assign y = a & b; endmodule
        module top(input clk, input [1:0] a);
          wire y;
          (* anyseq *) reg any;
          assign any = any;
          fails_0_any: assert property (@(posedge clk) any);
          both u(.a(a[0]), , .b(a[1]), .y(y), );
          sequence high(untyped x); x endsequence
          unary: assert property (@(posedge clk) !&a == !y);
          fails_0: assert property (@(posedge clk) high(y));
        endmodule",
    );
}

#[test]
fn a_message_need_not_resolve() {
    check(
        "module top(input clk, a);
          import uvm_pkg::*;
          `include \"uvm_macros.svh\"
          fails_0_uvm: assert property (@(posedge clk) a) else `uvm_error(\"ID\", $sformatf(\"%t\", $realtime))
          fails_0_name: assert property (@(posedge clk) a) else $error(\"%d\", bench.cycle);
        endmodule",
    );
}

#[test]
fn what_a_design_prints_while_it_is_elaborated_is_no_error() {
    check(
        "module sub(input a = 1); $info(\"a note\"); $warning(\"a warning\"); endmodule
        module top(input a); sub u(.a()); always @* fails_0: assert (a); endmodule",
    );
}

#[test]
fn a_define_may_have_arguments() {
    Project::of("module top(input a); always @* fails_0: assert (`NOT(a)); endmodule")
        .set(|sources| sources.defines.push("NOT(x)=!x".to_owned()))
        .is_as_labelled();
}

#[test]
fn a_long_chain_of_operators_is_read_whole() {
    let chain = |term: &str| term.repeat(5001);
    check(&format!(
        "module top(input a, b);
          always @* begin odd: assert (({} 1'b0) == a); chosen: assert (({} b) == (a || b)); end
        endmodule",
        chain("a ^ "),
        chain("a ? 1'b1 : ")
    ));
}
