//! Memories with logs, beside the same memories with a register for each bit.

use crate::project::{Project, count_from, first_failures, verdicts};
use bmc::Verdict;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

const DEPTH: usize = 4;
/// With a longer one, the small memories of these tests would be cheaper in registers.
const HORIZON: usize = 10;

fn logged(source: &str) -> Project {
    Project::of(source).set(|sources| sources.horizon = HORIZON)
}

/// A memory just large enough for a log, with random ports, first values and assertions.
fn random_design(random: &mut Random) -> String {
    let mut pick = |choices: &[&'static str]| *choices.choose(random).unwrap();
    let addresses = ["a", "b", "last", "watched", "7'd3", "7'd4", "count", "a + 7'd1"];
    let values = ["d", "q", "32'd5", "{25'd0, a}", "d[3:0] * a[3:0]", "m[last]"];
    let conditions = ["1", "we", "!we", "count == 1", "count[1]", "a == watched"];
    let lanes = ["", "", "[7:0]", "[31:4]"];
    let range = pick(&["0:71", "71:0", "3:70"]);
    let first = pick(&[
        "",
        "initial foreach (m[i]) m[i] = 0;",
        "initial for (int i = 3; i < 70; i++) m[i] = 5;",
        "initial for (int i = 3; i <= 70; i++) m[i] = i;",
        "initial begin m[3] = 5; m[4][7:0] = 0; end",
    ]);
    let mut body = String::new();
    let assignment = pick(&["<=", "<=", "="]);
    for _ in 0..2 {
        let [when, at, lane, value] = [&conditions[..], &addresses, &lanes, &values].map(&mut pick);
        body += &format!("if ({when}) m[{at}]{lane} {assignment} {value};\n");
    }
    if pick(&["", "", "", "clear"]) == "clear" {
        body += &format!("if ({}) for (int i = 3; i <= 70; i++) m[i] {assignment} 0;\n", pick(&conditions[1..]));
    }
    let mut assertions = String::new();
    for _ in 0..4 {
        let words = ["q", "m[last]", "m[watched]", "m[3]", "m[a]", "before_last"];
        let others = ["last_d", "0", "5", "before_last", "m[4]", "q"];
        let guards = ["count > 0", "count > 1 && last_we", "count == 2 && !last_we", "count == 3 && a == last"];
        let [guard, word, other, lane] = [&guards[..], &words, &others, &["[7:0]", "[0]", "[31]"]].map(&mut pick);
        let relation = pick(&["==", "==", "<=", "!="]);
        assertions += &format!(
            "always @* if ({guard}) begin automatic logic [31:0] x = {word}, y = {other}; assert (x{lane} {relation} y{lane}); end\n"
        );
    }
    let read = pick(&addresses);
    let bound =
        if random.random() { "always @* assume (a >= 3 && a < 6 && b >= 3 && b < 6 && watched == 4);" } else { "" };
    format!(
        "module top(input clk, we, input [6:0] a, b, input [31:0] d);
           reg [31:0] m [{range}];
           (* anyconst *) reg [6:0] watched;
           reg [6:0] count = 0, last = 3;
           reg [31:0] q = 0, last_d = 0, before_last = 0;
           reg last_we = 0;
           {first}
           {bound}
           always @(posedge clk) begin
             count <= count + 1; last <= a; last_d <= d; last_we <= we; before_last <= m[a];
             {body}
             q <= m[{read}];
           end
           {assertions}
         endmodule"
    )
}

#[test]
fn random_designs_fail_first_in_the_same_frames_with_logs_as_with_registers() {
    let mut frames = Vec::new();
    let mut logs = 0;
    let count = count_from("CTSWATCH_MODULES", 1200) / 20;
    for seed in 0..count {
        let source = random_design(&mut Random::seed_from_u64(seed));
        let with_log = logged(&source).read();
        logs += with_log.design.memories().all.len() as u64;
        let expected = first_failures(&Project::of(&source).read(), DEPTH);
        assert_eq!(first_failures(&with_log, DEPTH), expected, "seed {seed}:\n{source}");
        frames.extend(expected);
    }
    assert!(2 * logs > count, "only {logs} had a log");
    assert!([None, Some(1), Some(2), Some(3)].iter().all(|frame| frames.contains(frame)), "{frames:?}");
}

#[test]
fn the_size_of_a_memory_adds_only_the_bits_of_its_addresses() {
    let latches = |dimensions: &str, word: &str| {
        let source = format!(
            "module top(input clk, we, input [31:0] a, d);
               reg [31:0] m {dimensions}, last_a, last_d;
               reg wrote = 0;
               always @(posedge clk) begin
                 if (we) m{} <= d;
                 {{wrote, last_a, last_d}} <= {{we, a, d}};
               end
               always @* kept: assert (!wrote || m{} == last_d);
               always @* fails_1: assert (!wrote || m{} != 7);
             endmodule",
            word,
            word.replace('a', "last_a"),
            word.replace('a', "last_a")
        );
        logged(&source).is_as_labelled().design.count(bmc::SignalKind::Latch)
    };
    let small = latches("[0:1023]", "[a[9:0]]");
    assert!(latches("[0:(1 << 30) - 1]", "[a[29:0]]") < 2 * small);
    assert!(latches("[0:65535][0:65535]", "[a[31:16]][a[15:0]]") < 2 * small);
}

#[test]
fn a_vast_memory_takes_first_values_from_a_loop_and_from_a_file() {
    let source = "module top(input [27:0] a);
      reg [15:0] m [0:(1 << 28) - 1];
      initial begin
        for (int i = 0; i < 1 << 28; i++) m[i] = 16'h00ff;
        $readmemh(\"words.hex\", m);
      end
      always @* begin
        filled: assert (m[a] == 16'h00ff || a == 5 || a == 6 || a == 28'hfffffff);
        loaded: assert (m[5] == 16'h1234 && m[6] == 16'habcd && m[28'hfffffff] == 1);
        fails_0: assert (m[a] != 16'habcd);
      end
    endmodule";
    logged(source).with("words.hex", "@5 1234 abcd\n@fffffff 1\n").is_as_labelled();
}

#[test]
fn a_memory_that_is_used_whole_has_registers_or_is_refused_for_that_reason() {
    let source = |words: usize| {
        format!(
            "module top(input clk, input [6:0] a);
               reg [31:0] m [{words}], copy [{words}];
               always @(posedge clk) begin m[a] <= 1; copy <= m; end
               always @* fails_0: assert (copy[a] == m[a]);
             endmodule"
        )
    };
    assert!(logged(&source(128)).is_as_labelled().design.memories().all.is_empty());
    logged(&source(1 << 24)).is_refused("top.sv:3");
}

#[test]
fn what_a_log_has_forgotten_is_never_taken_for_a_failure() {
    let source = "module top(input clk);
      reg [31:0] m [0:1023];
      reg [9:0] count = 0;
      always @(posedge clk) begin m[count] <= count; count <= count + 1; end
      always @* kept: assert (count < 36 || m[count - 10'd36] == count - 10'd36);
    endmodule";
    assert!(matches!(verdicts(&logged(source).read(), 40)[..], [Verdict::Unknown(36)]));
    let with_room = Project::of(source).set(|sources| sources.horizon = 64);
    assert_eq!(verdicts(&with_room.read(), 40), [Verdict::Holds]);
}
