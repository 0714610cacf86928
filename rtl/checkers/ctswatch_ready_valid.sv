// A sender that offers data keeps offering the same until the receiver takes it.
//
// Bind it with ASSUME = 1 where the sender is outside the design.
module ctswatch_ready_valid #(
    parameter int WIDTH = 1,
    parameter bit ASSUME = 0
) (
    input logic clk,
    input logic rst,
    input logic valid,
    input logic ready,
    input logic [WIDTH-1:0] data
);
  default clocking @(posedge clk); endclocking
  default disable iff (rst);

  if (ASSUME) begin : assumed
    valid_stays: assume property (valid && !ready |=> valid);
    data_stays: assume property (valid && !ready |=> $stable(data));
  end else begin : asserted
    valid_stays: assert property (valid && !ready |=> valid);
    data_stays: assert property (valid && !ready |=> $stable(data));
  end
  transfer: cover property (valid && ready);
endmodule
