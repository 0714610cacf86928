//! What has no model is refused, at its place and soon.

use crate::project::Project;
use ctswatch_rtl::FileList;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

fn module(body: &str) -> Project {
    Project::of(&format!("module top(input clk, input [3:0] a, output logic [3:0] y);\n{body}\nendmodule"))
}

#[test]
fn an_error_has_the_file_the_line_the_column_and_the_text() {
    let error = module("\tassign y = a + $time;").try_read().map(drop).unwrap_err().to_string();
    assert_eq!(
        error,
        "/top.sv:2:17: `$time` has no model as a circuit\n     assign y = a + $time;\n                    ^"
    );
}

#[test]
fn each_construct_without_a_model() {
    for (body, cause) in [
        ("assign y = a +;", "top.sv:2:15: syntax error"),
        ("assign y = nothing;", "top.sv:2:12: use of undeclared identifier 'nothing'"),
        ("absent u(a);", "unknown module 'absent'"),
        (
            "wire w; assign w = 0;\nassign w = a[0];",
            "top.sv:3:8: w has more than one driver: the other is at /top.sv:2",
        ),
        ("always @(posedge clk) y <= 0; always @(posedge clk) y <= 1;", "y has more than one driver"),
        ("integer i; always @* i = a; always @* i = 0; assign y = i;", "i has more than one driver"),
        ("assign a = 0;", "a has more than one driver"),
        ("(* anyseq *) wire w; assign w = 1;", "w has more than one driver"),
        ("wire p, q; assign p = q & a[0]; assign q = !p;", "combinational loop through p, q"),
        ("always_comb y = y + a;", "combinational loop through y[0]"),
        ("always @* y = ~y;", "combinational loop through y[0]"),
        ("real r; always @(posedge clk) r <= r + 1.0;", "real has no model"),
        ("int q[$]; always @* y = q[0];", "has no model"),
        ("always #5 y = ~y;", "a delay or a wait within a procedure"),
        ("initial begin y = 0; #5 y = 1; end", "an assignment after a delay"),
        ("always @(posedge clk) fork y <= 1; join", "`fork`"),
        ("initial force y = 1;", "`force`"),
        (
            "initial begin #5 $assertoff; end p: assert property (@(posedge clk) a);",
            "switching assertions after a delay",
        ),
        ("trireg t;", "`trireg`"),
        ("interconnect w; buf (w, a[0]); assign y = w;", "top.sv:2:"),
        ("initial $deposit(y, 1);", "`$deposit`"),
        ("int n; initial n = $fscanf(0, \"%d\", y);", "`$fscanf`"),
        (
            "`pragma protect begin_protected\n`pragma protect data_block\nAAAA\n`pragma protect end_protected",
            "protected",
        ),
        ("always @(posedge clk) randcase 1: y <= 0; endcase", "this statement"),
        ("import \"DPI-C\" function int f(); assign y = f();", "foreign function"),
        ("function f(input x); static logic s = 0; s ^= x; return s; endfunction assign y = f(a[0]);", "s is static"),
        ("assign y = $past(a);", "$past needs a clock"),
        (
            "property p; a[0] and (1 |=> p); endproperty assume property (@(posedge clk) p);",
            "this assumption cannot be applied",
        ),
        ("assert property (@(posedge clk) a[0]) else y <= a;", "action block"),
        ("reg m [0:1]; initial $readmemh(\"absent.hex\", m);", "\"absent.hex\" was not found"),
        ("$error(\"not with these parameters\");", "not with these parameters"),
    ] {
        module(body).is_refused(cause);
    }
    let reads = || module("reg [7:0] m [0:1]; initial $readmemh(\"m.hex\", m);");
    reads().with("m.hex", "1\n2g").is_refused("/m.hex:2:1: this is no word");
    reads().with("m.hex", "@2 1").is_refused("/m.hex:1:1: this address is outside");
}

#[test]
fn what_would_not_end_or_not_fit_meets_a_stated_limit() {
    for (body, cause) in [
        ("function automatic int f(int n); return f(n + 1); endfunction assign y = f(a);", "limit of 256 nested calls"),
        ("always @* begin y = 0; forever y = y; end", "limit of 1048576 turns"),
        ("always @* begin y = a; while (y != 0) y = y + y[1]; end", "limit of 1024 turns"),
        ("always @* for (y = 0; y < 16; y++) ;", "limit of 1048576 turns"),
        ("reg [31:0] m [0:2**26-1]; assign y = m[a];", "past the limit of 4194304"),
        ("reg [31:0] m [0:32'hffffffff]; assign y = m[a];", "an index must be below 2^31"),
        ("localparam N = 2 ** 32; reg [31:0] m [0:N-1]; assign y = m[a];", "an index must be below 2^31"),
        ("wire [99999:0] w = {25000{a}}; assign y = w * w;", "past the limit of 16777216"),
        ("top again(clk, a, y);", "top.sv:2:"),
    ] {
        module(body).set(|sources| sources.top = Some("top".to_owned())).is_refused(cause);
    }
}

#[test]
fn bad_options() {
    let with = |change: fn(&mut ctswatch_rtl::Sources)| module("localparam L = 1;").set(change);
    with(|sources| sources.top = Some("absent".into())).is_refused("absent");
    with(|sources| sources.parameters = vec!["L=2".into()]).is_refused("no parameter L that can be set");
    with(|sources| sources.parameters = vec!["L=1; x".into()]).is_refused("is not NAME=VALUE");
    with(|sources| sources.reset = Some(("rst".into(), 1))).is_refused("`rst` is not an expression");
    with(|sources| sources.reset = Some(("a) +".into(), 1))).is_refused("is not an expression");
    with(|sources| sources.free = vec!["a + 1".into()]).is_refused("--free needs a signal");
    with(|sources| sources.black_boxes = vec!["absent".into()]).is_refused("--blackbox needs a module");
    with(|sources| sources.files.push("/absent.sv".into())).is_refused("/absent.sv: No such file");
    for (list, cause) in [
        ("top.sv\n  -cover", "/l.f:2:3: the option -cover is not known"),
        ("$CTSWATCH_UNSET/x.sv", "the environment variable CTSWATCH_UNSET is not set"),
        ("-f l.f", "nested too far"),
        ("-y", "-y needs a value"),
    ] {
        with(|sources| sources.lists.push(FileList { path: "/l.f".into(), folder: "/".into() }))
            .with("l.f", list)
            .is_refused(cause);
    }
}

/// slang finds most of the damage. What it lets through must be lowered or refused without a panic.
#[test]
fn seeded_damage_to_the_examples_never_panics() {
    let mut random = Random::seed_from_u64(0);
    let mut read = 0;
    for name in ["fifo", "arbiter", "bridge"] {
        let text =
            std::fs::read_to_string(format!("{}/../examples/{name}/{name}.sv", env!("CARGO_MANIFEST_DIR"))).unwrap();
        let words: Vec<&str> = text.split_inclusive(|char: char| !char.is_alphanumeric() && char != '_').collect();
        for _ in 0..300 {
            let mut damaged = words.clone();
            let at = random.random_range(0..words.len());
            let alike: Vec<&str> =
                words.iter().copied().filter(|word| word.chars().last() == words[at].chars().last()).collect();
            damaged[at] = alike[random.random_range(0..alike.len())];
            read += usize::from(Project::of(&damaged.concat()).try_read().is_ok());
        }
    }
    assert!((100..800).contains(&read), "{read}");
}
