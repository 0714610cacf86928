//! A SymbiYosys file means what it means to SymbiYosys.

use crate::sandbox::{Run, Sandbox};

/// It fails in the frame that is its parameter, which tells how it was read.
const COUNTER: &str = "module counter #(parameter LAST = 1) (input clk);
  reg [3:0] count = 0;
  always @(posedge clk) count <= count + 1;
  always @* last: assert (count != LAST);
endmodule
";

/// A task with these texts as its files, beside `counter.sv`.
fn task(options: &str, script: &str, files: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox::new();
    let mut text = format!("[options]\nmode bmc\n{options}\n[script]\n{script}\n[files]\n");
    for (name, content) in files.iter().chain([&("counter.sv", COUNTER)]) {
        sandbox.write(&format!("rtl/{name}"), format!("{content}\n"));
        text += &format!("{name} rtl/{name}\n");
    }
    sandbox.write("d.sby", text);
    sandbox
}

/// With no Yosys to fall back on.
fn prove(sandbox: &Sandbox) -> Run {
    sandbox.shell("PATH=/nowhere $(which ctswatch) prove d.sby --json")
}

#[track_caller]
fn frame(sandbox: &Sandbox) -> u64 {
    prove(sandbox).exits(1).report()["properties"][0]["frame"].as_u64().unwrap()
}

fn top(last: &str) -> String {
    format!("module top(input clk); counter #(.LAST(\n{last}\n)) u(clk); endmodule")
}

/// An expression with a bit for each of the macros that is defined, the first lowest.
fn which_of(macros: &[&str]) -> String {
    let terms = macros.iter().zip(0..).map(|(name, at)| format!("`ifdef {name}\n+ {}\n`endif\n", 1 << at));
    format!("0\n{}", terms.collect::<String>())
}

#[test]
fn each_reader_defines_its_own_macros() {
    let design = top(&which_of(&["YOSYS", "FORMAL", "SYNTHESIS", "VERIFIC"]));
    for (command, expected) in [
        ("read -formal", 3),
        ("read -sv", 5),
        ("read -sv2017", 5),
        ("read -undef YOSYS; read -sv", 5),
        ("read_verilog -sv -nosynthesis", 1),
        ("verilog_defaults -add -formal; read_verilog -sv", 3),
        ("verilog_defaults -push; verilog_defaults -add -formal; verilog_defaults -pop; read -sv", 5),
        ("verific -formal", 11),
        ("read -verific; read -sv", 13),
        ("read -verific; read -noverific; read -formal", 3),
        ("read_slang --std 1800-2017 -Wno-unused -j 1", 4),
        ("read -define YOSYS; read_slang --no-synthesis-define +define+FORMAL", 2),
    ] {
        let sandbox = task("", &format!("{command} counter.sv top.sv\nprep -top top"), &[("top.sv", &design)]);
        assert_eq!(frame(&sandbox), expected, "{command}");
    }
}

#[test]
fn a_macro_has_the_value_and_the_life_that_its_reader_gives_it() {
    let design = top("`ifdef N\n`N + 2\n`else\n9\n`endif");
    let files = [
        ("top.sv", design.as_str()),
        ("sets.vh", "`define N 4"),
        ("defaults.vh", "`ifndef N\n`define N 4\n`endif"),
        ("unsets.vh", "`undef N"),
    ];
    for (script, expected) in [
        ("read -sv -DN counter.sv top.sv", 2),
        ("read -define N; read -sv counter.sv top.sv", 2),
        ("read_slang -D N counter.sv top.sv", 3),
        ("read -sv -DN=1 counter.sv; read -sv top.sv", 9),
        ("read -sv -DN=1 -D N=3 counter.sv top.sv", 5),
        ("read -define N=5; read -sv -DN=1 counter.sv top.sv", 7),
        ("read -sv -DN=1 sets.vh; read -sv counter.sv top.sv", 6),
        ("read -sv -DN=1 defaults.vh; read -sv counter.sv top.sv", 9),
        ("read -sv -DN=1 unsets.vh counter.sv top.sv", 3),
        ("read -sv sets.vh unsets.vh sets.vh counter.sv top.sv", 6),
        ("read_slang sets.vh counter.sv top.sv", 9),
        ("read_slang --single-unit sets.vh counter.sv top.sv", 6),
        ("verific -sv sets.vh counter.sv top.sv", 6),
        ("verific -sv sets.vh; verific -sv counter.sv top.sv", 9),
        ("verific -sv -DN=1 counter.sv; verific -sv top.sv", 3),
        ("read -sv -DN=1 \\\n  counter.sv \"top.sv\" # -DN=5", 3),
    ] {
        assert_eq!(frame(&task("", &format!("{script}\nprep -top top"), &files)), expected, "{script}");
    }
    let sandbox = task("", "read -define N=5; read -sv counter.sv top.sv", &files);
    assert_eq!(sandbox.json(&["prove", "d.sby", "-DN=1"]).exits(1).row("u.last")["frame"], 3);
}

