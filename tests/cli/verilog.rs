//! Verilog through our own reader, and through the real Yosys: Debian's and the current one from PyPI.

use crate::sandbox::{Sandbox, kinds_of};
use crate::watcher::Watcher;

const DESIGN: &str = "module top(input clk, input rst, input step, output reg [2:0] count = 0, output last);
  assign last = count == 4;
  wire advance = step;
  always @(posedge clk) if (rst) count <= 0; else if (advance) count <= last ? 0 : count + 1;
  always @* bounded: assert (count < 6);
  always @(posedge clk) if (step) assert (count != 7);
  always @* if (last) assert (count[2]);
endmodule
";
const UNLABELLED: &str = "assert(count != 7)";

const YOSYSES: [&str; 2] = ["yosys = 'yosys'", "yosys = 'yowasp-yosys'"];

/// Runs a test with each line in the settings of a project that has `top.sv`.
fn with_each(settings: &[&str], design: &str, test: impl Fn(&Sandbox)) {
    for setting in settings {
        println!("with {setting:?}");
        let sandbox = Sandbox::new();
        sandbox.write("ctswatch.toml", format!("{setting}\ndepth = 10\nbudget = 1\n"));
        sandbox.write("top.sv", design);
        test(&sandbox);
    }
}

fn with_each_reader(design: &str, test: impl Fn(&Sandbox)) {
    with_each(&["", YOSYSES[0], YOSYSES[1]], design, test);
}

#[test]
fn properties_keep_their_names_through_cosmetic_edits() {
    with_each_reader(DESIGN, |sandbox| {
        assert_eq!(sandbox.json(&["build", "top.sv"]).exits(0).finds(&[]).row(UNLABELLED)["source"], "top.sv:6");
        let mut lines: Vec<&str> = DESIGN.lines().collect();
        lines.swap(4, 6);
        let edited = format!("// A counter.\n{}", lines.join("\n\n\n"))
            .replace("advance", "go")
            .replace("count != 7", "count/* seven */!=7");
        let run = sandbox.recheck("top.sv", edited.replace('\n', "\r\n")).exits(0).finds(&[]);
        assert_eq!([&run.row(UNLABELLED)["by"], &run.row("bounded")["source"]], ["cache", "top.sv:20"]);
        sandbox.recheck("top.sv", DESIGN.replace("count", "value")).exits(0).finds(&[]);
    });
}

#[test]
fn findings_on_verilog_edits() {
    with_each_reader(DESIGN, |sandbox| {
        sandbox.run(&["build", "top.sv"]).exits(0);
        let broken = DESIGN.replace("count == 4", "count == 7");
        let run = sandbox.recheck("top.sv", &broken).exits(1).finds(&["regression"]);
        assert_eq!([&run.row("bounded")["frame"], &run.row(UNLABELLED)["frame"]], [6, 7]);
        sandbox
            .run(&["recheck"])
            .says(": error: bounded fails at frame 6\n    assert (count < 6)")
            .says("count  001  010  011  100  101  110")
            .says("bounded.vcd");
        let loosened = sandbox
            .recheck("top.sv", broken.replace("count < 6", "count < 8").replace("count != 7", "count != 7 || last"))
            .exits(3)
            .finds(&["weakened"]);
        assert_eq!(loosened.report()["findings"].as_array().unwrap().len(), 2);
        sandbox
            .recheck("top.sv", broken.replace("endmodule", "always @* assume (count != 5 || !step || rst);\nendmodule"))
            .exits(3)
            .finds(&["overconstrained", "vacuous"]);
        sandbox.recheck("top.sv", DESIGN).exits(0);
        sandbox
            .recheck("top.sv", DESIGN.replace("if (last) assert", "if (count == 6) assert"))
            .exits(3)
            .finds(&["vacuous"]);
        sandbox
            .recheck("top.sv", DESIGN.replace("always @* if (last) assert (count[2]);", ""))
            .exits(3)
            .finds(&["vanished"]);
    });
}

