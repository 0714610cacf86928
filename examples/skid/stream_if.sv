// A word moves in each cycle in which both valid and ready are high.
interface stream_if #(parameter int WIDTH = 8);
  logic valid, ready;
  logic [WIDTH-1:0] data;

  modport source(output valid, data, input ready);
  modport sink(input valid, data, output ready);
endinterface
