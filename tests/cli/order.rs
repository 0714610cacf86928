//! Sources and lists are read in the order of the command line, and lines may end in any way.

use crate::sandbox::Sandbox;

fn project() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("defs.sv", "`define EXTRA\n");
    sandbox.write("empty.sv", "\n");
    sandbox.write("list.f", "top.sv\n");
    let checks = "always_comb fits: assert (a <= 3);\n`ifdef EXTRA\nalways_comb extra: assert (a != 3);\n`endif";
    sandbox.write("top.sv", format!("module top(input [1:0] a);\n{checks}\nendmodule\n"));
    sandbox
}

#[test]
fn a_file_before_a_list_is_read_before_it() {
    for (arguments, exit) in [
        ("prove defs.sv -f list.f", 1),
        ("prove defs.sv -Flist.f", 1),
        ("prove --source=defs.sv -F list.f", 1),
        ("--source defs.sv prove top.sv", 1),
        ("prove empty.sv defs.sv --source top.sv", 1),
        ("prove -f list.f defs.sv", 0),
        ("-f list.f prove defs.sv", 0),
        ("prove --name defs.sv -f list.f defs.sv", 0),
    ] {
        project().run(&arguments.split(' ').collect::<Vec<_>>()).exits(exit);
    }
}

#[test]
fn the_order_is_remembered_until_another_is_given() {
    let sandbox = project();
    sandbox.run(&["build", "defs.sv", "-f", "list.f", "--budget", "0"]).exits(1);
    sandbox.run(&["recheck", "--budget", "0"]).exits(1).says("extra");
    sandbox.run(&["prove", "defs.sv"]).exits(1);
    sandbox.run(&["prove", "-f", "list.f", "defs.sv"]).exits(0);
}

#[test]
fn the_cocotb_runner_keeps_the_order() {
    let sandbox = project();
    sandbox.write("defs.sv", "`define LAST 2\n");
    let design = "module top(input clk, output reg [1:0] count = 0);
      always @(posedge clk) count <= count == `LAST ? 0 : count + 1;
    `ifdef FORMAL
      always @* assert (count != 3);
    `endif
    endmodule";
    sandbox.write("top.sv", design);
    sandbox.run(&["build", "defs.sv", "-f", "list.f", "--budget", "1"]).exits(0);
    sandbox.run(&["export", "defs.sv", "--format", "cocotb", "--out", "out"]).exits(0);
    sandbox.shell("python3 out/run.py").exits(0).says("PASS");
}

#[test]
fn a_carriage_return_alone_ends_a_line() {
    let sandbox = project();
    sandbox.write("list.f", "// macros\rdefs.sv\r# design\rtop.sv\r");
    sandbox.run(&["prove", "-f", "list.f"]).exits(1).says("extra");
    sandbox.write("d.sby", "# a task\r[script]\rread -formal defs.sv top.sv\r[files]\rdefs.sv\rtop.sv\r");
    sandbox.run(&["prove", "d.sby"]).exits(1).says("extra");
    sandbox.write("ctswatch.toml", "# a project\r[[design]]\rsources = ['defs.sv', 'top.sv']\r");
    sandbox.run(&["prove"]).exits(1).says("extra");
}