#[test]
fn an_included_file_is_looked_for_as_its_reader_does() {
    let design = top("`include \"n.vh\"");
    let mut files = vec![("sub/top.sv", design.as_str()), ("a/n.vh", "2"), ("b/n.vh", "3")];
    let script = "read -sv -Ia counter.sv; read -sv -Ib -Ia sub/top.sv";
    assert_eq!(frame(&task("", script, &files)), 3);
    assert_eq!(frame(&task("", "read -incdir a; read -sv -Ib counter.sv sub/top.sv", &files)), 2);
    files.push(("sub/n.vh", "4"));
    assert_eq!(frame(&task("", script, &files)), 4);
    files.push(("n.vh", "5"));
    assert_eq!(frame(&task("", script, &files)), 5);
    assert_eq!(frame(&task("", "read_slang counter.sv sub/top.sv", &files)), 4);
}

#[test]
fn sources_come_from_lists_and_wildcards_and_from_outside_the_folder() {
    let design = top("`ifdef N\n`N\n`else\n2\n`endif");
    let files = [
        ("sub/top.sv", design.as_str()),
        ("plain.f", "counter.sv\nsub/top.sv"),
        ("sub/near.f", "../counter.sv\ntop.sv"),
        ("sub/options.f", "// all\n+define+N=4\n-F near.f"),
    ];
    for (script, expected) in [
        ("read -f plain.f", 2),
        ("read -F sub/near.f", 2),
        ("read_slang -F sub/options.f", 4),
        ("verific -F -formal sub/options.f", 4),
        ("read -sv *.sv s?b/*.sv", 2),
        ("read -sv counter.sv ../../rtl/sub/*.sv", 2),
    ] {
        assert_eq!(frame(&task("", script, &files)), expected, "{script}");
    }
}

#[test]
fn chparam_changes_the_defaults_of_the_modules_that_it_names() {
    let files = [("top.sv", "module top(input clk); counter u(clk); endmodule")];
    for (script, expected) in [
        ("read -sv counter.sv top.sv; chparam -set LAST 4 counter; prep -top top", 4),
        ("read -sv counter.sv top.sv; chparam -set LAST 4; chparam -set LAST 5 counter; prep -auto-top", 5),
        ("read -sv counter.sv; chparam -set LAST 4; read -sv top.sv; prep -top top", 4),
        ("read -sv counter.sv; chparam -set LAST 4 counter; hierarchy -top counter -chparam LAST 6", 6),
        ("read -sv counter.sv; hierarchy -top counter -chparam LAST 6; chparam -set LAST 4 counter", 4),
    ] {
        assert_eq!(frame(&task("", script, &files)), expected, "{script}");
    }
}

#[test]
fn what_has_no_model_is_left_to_yosys_at_its_line() {
    let files = [("top.sv", "module top(input clk); counter u(clk); endmodule")];
    for line in [
        "read -sv counter.sv; opt -undriven",
        "read -sv counter.sv; opt_expr -full",
        "read -sv counter.sv; proc -global_arst rst",
        "read -sv counter.sv; prep -top top -run :coarse",
        "read -sv counter.sv; prep -top top; chparam -set LAST 4 counter",
        "read -sv counter.sv; prep -top top; prep -top counter",
        "read -sv counter.sv; hierarchy -chparam LAST 4",
        "read -sv counter.sv; chparam -set LAST 4 c*",
        "chparam -set LAST 4; read -sv counter.sv",
        "hierarchy -top top; read -sv counter.sv",
        "read_verilog -overwrite counter.sv",
        "read_verilog -noassume counter.sv",
        "read_slang --ignore-initial counter.sv",
        "read_slang -fmore.f counter.sv",
        "verific -sv -v counter.sv",
        "read_verilog <<END",
    ] {
        prove(&task("", &format!("read -sv top.sv\n{line}"), &files)).exits(2).says("d.sby:6:1").says("takes Yosys");
    }
    prove(&task("multiclock on", "read -sv counter.sv\nasync2sync", &[])).exits(2).says("d.sby:6:1");
    prove(&task("", "read -sv counter.sv counter.sv", &[])).exits(2).says("counter");
}

