//! Large memories, arithmetic and BTOR2 through every command.

use crate::exports::{COCOTB, ICARUS, VERILATOR, tells_broken_from_mended};
use crate::sandbox::{Sandbox, repository};

const RAM: &str =
    "module ram(input clk, we, input [15:0] waddr, raddr, input [31:0] wdata, output reg [31:0] rdata = 0);
  reg [31:0] mem [0:65535];
  always @(posedge clk) begin
    if (we) mem[waddr] <= wdata;
    rdata <= mem[raddr];
  end
`ifdef FORMAL
  written: assert property (@(posedge clk) we ##1 raddr == $past(waddr) |=> rdata == $past(wdata, 2));
  steady: assert property (@(posedge clk) !we ##1 $stable(raddr) |=> $stable(rdata));
`endif
endmodule
";

fn broken_ram() -> String {
    RAM.replace("if (we)", "if (we && !waddr[9])")
}

#[test]
fn the_tests_of_a_large_memory_catch_a_lost_write_by_replay_and_in_simulators() {
    let sandbox = Sandbox::new();
    ["d.sv", "good.sv"].iter().for_each(|name| sandbox.write(name, RAM));
    sandbox.write("broken.sv", broken_ram());
    sandbox.run(&["build", "d.sv", "--depth", "6", "--budget", "3"]).exits(0);
    assert!(sandbox.packed().len() < 2_000_000);

    sandbox.run(&["export", "d.sv", "--format", "verilog", "--out", "out", "--limit", "30"]).exits(0);
    tells_broken_from_mended(&sandbox, ICARUS);
    tells_broken_from_mended(&sandbox, VERILATOR);
    sandbox.run(&["export", "d.sv", "--format", "cocotb", "--out", "out", "--limit", "30"]).exits(0);
    tells_broken_from_mended(&sandbox, &format!("{COCOTB} icarus"));

    let run = sandbox.recheck("d.sv", broken_ram()).exits(1).finds(&["regression"]);
    assert!(run.row("written")["by"] == "replay" && run.row("written")["frame"] == 2, "{run:?}");
    assert_eq!(run.report()["findings"][0]["diverges"][0]["source"], "d.sv:4");
    assert!(sandbox.read(run.row("written")["vcd"].as_str().unwrap()).len() < 10_000);
}

#[test]
fn properties_of_a_large_memory_hold_for_ever_and_the_certificate_says_what_it_is_about() {
    let sandbox = Sandbox::new();
    sandbox.write("d.sv", RAM);
    let run = sandbox.json(&["prove", "d.sv", "--unbounded", "--certificate", "out"]).exits(0);
    assert!(run.row("written")["unbounded"] == true && run.row("steady")["unbounded"] == true, "{run:?}");
    run.says("no certificate can be written for a large memory itself");
}

