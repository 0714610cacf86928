// A synchronous FIFO whose depth need not be a power of two.
module fifo #(
    parameter WIDTH = 2,
    parameter DEPTH = 5
) (
    input                  clk,
    input                  rst,
    input                  push,
    input      [WIDTH-1:0] data_in,
    input                  pop,
    output     [WIDTH-1:0] data_out,
    output                 full,
    output                 empty
);
  localparam BITS = $clog2(DEPTH + 1);
  localparam [BITS-1:0] LAST = DEPTH - 1;

  reg [WIDTH-1:0] slots[0:DEPTH-1];
  reg [BITS-1:0] head = 0, tail = 0, count = 0;

  assign full = count == DEPTH;
  assign empty = count == 0;
  assign data_out = slots[head];

  wire take = pop && !empty;
  wire put = push && !full;

  always @(posedge clk) begin
    if (put) slots[tail] <= data_in;
    if (put) tail <= tail == LAST ? 0 : tail + 1;
    if (take) head <= head == LAST ? 0 : head + 1;
    if (put && !take) count <= count + 1;
    if (take && !put) count <= count - 1;
    if (rst) begin
      head <= 0;
      tail <= 0;
      count <= 0;
    end
  end

`ifdef FORMAL
  default clocking @(posedge clk); endclocking
  default disable iff (rst);

  // Follows one word, of the solver's choice, from the input to the output.
  (* anyseq *) wire mark;
  reg tracking = 0;
  reg [WIDTH-1:0] marked = 0;
  reg [BITS-1:0] ahead = 0;

  always @(posedge clk) begin
    if (rst) tracking <= 0;
    else if (!tracking && put && mark) begin
      tracking <= 1;
      marked <= data_in;
      ahead <= take ? count - 1 : count;
    end else if (tracking && take) begin
      tracking <= ahead != 0;
      ahead <= ahead - 1;
    end
  end

  no_overflow: assert property (count <= DEPTH);
  pointers_meet: assert property (empty || full |-> head == tail);
  in_order: assert property (tracking && ahead == 0 |-> !empty && data_out == marked);
  fills_and_drains: cover property (full ##[1:$] empty);
`endif
endmodule