#[test]
fn passes_that_keep_the_behaviour_need_no_yosys_and_one_that_may_choose_a_value_is_named() {
    let script = "read -sv counter.sv; proc -norom counter; flatten;; memory_map -formal; opt -keepdc";
    assert!(prove(&task("", script, &[])).exits(1).report()["warnings"].is_null());
    prove(&task("", "read -sv counter.sv\nopt -fast", &[])).exits(1).says("d.sby:6: this lets Yosys choose");
}

#[test]
fn assertions_are_assumed_in_included_files_too() {
    let files = [
        ("top.sv", "module top(input a); given g(a); always @* assert (a); endmodule"),
        ("given.sv", "module given(input a);\n`include \"rule.vh\"\nendmodule"),
        ("rule.vh", "always @* assert (a);"),
    ];
    let run = prove(&task("", "read -formal top.sv; read_verilog -formal -assume-asserts given.sv", &files)).exits(0);
    assert_eq!(run.report()["properties"].as_array().unwrap().len(), 1);
}

#[test]
fn options_that_change_the_check_are_refused_and_others_are_not() {
    let files =
        [("top.sv", "module top(input clk, a); always @(posedge clk) assume (a); always @* assert (a); endmodule")];
    for options in ["assume_early off", "skip_prep on", "smtc more.smtc", "multiclock yes"] {
        prove(&task(options, "read -sv top.sv", &files)).exits(2).says("d.sby:3:1");
    }
    prove(&task("[engines]\nsmtbmc yices -- --noinit", "read -sv top.sv", &files)).exits(2).says("--noinit");
    prove(&task("assume_early off", "read -sv top.sv; chformal -early", &files)).exits(0);
    for options in ["assume_early off", "skip_prep off", "mode live\nmode bmc", "depth 5 # short", "skip 1"] {
        assert_eq!(frame(&task(options, "read -sv counter.sv", &[])), 1, "{options}");
    }
    prove(&task("skip 2", "read -sv counter.sv", &[])).exits(2).says("last fails before frame 2, where `skip`");
}

#[test]
fn sections_and_their_files_are_read_as_symbiyosys_does() {
    let sandbox = Sandbox::new();
    sandbox.write("one/counter.sv", COUNTER);
    sandbox.write("two/top#1.sv", top("3"));
    let file = "[engines]\nsmtbmc\n  [options] # indented\nmode bmc\n[files] # first\n\
        ${ONE}/counter.sv # a comment\ntop.sv ~/top#1.sv\n[file top.sv]\nthe copy replaces this\n\
        [script]\nread -sv counter.sv top.sv\n";
    sandbox.write("d.sby", file);
    let run = sandbox.shell("ONE=one HOME=$PWD/two ctswatch prove d.sby --json").exits(1);
    assert_eq!(run.row("u.last")["frame"], 3);

    sandbox.write("d.sby", "[script]\nread -sv counter.sv top*.sv\n[files]\n. one\n./ two\n");
    prove(&sandbox).exits(2).says("counter.sv");
    sandbox.write(
        "d.sby",
        "[script]\nread -sv rtl/counter.sv rtl/top.sv\n[files]\nrtl one\n[file rtl/top.sv]\n".to_owned() + &top("4"),
    );
    assert_eq!(frame(&sandbox), 4);
    sandbox.write("d.sby", "[script]\nread -sv a.sv\n[file a.sv]\n[file a.sv]\n");
    prove(&sandbox).exits(2).says("d.sby:4:1");
}

#[test]
fn any_expected_result_passes_and_junit_agrees_with_the_exit_status() {
    for (expect, depth, exit) in
        [("pass,fail", 1, 0), ("pass,fail", 5, 0), ("fail", 5, 0), ("fail", 1, 1), ("pass", 5, 1)]
    {
        let sandbox = task(&format!("expect {expect}\ndepth {depth}"), "read -sv counter.sv", &[]);
        let report = sandbox.json(&["prove", "d.sby", "--junit", "out.xml"]).exits(exit).report();
        assert_eq!(report["expected"]["passes"] == true, expect == "pass,fail");
        assert!(sandbox.read("out.xml").contains(&format!("failures=\"{exit}\" errors=\"0\"")), "{expect} {depth}");
    }
}
