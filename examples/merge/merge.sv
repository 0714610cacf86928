// Three sources share a link into another clock domain: a round-robin arbiter, and behind it an asynchronous FIFO.
// Its assertions say that nobody waits for ever.
module merge (
    input        wclk,
    input        rclk,
    input        rst,
    input  [2:0] request,
    output [2:0] grant,
    output       valid,
    input        ready,
    output [2:0] source
);
  // The sources after the last winner. They go first.
  reg [2:0] mask;
  // The FIFO has two places. Its pointers count in Gray code, and each side sees the other's two ticks late.
  reg [2:0] place0, place1;
  reg [1:0] wpointer;
  reg [1:0] rpointer;
  reg [1:0] wcrossing;
  reg [1:0] wseen;
  reg [1:0] rcrossing;
  reg [1:0] rseen;

  wire full = wpointer == ~rseen;
  wire [2:0] preferred = request & mask;
  wire [2:0] pool = preferred != 0 ? preferred : request;
  wire [2:0] winner = pool & (~pool + 3'd1);
  wire push = request != 0 && !full;
  wire pop = valid && ready;

  assign grant = push ? winner : 3'd0;
  assign valid = rpointer != wseen;
  assign source = ^rpointer ? place1 : place0;

  always @(posedge wclk) begin
    rcrossing <= rpointer;
    rseen <= rcrossing;
    if (push) begin
      mask <= ~(winner | (winner - 3'd1));
      wpointer <= {wpointer[0], !wpointer[1]};
      if (^wpointer) place1 <= winner;
      else place0 <= winner;
    end
    if (rst) {mask, wpointer, rcrossing, rseen} <= 0;
  end

  always @(posedge rclk) begin
    wcrossing <= wpointer;
    wseen <= wcrossing;
    if (pop) rpointer <= {rpointer[0], !rpointer[1]};
    if (rst) {rpointer, wcrossing, wseen} <= 0;
  end

`ifdef FORMAL
  default disable iff (rst);
  // A reset must reach both domains, so it comes only at the start.
  one_reset: assume property (@(posedge wclk) disable iff (0) !rst |=> !rst);
  drained: assume property (@(posedge rclk) s_eventually ready);

  for (genvar i = 0; i < 3; i++) begin : sources
    patient: assume property (@(posedge wclk) request[i] && !grant[i] |=> request[i]);
    served: assert property (@(posedge wclk) request[i] |-> s_eventually grant[i]);
  end
  delivered: assert property (@(posedge wclk) push |=> @(posedge rclk) s_eventually valid);
  one_grant: assert property (@(posedge wclk) $onehot0(grant) && (grant & ~request) == 0);
`endif
endmodule
