// A bridge from a valid/ready request port to an APB bus. Writes to the protected page are refused, except for the
// one write that follows a write of the key to the key register.
module bridge (
    input             clk,
    input             rst,

    input             valid,
    output            ready,
    input             write,
    input      [15:0] address,
    input      [31:0] data,
    output reg        done,
    output reg        refused,

    output            psel,
    output            penable,
    output reg        pwrite,
    output reg [15:0] paddr,
    output reg [31:0] pwdata,
    input             pready
);
  localparam [15:0] KEY_REGISTER = 16'hfffc;
  localparam [31:0] KEY = 32'h5ec0_de42;
  localparam [3:0] PROTECTED_PAGE = 4'he;
  localparam [1:0] IDLE = 0, SETUP = 1, ACCESS = 2;

  reg [1:0] state;
  reg unlocked;

  assign ready = state == IDLE;
  assign psel = state != IDLE;
  assign penable = state == ACCESS;

  wire accept = valid && ready;
  wire to_key = write && address == KEY_REGISTER;
  wire to_protected = write && address[15:12] == PROTECTED_PAGE;
  wire refuse = to_protected && !unlocked;

  always @(posedge clk) begin
    done <= 0;
    refused <= 0;
    if (accept) begin
      pwrite <= write;
      paddr <= address;
      pwdata <= data;
      if (to_key) unlocked <= data == KEY;
      if (to_protected) unlocked <= 0;
      if (to_key || refuse) done <= 1;
      else state <= SETUP;
      refused <= refuse;
    end
    if (state == SETUP) state <= ACCESS;
    if (state == ACCESS && pready) begin
      state <= IDLE;
      done <= 1;
    end
    if (rst) begin
      state <= IDLE;
      unlocked <= 0;
      done <= 0;
      refused <= 0;
    end
  end

`ifdef FORMAL
  reg started = 0;
  reg has_key = 0;
  reg [1:0] stalled = 0;
  reg [2:0] busy = 0;
  wire protected_write = psel && !penable && pwrite && paddr[15:12] == 4'he;

  always @(posedge clk) begin
    started <= 1;
    if (rst || protected_write) has_key <= 0;
    else if (valid && ready && write && address == 16'hfffc && data == 32'h5ec0_de42) has_key <= 1;
    stalled <= !rst && penable && !pready ? stalled + 2'd1 : 2'd0;
    busy <= !rst && !ready ? busy + 3'd1 : 3'd0;
  end

  always @(posedge clk) if (!started) assume (rst);
  always @(posedge clk)
    if (started) begin
      // The master holds a request until it is taken, and the slave answers by the third cycle.
      if ($past(valid && !ready && !rst)) assume (valid && $stable(write) && $stable(address) && $stable(data));
      if (stalled == 2) assume (pready);

      if (protected_write) needs_key: assert (has_key);
      if (penable) setup_first: assert ($past(psel));
      if (penable) bus_stable: assert ($stable(paddr) && $stable(pwrite) && $stable(pwdata));
      if (refused) refusal_is_quiet: assert (done && !psel);
      answers_in_time: assert (busy <= 4);
    end
`endif
endmodule
