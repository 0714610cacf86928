bind crossing ctswatch_ready_valid #(.WIDTH(WIDTH)) sender (
    .clk(out_clk), .rst(!rst_n), .valid(out_valid), .ready(out_ready), .data(out_data)
);
bind crossing ctswatch_scoreboard #(.WIDTH(WIDTH), .MOST_PENDING(1)) words (
    .clk(in_clk), .rst(!rst_n),
    .in_valid(in_valid && in_ready), .in_data(in_data),
    .out_valid(out_valid && out_ready), .out_data(out_data)
);
