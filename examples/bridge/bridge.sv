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
  default clocking @(posedge clk); endclocking
  default disable iff (rst);
  initial assume (rst);

  wire key_write = valid && ready && write && address == 16'hfffc && data == 32'h5ec0_de42;
  wire protected_write = psel && !penable && pwrite && paddr[15:12] == 4'he;

  logic has_key;
  always_ff @(posedge clk) has_key <= !rst && !protected_write && (has_key || key_write);

  // The master holds a request until it is taken, and the slave answers by the third cycle.
  assume property (valid && !ready |=> valid && $stable({write, address, data}));
  assume property ($rose(penable) |-> ##[0:2] pready);

  needs_key: assert property (protected_write |-> has_key);
  setup_first: assert property ($rose(psel) |-> !penable ##1 penable);
  bus_stable: assert property (penable |-> $stable({paddr, pwrite, pwdata}));
  refusal_is_quiet: assert property (refused |-> done && !psel);
  answers_in_time: assert property (valid && ready |-> ##[1:5] done);
  opens: cover property (protected_write ##[1:$] refused);
`endif
endmodule
