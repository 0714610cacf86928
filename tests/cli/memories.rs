//! A large memory is part of the circuit if a property depends on it, by whatever way, and may be left out if none does.

use crate::sandbox::Sandbox;

/// With `rest` as its last items.
fn design(rest: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let ram = "module top(input clk, we, input [8:0] wa, ra, input [31:0] d, output reg [31:0] q = 0);
  reg [31:0] m [512];
  reg written = 0;
  initial for (int i = 0; i < 512; i++) m[i] = i;
  always @(posedge clk) begin
    if (we) m[wa] <= d;
    q <= m[ra];
    written <= written || we;
  end";
    sandbox.write("top.sv", format!("{ram}\n  {rest}\nendmodule\n"));
    sandbox
}

#[test]
fn at_a_great_depth_a_memory_that_no_property_reads_is_named_and_no_value_from_it_is_shown() {
    let sandbox = design("never: assert property (@(posedge clk) !written);");
    assert!(sandbox.json(&["prove", "top.sv", "--depth", "3"]).exits(1).report()["warnings"].is_null());
    let run = sandbox.json(&["prove", "top.sv", "--depth", "300"]).exits(1);
    let warning = "top.sv:2: no property reads the large memory m, so waveforms lack it and all that reads it, \
        and no change is looked for in q";
    assert_eq!(run.report()["warnings"][0], warning);
    assert_eq!(run.row("never")["frame"], 1);
    let waveform = sandbox.read(run.row("never")["vcd"].as_str().unwrap());
    assert!(waveform.contains(" written ") && !waveform.contains(" q "), "{waveform}");
}

#[test]
fn a_memory_that_a_property_depends_on_is_modelled_exactly() {
    let holding = [
        "always @* ok: assert (written || q < 512);",
        "always @* ok: assert (written || m[7] == 7);",
        "reg [31:0] copy; initial copy = m[5]; always @* ok: assert (copy == 5);",
        "always @* assume (m[ra] < 4); always @* ok: assert (written || ra < 4);",
        "reg [31:0] n [512]; initial for (int i = 0; i < 512; i++) n[i] = 0;
         always @(posedge clk) n[0] <= q; always @* ok: assert (written || n[0] < 512);",
        "function automatic bit low(int at); return m[at] < 512; endfunction
         always_comb ok: assert (written || low(ra));",
    ];
    for rest in holding {
        let run = design(rest).json(&["prove", "top.sv", "--depth", "3"]).exits(0);
        assert!(!run.out.contains("large memory"), "{rest}: {run:?}");
    }
    let run = design("always @* same: assert (m[wa] == m[ra]);").json(&["prove", "top.sv", "--depth", "3"]);
    assert_eq!(run.exits(1).row("same")["frame"], 0);
}

#[test]
fn the_clock_of_a_memory_that_is_left_out_still_counts_for_what_a_frame_is() {
    let frame_with = |words: usize| {
        let sandbox = Sandbox::new();
        let text = format!(
            "module top(input wclk, rclk, input [8:0] wa, ra, input [31:0] d, output [31:0] q);
               reg [31:0] m [{words}];
               reg [1:0] count = 0;
               always @(posedge wclk) m[wa] <= d;
               assign q = m[ra];
               always @(posedge rclk) count <= count + 1;
               always @* low: assert (count < 2);
             endmodule"
        );
        sandbox.write("top.sv", text);
        sandbox.json(&["prove", "top.sv"]).exits(1).row("low")["frame"].as_u64()
    };
    assert_eq!(frame_with(512), frame_with(4));
    assert!(frame_with(512) > Some(2));
}
