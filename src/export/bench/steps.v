  // The design has several clocks, and a frame is a step of them. They change first, and so sample the old inputs.
  localparam [INPUTS:0] CLOCKS = @@CLOCKS@@;
  reg [31:0] first;

  initial begin
@@STREAM@@
    cursor = 0;
    #1;
@@SAVE@@
    for (test = 0; test < TESTS && !failed; test = test + 1) begin
      // Twice, since the edges of the first inputs may disturb the state.
      first = cursor;
      repeat (2) begin
        cursor = first;
@@AGAIN@@
        take(INPUTS); in = taken[INPUTS:0];
        #1;
      end
      legal = 1;
      for (frame = 0; frame < frames && !failed; frame = frame + 1) begin
        #1 tick = 1;
        #1 tick = 0;
        if (frame + 1 < frames) begin
          take(INPUTS);
          in = in & ~CLOCKS | taken[INPUTS:0] & CLOCKS;
          #1 in = taken[INPUTS:0];
        end
      end
    end
    if (failed) $fatal(1, "a property fails");
    $display("PASS: %0d tests", TESTS);
    $finish;
  end

  always @(posedge tick) begin
@@CHECKS@@
    legal <= assumed;
@@STEP@@
  end
endmodule
