// Words leave in the order in which they came, unchanged, and at most MOST_PENDING are inside at a time.
//
// It follows one word at a time, which the solver picks, so its size does not grow with the design's. A word may leave
// in the cycle in which it comes.
module ctswatch_scoreboard #(
    parameter int WIDTH = 1,
    parameter int MOST_PENDING = 16
) (
    input logic clk,
    input logic rst,
    input logic in_valid,
    input logic [WIDTH-1:0] in_data,
    input logic out_valid,
    input logic [WIDTH-1:0] out_data
);
  localparam int BITS = $clog2(MOST_PENDING + 2);

  (* anyseq *) logic pick;
  logic [BITS-1:0] pending = 0;
  logic is_following = 0;
  // The words that must leave before the one that is followed.
  logic [BITS-1:0] ahead = 0;
  logic [WIDTH-1:0] followed = 0;

  wire starts = in_valid && pick && !is_following;
  wire [BITS-1:0] place = is_following ? ahead : pending;
  wire [WIDTH-1:0] expected = is_following ? followed : in_data;
  wire is_due = (is_following || starts) && out_valid && place == 0;

  always_ff @(posedge clk) begin
    pending <= rst ? '0 : pending + BITS'(in_valid) - BITS'(out_valid);
    is_following <= !rst && (is_following || starts) && !is_due;
    ahead <= place - BITS'(out_valid);
    followed <= expected;
  end

  default clocking @(posedge clk); endclocking
  default disable iff (rst);

  nothing_made_up: assert property (out_valid |-> pending != 0 || in_valid);
  nothing_piles_up: assert property (pending <= BITS'(MOST_PENDING));
  in_order_and_unchanged: assert property (is_due |-> out_data == expected);
endmodule