#[test]
fn nothing_that_yosys_drops_becomes_a_pass() {
    let inner = "module inner(input a); wire hidden = a; endmodule\n";
    let cases = [
        (
            "module top(input a); always @* assert (a || !a);\nbind top inner i(a);\nendmodule",
            "top.sv:2:1: error: Yosys would drop this `bind`",
        ),
        ("module top(input a); inner i(a);\nalways @* assert (i.hidden == a); endmodule", "hierarchical reference"),
        ("module top(input a, output b); assign b = a; endmodule", "no assertion"),
        (
            "module top(input a, input b); wire w; assign w = !a; assign w = !b; always @* assert (w != a); endmodule",
            "driver",
        ),
        ("module top(input a); wire w = !w & a; always @* assert (w); endmodule", "combinational loop"),
        ("module top(input a); missing m(a); always @* assert (a); endmodule", "missing"),
        ("module top(input a);\n\nalways @* assert (a +); endmodule", "top.sv:3:1: error: syntax error"),
    ];
    with_each(&YOSYSES, "", |sandbox| {
        for (design, cause) in cases {
            sandbox.write("top.sv", format!("{design}\n{inner}"));
            sandbox.run(&["prove", "top.sv", "--top", "top"]).exits(2).says(cause);
        }
        sandbox.write(
            "top.sv",
            "module top(input a); always @* assert (a || !a);\n`ifdef OTHER\nbind top inner i(a);\n`endif\nendmodule",
        );
        sandbox.run(&["prove", "top.sv"]).exits(0);
        sandbox.write(
            "top.sv",
            "module top(input a);\n// synthesis translate_off\nalways @* assert (a);\n// synthesis translate_on\nendmodule",
        );
        sandbox.run(&["prove", "top.sv"]).exits(1);
        sandbox.write(
            "top.sv",
            "module top(input a); wire [1:0] w = a ? 2'd0 : 2'bx; always @* assert (w == 0); endmodule",
        );
        sandbox.run(&["prove", "top.sv"]).exits(1);
    });
}

#[test]
fn several_clocks_are_not_merged() {
    let design = "module top(input a, input b); reg x = 0, y = 0;\nalways @(posedge a) x <= !x;\nalways @(posedge b) y <= !y;\nalways @* assert (x == y); endmodule";
    with_each_reader(design, |sandbox| {
        sandbox.run(&["prove", "top.sv"]).exits(1).says("several clocks");
        sandbox.edit("top.sv", "posedge b", "negedge a");
        sandbox.run(&["prove", "top.sv"]).exits(1).says("several clocks");
        sandbox.edit("top.sv", "negedge a", "posedge a");
        assert_eq!(sandbox.run(&["prove", "top.sv"]).exits(0).err, "");
    });
}

#[test]
fn instances_generate_loops_and_asynchronous_resets() {
    let design = "module cell_(input clk, input rst, input d, output reg q);
      always @(posedge clk or posedge rst) if (rst) q <= 0; else q <= d;
      always @* if (rst) assert (!q);
    endmodule
    module top(input clk, input rst, input [1:0] d, output [1:0] q);
      genvar i;
      for (i = 0; i < 2; i = i + 1) begin : lane
        cell_ c(clk, rst, d[i], q[i]);
        always @* assert (!(q[i] && rst));
      end
      initial assume (rst);
      always @(posedge clk) case (d) 1: assert (d[0]); 2: assert (d[1] && !(&q)); default: ; endcase
    endmodule";
    with_each_reader(design, |sandbox| {
        let run = sandbox.json(&["prove", "top.sv"]).exits(1);
        for name in [
            "lane[0].c.assert(!q)",
            "lane[1].c.assert(!q)",
            "assert(!(q[i] && rst))",
            "assert(!(q[i] && rst))#2",
            "assert(d[0])",
        ] {
            assert_eq!(run.row(name)["status"], "holds");
        }
        assert_eq!(run.row("assert(d[1] && !(&q))")["frame"], 2);
    });
}

