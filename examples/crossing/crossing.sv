// Hands a word from one clock domain to another, with a request and an acknowledgement that each toggle.
module crossing #(
    parameter int WIDTH = 4
) (
    input  logic             in_clk,
    input  logic             out_clk,
    input  logic             rst_n,
    input  logic             in_valid,
    output logic             in_ready,
    input  logic [WIDTH-1:0] in_data,
    output logic             out_valid,
    input  logic             out_ready,
    output logic [WIDTH-1:0] out_data
);
  logic request, acknowledge;
  logic [1:0] request_seen, acknowledge_seen;

  assign in_ready  = request == acknowledge_seen[1];
  assign out_valid = request_seen[1] != acknowledge;

  always_ff @(posedge in_clk) begin
    acknowledge_seen <= {acknowledge_seen[0], acknowledge};
    if (in_valid && in_ready) begin
      request  <= !request;
      out_data <= in_data;
    end
    if (!rst_n) {request, acknowledge_seen} <= '0;
  end

  always_ff @(posedge out_clk) begin
    request_seen <= {request_seen[0], request};
    if (out_valid && out_ready) acknowledge <= !acknowledge;
    if (!rst_n) {acknowledge, request_seen} <= '0;
  end

`ifdef FORMAL
  offer_stays: assert property (@(posedge in_clk) disable iff (!rst_n) in_valid && !in_ready |=> in_valid);
  one_at_a_time: assert property (@(posedge in_clk) disable iff (!rst_n) out_valid |-> !in_ready);
`endif
endmodule
