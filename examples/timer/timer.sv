// A timer without any assertion. After `start` it is busy for `length` cycles, and then `done` is 1 for one cycle.
module timer (
    input  logic       clk,
    input  logic       rst_n,
    input  logic       start,
    input  logic [3:0] length,
    output logic       busy,
    output logic       done
);
  logic [3:0] left;

  assign busy = left != 0;

  always_ff @(posedge clk)
    if (!rst_n) left <= 0;
    else if (busy) left <= left - 1;
    else if (start) left <= length;

  always_ff @(posedge clk) done <= rst_n && left == 1;
endmodule
