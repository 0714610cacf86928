// A skid buffer: it registers a stream in both directions, and keeps a spare word for the cycle that a stall takes
// to reach the source.
module skid_stage #(parameter int WIDTH = 8) (
    input logic      clk,
    input logic      rst_n,
    stream_if.sink   up,
    stream_if.source down
);
  typedef enum logic [1:0] {EMPTY, ONE, TWO} fill_e;

  fill_e fill;
  logic [WIDTH-1:0] word, spare;

  assign up.ready = fill != TWO;
  assign down.valid = fill != EMPTY;
  assign down.data = word;

  always_ff @(posedge clk or negedge rst_n)
    if (!rst_n) fill <= EMPTY;
    else
      case (fill)
        EMPTY: if (up.valid) fill <= ONE;
        ONE: if (up.valid != down.ready) fill <= up.valid ? TWO : EMPTY;
        default: if (down.ready) fill <= ONE;
      endcase

  always_ff @(posedge clk) begin
    if (up.ready) spare <= up.data;
    if (!down.valid || down.ready) word <= fill == TWO ? spare : up.data;
  end
endmodule

module skid #(parameter int WIDTH = 8) (
    input  logic             clk,
    input  logic             rst_n,
    input  logic             in_valid,
    output logic             in_ready,
    input  logic [WIDTH-1:0] in_data,
    output logic             out_valid,
    input  logic             out_ready,
    output logic [WIDTH-1:0] out_data
);
  stream_if #(WIDTH) up (), down ();

  assign {up.valid, up.data, down.ready} = {in_valid, in_data, out_ready};
  assign {in_ready, out_valid, out_data} = {up.ready, down.valid, down.data};

  skid_stage #(WIDTH) stage (.*);
endmodule
