//! Memories with logs, beside the same memories with a register for each bit.

use crate::project::{Project, count_from, first_failures, verdicts};
use bmc::{Diff, Lit, Question, Runner, Verdict, Version};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

const DEPTH: usize = 4;

fn logged(source: &str) -> Project {
    with_horizon(source, 32)
}

fn with_horizon(source: &str, frames: usize) -> Project {
    Project::of(source).set(|sources| sources.horizon = frames)
}

/// A memory just large enough for a log, with random ports, first values and assertions.
fn random_design(random: &mut Random) -> String {
    let mut pick = |choices: &[&'static str]| *choices.choose(random).unwrap();
    let addresses = ["a", "b", "last", "watched", "other", "other + 7'd1", "7'd3", "7'd4", "count", "a + 7'd1"];
    let values = ["d", "q", "32'd5", "{25'd0, a}", "d[3:0] * a[3:0]", "m[last]"];
    let conditions = ["we || b[0]", "we", "!we", "count == 1", "count[1]", "a == watched"];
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
        body += &format!("if ({}) for (int i = 3; i <= 70; i++) m[i] {assignment} 0;\n", pick(&conditions));
    }
    let other_port = match pick(&["", "", "", "posedge clk", "posedge other_clk", "negedge clk"]) {
        "" => String::new(),
        edge => format!("always @({edge}) if ({}) m[{}] <= 9;", pick(&conditions), pick(&addresses)),
    };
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
    // These mostly hold, but only if all reads of one address agree, within a frame and from one to the next.
    for _ in 0..2 {
        let [at, again] = [(); 2].map(|()| pick(&addresses));
        let is_inside = format!("{at} >= 3 && {at} <= 70");
        assertions += &format!("always @* if ({is_inside} && {at} == {again}) assert (m[{at}] == m[{again}]);\n");
        assertions +=
            &format!("always @* if ({is_inside} && {at} == last && count > 0) assert (m[{at}] == before_last);\n");
    }
    let bound =
        if random.random() { "always @* assume (a >= 3 && a < 6 && b >= 3 && b < 6 && watched == 4);" } else { "" };
    format!(
        "module top(input clk, other_clk, we, input [6:0] a, b, input [31:0] d);
           reg [31:0] m [{range}];
           (* anyconst *) reg [6:0] watched;
           (* anyconst *) reg [6:0] other;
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
           {other_port}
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
        // With a longer log, so small a memory would be cheaper in registers.
        let with_log = with_horizon(&source, DEPTH).read();
        logs += with_log.design.memories().all.len() as u64;
        let with_registers = match Project::of(&source).try_read() {
            // Two conditions may together write a word in every frame, which then can have no second writer.
            Err(error) if error.to_string().contains("more than one driver") => continue,
            read => read.unwrap(),
        };
        let expected = first_failures(&with_registers, DEPTH);
        assert_eq!(first_failures(&with_log, DEPTH), expected, "seed {seed}:\n{source}");
        frames.extend(expected);
    }
    assert!(2 * logs > count, "only {logs} had a log");
    assert!([None, Some(1), Some(2), Some(3)].iter().all(|frame| frames.contains(frame)), "{frames:?}");
}

/// The first frame in which the one output of two versions can differ.
fn first_difference(sources: &[String; 2]) -> Option<usize> {
    let circuits = sources.each_ref().map(|source| with_horizon(source, DEPTH).read());
    let versions = circuits.each_ref().map(|one| Version { design: &one.design, input_ports: one.input_ports });
    let question = Question { depth: DEPTH, is_unbounded: false, wants_certificates: false, is_checked: Lit::TRUE };
    let runner = Runner::new(1);
    let mut diff = Diff::new(versions, |_| true, question, &runner);
    diff.run(&runner, |_, _| {});
    assert!(diff.is_done() && circuits.iter().all(|one| one.design.memories().all.len() == 1));
    diff.difference(0).map(|difference| difference.frame())
}

/// The same by an assertion in a design that has both. All bits of a word are alike, so it looks at one.
fn first_difference_in_registers([old, today]: &[String; 2]) -> Option<usize> {
    let both = "module both(input clk, we, input [6:0] a, b, input [16:0] d);
      wire [16:0] was, is;
      old old(.*, .q(was));
      today today(.*, .q(is));
      always @* if (old.count == 0) for (int i = 0; i < 128; i++) assume (old.m[i] == today.m[i]);
      always @* assert (was[0] == is[0]);
    endmodule";
    let source = [&old.replace("top", "old"), &today.replace("top", "today"), both].join("\n");
    first_failures(&Project::of(&source).read(), DEPTH)[0]
}

#[test]
fn random_edits_first_change_an_output_in_the_same_frames_with_logs_as_with_registers() {
    let addresses = ["a", "b", "last", "a + 7'd1 - 7'd1", "~(~last)", "7'd3", "count == 2 ? b : a", "we ? a : b"];
    let conditions = ["we", "we && a != 9", "we && count != 1", "we || we && a[0]"];
    let values = ["d", "d + q - q", "count == 1 ? q : d"];
    let reads = ["m[last]", "m[a]", "we && 0 ? m[b] : m[a]", "a == last ? m[last] : m[a]", "count == 2 ? m[b] : m[a]"];
    let choices = [&conditions[..], &addresses, &values, &reads];
    let design = |[when, at, value, read]: [&str; 4]| {
        format!(
            "module top(input clk, we, input [6:0] a, b, input [16:0] d, output reg [16:0] q = 0);
               reg [16:0] m [0:127];
               reg [6:0] count = 0, last = 0;
               always @(posedge clk) begin
                 count <= count + 1; last <= b;
                 if ({when}) m[{at}] <= {value};
                 q <= {read};
               end
             endmodule"
        )
    };
    let mut frames = Vec::new();
    for seed in 0..count_from("CTSWATCH_MODULES", 1200) / 40 {
        let mut random = Random::seed_from_u64(seed);
        let old = choices.map(|texts| *texts.choose(&mut random).unwrap());
        let mut today = old;
        let edited = random.random_range(0..old.len());
        today[edited] = choices[edited].choose(&mut random).unwrap();
        let sources = [old, today].map(design);
        let expected = first_difference_in_registers(&sources);
        assert_eq!(first_difference(&sources), expected, "seed {seed}: {old:?} to {today:?}");
        frames.push(expected);
    }
    assert!([None, Some(1), Some(2), Some(3)].iter().all(|frame| frames.contains(frame)), "{frames:?}");
}

#[test]
fn constant_addresses_that_are_equal_read_one_word() {
    let source = "module top(input clk, we, input [9:0] at, input [31:0] d);
      reg [31:0] m [0:1023];
      (* anyconst *) reg [9:0] a;
      (* anyconst *) reg [9:0] b;
      wire [9:0] after = a + 1;
      always @(posedge clk) if (we) m[at] <= d;
      always @* begin
        both: assert (a != b || m[a] == m[b]);
        literal: assert (a != 4 || m[a] == m[4]);
        derived: assert (after != b || m[after] == m[b]);
        fails_0: assert (m[a] == m[b]);
      end
    endmodule";
    let circuit = logged(source).is_as_labelled();
    assert!(circuit.design.memories().reads.iter().all(|read| read.is_watched));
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
    assert_eq!(verdicts(&with_horizon(source, 64).read(), 40), [Verdict::Holds]);
}
