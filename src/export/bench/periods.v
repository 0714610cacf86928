  initial begin
@@STREAM@@
    cursor = 0; test = 0; frame = 0;
@@FIRST@@
    take(INPUTS); in = taken[INPUTS:0];
    #1;
@@SAVE@@
    cursor = 0;
@@AGAIN@@
    take(INPUTS);
    forever begin
      #4 running = frame + 1 < frames;
      #1 tick = 1;
      #5 tick = 0;
    end
  end

  // The design's own assertions get their say first.
  always @(posedge failed) #1 $fatal(1, "a property fails");

  always @(posedge tick) begin
@@CHECKS@@
    if (frame + 1 < frames) begin
      frame <= frame + 1;
      legal <= assumed;
@@STEP@@
      take(INPUTS); in <= taken[INPUTS:0];
    end else if (test + 1 < TESTS) begin
      test <= test + 1;
      frame <= 0;
      legal <= 1;
@@NEXT@@
      take(INPUTS); in <= taken[INPUTS:0];
    end else if (!failed) begin
      $display("PASS: %0d tests", TESTS);
      $finish;
    end
  end
endmodule
