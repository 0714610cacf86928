// A round-robin arbiter for four clients. A grant comes one cycle after its request.
// The assertions are in the dialect of the free Yosys.
module arbiter (
    input            clk,
    input            rst,
    input      [3:0] request,
    output reg [3:0] grant
);
  // The clients after the last winner. They go first.
  reg [3:0] mask;

  wire [3:0] preferred = request & mask;
  wire [3:0] pool = preferred != 0 ? preferred : request;
  wire [3:0] winner = pool & (~pool + 4'd1);

  always @(posedge clk) begin
    grant <= winner;
    if (request != 0) mask <= ~(winner | (winner - 4'd1));
    if (rst) begin
      grant <= 0;
      mask <= 4'b1111;
    end
  end

`ifdef FORMAL
  reg started = 0;
  always @(posedge clk) started <= 1;
  always @* if (!started) assume (rst);

  // How long one client, of the solver's choice, has asked in vain.
  (* anyconst *) wire [1:0] client;
  reg [2:0] waited = 0;
  always @(posedge clk) waited <= !rst && request[client] && !winner[client] ? waited + 3'd1 : 3'd0;

  always @(posedge clk)
    if (started) begin
      one_grant: assert ((grant & (grant - 4'd1)) == 0);
      only_on_request: assert ((grant & ~$past(request)) == 0);
      if (!$past(rst) && $past(request) != 0) never_idle: assert (grant != 0);
      no_starvation: assert (waited <= 3);
    end
`endif
endmodule
