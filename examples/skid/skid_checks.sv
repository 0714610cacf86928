// The skid buffer's properties. `bind` puts them inside it, so its own file needs no change.
module skid_checks #(parameter int WIDTH = 8) (
    input logic clk,
    input logic rst_n,
    stream_if   up,
    stream_if   down
);
  default clocking @(posedge clk); endclocking
  default disable iff (!rst_n);
  initial assume (!rst_n);

  wire enters = up.valid && up.ready;
  wire leaves = down.valid && down.ready;

  property waits(valid, ready, data);
    valid && !ready |=> valid && $stable(data);
  endproperty

  logic [WIDTH-1:0] newest;
  always_ff @(posedge clk) if (enters) newest <= up.data;

  property goes_straight_through;
    logic [WIDTH-1:0] word;
    (enters && (leaves || !down.valid), word = up.data) |=> down.valid && down.data == word;
  endproperty

  assume property (waits(up.valid, up.ready, up.data));

  output_waits: assert property (waits(down.valid, down.ready, down.data));
  no_delay: assert property (goes_straight_through);
  spare_follows: assert property (!up.ready && leaves |=> down.valid && down.data == newest);
  no_bubble: assert property (down.ready |=> up.ready);
  recovers: cover property (!up.ready ##[1:$] !down.valid);
endmodule

bind skid skid_checks #(WIDTH) checks (.*);