#[test]
fn sources_includes_defines_and_parameters_with_awkward_paths() {
    with_each_reader("", |sandbox| {
        let top = "my rtl; x/\"top\" 'a'.sv";
        let part = "my rtl; x/part #1.v";
        let folder = "inc $(x)";
        sandbox.write(top, "`include \"limit s.vh\"\nmodule top #(parameter N = 1) (input [3:0] a); wire [3:0] b; part p(a, b); always @* fits: assert (b < `LIMIT + N); endmodule");
        sandbox.write(part, "module part(input [3:0] logic, output [3:0] b); assign b = logic & `MASK; endmodule");
        sandbox.write(&format!("{folder}/limit s.vh"), "`define LIMIT 4");
        sandbox.run(&["build", top, part, "--top", "top", "-I", folder, "-D", "MASK=7", "-P", "N=4"]).exits(0);
        sandbox.run(&["recheck"]).exits(0);
        sandbox.run(&["prove", top, "-P", "N=3"]).exits(1).says("\"top\" 'a'.sv:2");
        sandbox.run(&["prove", top, "-P", "N=1; shell touch x"]).exits(2).says("is not NAME=VALUE");
        sandbox.run(&["prove", top, "--top", "top; shell touch x"]).exits(2).says("not a plain Verilog identifier");
    });
}

#[test]
fn the_top_module_is_found_only_where_there_is_one_and_yosys_is_needed_only_on_request() {
    let sandbox = Sandbox::new();
    sandbox.write("top.sv", format!("{DESIGN}module other(input a); endmodule"));
    sandbox.run(&["prove", "top.sv"]).exits(2).says("other or top; choose with --top");
    let prove = "PATH=/nowhere $(which ctswatch) prove top.sv --top top";
    sandbox.shell(prove).exits(0);
    sandbox.shell(&format!("{prove} --yosys yosys")).exits(2).says("apt install yosys");
}

#[test]
fn the_daemon_follows_includes_and_outlives_syntax_errors() {
    let sandbox = Sandbox::new();
    sandbox.write("rtl/top.sv", format!("`include \"last.vh\"\n{}", DESIGN.replace("count == 4", "count == `LAST")));
    sandbox.write("rtl/last.vh", "`define LAST 4\n");
    let watcher = Watcher::start(&sandbox, &["rtl", "--depth", "10"]);
    watcher.stage("tests");
    sandbox.write("rtl/last.vh", "`define LAST +\n");
    assert!(watcher.next()["error"].as_str().unwrap().starts_with("rtl/top.sv:3:31: syntax error"));
    sandbox.write("rtl/last.vh", "`define LAST 7\n");
    assert_eq!(kinds_of(&watcher.stage("replay")), ["regression"]);
}

#[test]
fn sidecar_maps_name_what_symbiyosys_leaves_unnamed() {
    let flow = "read_verilog -formal -sv top.sv; prep -top top; flatten; async2sync; setundef -undriven -anyseq; techmap; dffunmap; aigmap; opt_clean";
    for (yosys, maps, bounded) in
        [("yosys", "-map d.aim", None), ("yowasp-yosys", "-map d.aim -ywmap d.ywa", Some("bounded"))]
    {
        let sandbox = Sandbox::new();
        sandbox.write("top.sv", DESIGN.replace("count == 4", "count == 7").replace("count = 0", "count = 1"));
        sandbox.shell(&format!("{yosys} -q -p '{flow}; write_aiger -zinit {maps} d.aig'")).exits(0);
        sandbox
            .run(&["prove", "d.aig"])
            .exits(1)
            .says("count  001  010  011  100  101  110")
            .says("step")
            .says(bounded.unwrap_or("b0"));
        sandbox.write("d.aim", "input 0 0 clk\ninput 99 0 stale\n");
        sandbox.run(&["prove", "d.aig"]).exits(2).says("d.aim: line 2").says("another AIGER file");
    }
}