#[test]
fn a_word_that_is_older_than_the_log_is_unknown_for_that_reason_until_the_depth_is_raised() {
    let sandbox = Sandbox::new();
    let text = "module top(input clk);
      reg [31:0] m [0:1023];
      reg [9:0] count = 0;
      always @(posedge clk) begin m[count] <= count; count <= count + 1; end
      always @* early: assert (count < 40 || m[count - 10'd40] != 0);
      always @* kept: assert (count < 40 || m[count - 10'd40] == count - 10'd40);
    endmodule";
    sandbox.write("d.sv", text);
    let run = sandbox.json(&["prove", "d.sv", "--unbounded", "--timeout", "60"]).exits(1);
    assert_eq!(run.row("early")["frame"], 40);
    assert!(run.row("kept")["status"] == "unknown" && run.row("kept")["reason"] == "horizon", "{run:?}");
    assert_eq!(sandbox.json(&["prove", "d.sv", "--depth", "45"]).row("kept")["status"], "holds");
}

#[test]
fn versions_with_a_large_memory_are_compared_word_by_word() {
    let sandbox = Sandbox::new();
    sandbox.write("old.sv", RAM);
    let diff = |text: String| {
        sandbox.write("new.sv", text);
        sandbox.json(&["diff", "new.sv", "--old", "old.sv", "--depth", "6"])
    };
    assert_eq!(diff(broken_ram()).exits(1).report()["outputs"][0]["frame"], 2);
    assert_eq!(diff(RAM.replace("mem[raddr]", "mem[raddr ^ 16'd1]")).exits(1).report()["outputs"][0]["frame"], 1);
    diff(RAM.replace("mem[raddr]", "mem[raddr + 16'd3 - 16'd3]")).exits(0);
}

#[test]
fn a_pipelined_product_of_32_bits_is_proved_and_its_rare_fault_is_found() {
    let sandbox = Sandbox::new();
    let text = "module top(input clk, input [31:0] a, b, c);
      reg [31:0] ab = 0, ac = 0, sum = 0, a1 = 0, bc = 0, want = 0;
      always @(posedge clk) begin
        ab <= b * a; ac <= a * c; sum <= ab + ac;
        a1 <= a; bc <= b + c; want <= a1 * bc;
      end
      always @* same: assert (sum == want);
    endmodule";
    sandbox.write("d.sv", text);
    sandbox.run(&["prove", "d.sv", "--timeout", "100"]).exits(0);
    sandbox.edit("d.sv", "ac <= a * c", "ac <= c == 32'hdeadbeef ? 0 : a * c");
    assert_eq!(sandbox.json(&["prove", "d.sv", "--timeout", "100"]).exits(1).row("same")["frame"], 2);
}

/// Its tests have a column for each bit of the memory, which had a register then.
#[test]
fn a_store_of_format_1_keeps_the_tests_of_a_memory_that_now_has_a_log() {
    let fixtures = repository("tests/fixtures/format-1/memory");
    let sandbox = Sandbox::new();
    sandbox.shell(&format!("tar xzf {fixtures:?}/store.tar.gz; cp {fixtures:?}/table.s* .")).exits(0);
    let tests = sandbox.json(&["status", "table.sv"]).exits(0).row("written")["tests"].clone();
    let replay = "sed -f table.sed table.sv > bad.sv; ctswatch recheck bad.sv --name table.sv --replay-only";
    sandbox.shell(replay).exits(1).says("written FAILS");
    let run = sandbox.json(&["recheck", "table.sv", "--budget", "0"]).exits(0).finds(&[]);
    assert!(tests.as_u64() > Some(0) && run.row("written")["tests"] == tests, "{run:?}");
    sandbox.shell(replay).exits(1).says("written FAILS");
}

#[test]
fn a_btor2_witness_gives_the_initial_words_that_its_trace_reads() {
    let sandbox = Sandbox::new();
    sandbox.shell(&format!("cp {:?} .", repository("tests/fixtures/tally.btor2"))).exits(0);
    let run = sandbox.json(&["prove", "tally.btor2", "--unbounded"]).exits(1);
    assert!(run.row("forgets")["unbounded"] == true && run.row("reaches_a5")["frame"] == 3, "{run:?}");
    let witness = sandbox.read(run.row("reaches_a5")["witness"].as_str().unwrap());
    assert!(witness.starts_with("sat\nb1\n#0\n") && witness.ends_with("\n.\n"), "{witness}");

    // The design, run by hand on the witness.
    let value = |symbol: String| {
        let line = witness.lines().find(|line| line.ends_with(&symbol)).unwrap();
        line.split(' ').nth(1).unwrap().to_owned()
    };
    let address = value("address@3".to_owned());
    let first = witness.lines().find_map(|line| line.strip_prefix(&format!("0 [{address}] "))).unwrap();
    let is_counted =
        |frame: &usize| value(format!("address@{frame}")) == address && value(format!("enable@{frame}")) == "1";
    let count = u8::from_str_radix(&first[..8], 2).unwrap().wrapping_add((0..3).filter(is_counted).count() as u8);
    assert!(count == 0xa5 && is_counted(&2), "{witness}");
}

#[test]
fn verilog_exported_as_btor2_keeps_its_array_and_its_verdicts() {
    let sandbox = Sandbox::new();
    sandbox.write("d.sv", broken_ram());
    sandbox.run(&["recheck", "d.sv", "--depth", "5", "--budget", "0"]).exits(1);
    sandbox.run(&["export", "d.sv", "--failing", "--format", "btor2", "--out", "out"]).exits(0);
    assert!(sandbox.read("out/design.btor2").contains(" sort array "));
    assert!(sandbox.read("out/written-00000.wit").starts_with("sat\nb0\n#0\n"));
    let run = sandbox.json(&["prove", "out/design.btor2", "--depth", "5"]).exits(1);
    assert!(run.row("written")["frame"] == 2 && run.row("steady")["status"] == "holds", "{run:?}");
}

#[test]
fn a_bad_btor2_file_is_named_with_its_line_and_cause() {
    let sandbox = Sandbox::new();
    sandbox.write("d.btor", "1 sort bitvec 1\n2 input 1\n3 and 1 2 7\n");
    sandbox.run(&["prove", "d.btor"]).exits(2).says("d.btor").says("line 3: no earlier line gives 7 a value");
}
