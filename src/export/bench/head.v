// A self-checking bench written by ctswatch. It ends with a non-zero status if a property fails or is x,
// or if an output is not what it was in the version that gave the expected values.
//   $ iverilog -g2012 -s bench -o bench.vvp bench.v SOURCES && vvp bench.vvp
//   $ verilator --binary -Wno-fatal --top-module bench bench.v SOURCES && obj_dir/Vbench
// A bench for an AIGER design holds the design, and needs no SOURCES.
`ifdef VERILATOR
`verilator_config
lint_off -rule MULTIDRIVEN
lint_off -rule BLKANDNBLK
lint_off -rule TIMESCALEMOD
lint_off -rule ENUMVALUE
`verilog
`endif
/* verilator lint_off WIDTH */
/* verilator lint_off PINMISSING */
module bench;
  localparam TESTS = @@TESTS@@, INPUTS = @@INPUTS@@;
  reg [1023:0] stream [0:@@WORDS@@];
  reg [@@WIDEST@@-1:0] taken;
  reg [INPUTS:0] in;
  reg [31:0] cursor, test, frame, frames;
  reg tick = 0, running = 0, legal = 1, failed = 0;
  // The design gets no edge after the last frame of a test: that moment starts the next test.
  wire clock = tick & running;
@@SAVED@@

@@INSTANCE@@

@@CHECKER@@

  task take(input integer count);
    integer at;
    for (at = 0; at < count; at = at + 1) begin
      taken[at] = stream[cursor / 1024][cursor % 1024];
      cursor = cursor + 1;
    end
  endtask

