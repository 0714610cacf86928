//! The language server.

mod client;
mod designs;
mod neovim;
mod protocol;
mod typing;

const COUNTER: &str = "module counter (input clk, up, output logic [3:0] count = 0);
  wire is_last = count == 5;
  always @(posedge clk)
    if (up) count <= is_last ? 0 : count + 1;
  /* 😀 */ in_range: assert property (@(posedge clk) count <= 5);
  assert property (@(posedge clk) !up |-> ##1 $stable(count));
endmodule
";
/// Counted from 0, as the protocol does.
const IN_RANGE_LINE: usize = 4;

fn overflowing() -> String {
    COUNTER.replace("count == 5", "count == 6")
}
