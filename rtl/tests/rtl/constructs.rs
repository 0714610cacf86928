//! What single constructs mean. An assertion whose label has `fails_N` first fails in frame N, and the others hold.

use crate::project::{Project, check, names};
use bmc::SignalKind;
use ctswatch_rtl::FileList;

#[test]
fn what_the_standard_makes_x_is_any_value_in_every_frame() {
    check(
        "module top(input clk, input [3:0] a, b, input signed [2:0] i);
          wire floating;
          wire [3:0] quotient = a / b, picked = a[i +: 4], power = b ** i;
          logic [3:0] words [4] = '{default: 5};
          bit [3:0] two_states [4] = '{default: 5};
          logic [1:0] x = 'x, written;
          logic was, started = 0;
          always_comb written = a[0] ? 2'b1x : 2'b10;
          always @(posedge clk) {was, started} <= {floating, 1'b1};
          always @* begin
            if (b == 0) fails_0_quotient: assert (quotient == 15);
            if (b != 0) quotient_known: assert (quotient <= a);
            if (i == 1) low_bits_known: assert (picked[2:0] == a[3:1]);
            if (i == 1) fails_0_high_bit: assert (!picked[3]);
            if (i == -1) fails_0_low_bit: assert (!picked[0]);
            if (i < 0 && b > 1) reciprocal: assert (power == 0);
            if (i < 0 && b == 0) fails_0_reciprocal: assert (power == 0);
            fails_0_word: assert (words[i] == 5);
            if (i < 0) two_states_give_zero: assert (two_states[i] == 0);
            if (started) fails_1_afresh: assert (floating == was);
            partly_known: assert (written[1]);
            fails_0_partly_unknown: assert (!written[0]);
            never_seen: assert (!$isunknown(x) && x !== 'x);
            floats: assert (floating === 1'bz);
          end
        endmodule",
    );
}

#[test]
fn first_values() {
    check(
        "module top(input clk, input [3:0] in, output logic [1:0] port = 2);
          logic [3:0] free, partly, copied, table_ [4];
          bit [3:0] two_states;
          initial partly[1:0] = 1;
          initial copied = in;
          initial for (int i = 0; i < 4; i++) table_[i] = i == 0 ? 1 : 2 * table_[i - 1];
          initial begin $dumpvars; #100 $display(\"done\"); $finish; end
          always @(posedge clk) {free, partly, two_states, port} <= {free, partly, two_states, port};
          initial begin
            fails_0_free: assert (free == 0);
            known_part: assert (partly[1:0] == 1 && two_states == 0 && port == 2 && table_[3] == 8);
            fails_0_free_part: assert (partly[3] == 0);
            from_an_input: assert (copied == in);
          end
          always @* fails_1_kept: assert (copied == in);
        endmodule",
    );
}

#[test]
fn types_patterns_and_streams() {
    check(
        "package p;
          typedef enum logic [1:0] {A = 1, B = 3, C = 0} e_t;
          typedef struct packed { logic [2:0] high; e_t kind; logic signed [2:0] low; } s_t;
          typedef union packed { s_t fields; logic [1:0][3:0] nibbles; } u_t;
          typedef struct { logic [3:0] first; logic [1:0] rest [2]; } record_t;
          localparam record_t FIXED = '{first: 9, rest: '{1, 2}};
          localparam real RATIO = 2.5;
          localparam string MODE = \"fast\";
        endpackage
        module top import p::*; #(type word_t = logic [7:0]) (input word_t in, input pick);
          u_t u;
          record_t record;
          logic [3:0] left, right, halves [2];
          logic [0:7] ascending;
          logic [11:0] wide;
          logic [2:0] three;
          logic [4:0] five;
          e_t kind;
          assign u = in;
          assign ascending = in;
          assign record = record_t'(in);
          assign kind = u.fields.kind;
          always_comb begin
            {>>{left, right}} = in;
            {<<3{three, five}} = in;
            halves = {in[7:4], in[3:0]};
            wide = {<<4{in}};
            fields: assert (u.fields.high == in[7:5] && u.nibbles[1] == in[7:4] && int'(u.fields.low) == $signed(in[2:0]));
            unpacked: assert (record.first == in[7:4] && record.rest[0] == in[3:2] && record.rest[1] == in[1:0]);
            constant: assert (FIXED.rest[pick] == (pick ? 2 : 1) && int'(RATIO * 2) == 5 && MODE == \"fast\");
            streams: assert ({left, right} == in && wide == {in[3:0], in[7:4], 4'b0} && {three, five} == {in[1:0], in[4:2], in[7:5]});
            order: assert (ascending[0] == in[7] && ascending[2 +: 3] == in[5:3] && halves[0] == left && halves.xor() == (left ^ right));
            if (kind != 2) steps: assert (kind.next() == (kind == A ? B : kind == B ? C : A) && kind.next().prev() == kind);
            sets: assert ((left inside {halves}) && (in inside {[8'hf0:$]}) == (left == 15));
            counts: assert ($countbits(in, '0) + $countones(in) == $bits(word_t));
            fails_0_differ: assert (halves[0] == halves[1]);
          end
        endmodule",
    );
}

#[test]
fn calls_loops_and_jumps() {
    check(
        "module top(input clk, input [3:0] a, input [1:0] n);
          logic [3:0] calls = 0, total, x, y;
          function automatic int factorial(int k); return k < 2 ? 1 : k * factorial(k - 1); endfunction
          function automatic int length(logic [3:0] v); return v == 0 ? 0 : 1 + length(v >> 1); endfunction
          function automatic int lowest(logic [3:0] v);
            foreach (v[i]) if (v[3 - i]) return 3 - i;
            return -1;
          endfunction
          task automatic swap(inout logic [3:0] p, ref logic [3:0] q, output logic [7:0] sum);
            {p, q} = {q, p};
            sum = p + q;
          endtask
          function automatic logic counted(); calls += 1; return 1; endfunction
          logic unused;
          always @(posedge clk) unused = a == 15 && counted();
          always_comb begin
            x = a; y = 3; total = 0;
            swap(x, y, total);
            arguments: assert (x == 3 && y == a && total == 4'(a + 3));
            total = 0;
            begin : search
              for (int i = 0; i < 4; i++) begin
                if (!a[i]) continue;
                if (i == 3) disable search;
                total++;
              end
              total += 8;
            end
            jumps: assert (total == $countones(a[2:0]) + (a[3] ? 0 : 8));
            total = 0;
            do total++; while (total < n);
            at_least_once: assert (total == (n == 0 ? 1 : n));
            recursion: assert (factorial(5) == 120 && length(a) == $clog2(a + 1));
            early_return: assert (a == 0 ? lowest(a) == -1 : (a & -a) == 1 << lowest(a));
            fails_2_only_if_called: assert (calls < 2);
          end
        endmodule",
    );
}

#[test]
fn labels_that_vary_may_overlap_or_all_miss() {
    check(
        "module top(input a, b, c);
          logic [1:0] y, z;
          always_comb begin
            case (1'b1) a: y = 1; b: y = 2; default: y = 3; endcase
            case ({1'b0, c}) {a, 1'b0}: z = 1; {b, 1'b1}: z = 2; default: z = 3; endcase
            constant_subject: assert (y == (a ? 1 : b ? 2 : 3));
            constant_in_part: assert (z == (!c && !a ? 1 : c && !b ? 2 : 3));
          end
        endmodule",
    );
}

#[test]
fn hierarchy_interfaces_and_buses() {
    check(
        "interface link #(W = 2) (input clk);
          logic [W-1:0] data;
          modport source(output data, input clk);
          modport low(input .bit0(data[0]));
          function automatic logic is_zero(); return data == 0; endfunction
        endinterface
        module driver(link.source out, input [1:0] value); always_ff @(posedge out.clk) out.data <= value; endmodule
        module reader(link.low in, output seen); assign seen = in.bit0; endmodule
        module pad(inout wire pin, input enable, value, output sensed); assign pin = enable ? value : 'z; assign sensed = pin; endmodule
        module inverter(input a, output y); not gate(y, a); endmodule
        module top(input clk, input [1:0] value, enables);
          link links[2](clk);
          wire seen, bus;
          wire [1:0] sensed, inverted;
          tri1 pulled;
          wand both;
          for (genvar i = 0; i < 2; i++) begin : lane
            driver d(links[i], value);
          end
          reader r(links[1], seen);
          pad pads[1:0](bus, enables, value, sensed);
          inverter inverters[1:0](value, inverted);
          bufif1 (pulled, value[0], enables[0]);
          assign both = value[0];
          assign both = value[1];
          assign seen = links[1].data[0];
          always @* begin
            modports: assert (seen == links[1].data[0] && links[0].is_zero() == (lane[0].d.out.data == 0));
            if (enables == 2) one_driver: assert (bus == value[1] && sensed == {2{bus}});
            if (enables == 0) fails_0_floating: assert (bus == 0);
            if (enables == 3) fails_0_contended: assert (bus == &value);
            nets: assert (pulled == (value[0] || !enables[0]) && both == &value && inverted == ~value);
          end
        endmodule",
    );
}

#[test]
fn latches_and_resets() {
    let circuit = check(
        "module top(input clk, rst_n, set, open, d, input [1:0] s);
          logic held = 0, by_choice = 0, stale = 0, full, loaded = 0, both = 0, was_open = 0;
          logic [1:0] partly = 0, chain;
          always_latch if (open) held = d;
          always @* by_choice = open ? d : by_choice;
          always @(open) stale = open & d;
          always_comb case (s) 0, 1: full = 0; 2: full = d; 3: full = 1; endcase
          assign chain = {chain[0], d};
          always @(posedge clk or negedge rst_n) begin
            partly <= s;
            if (!rst_n) partly[0] <= 0;
          end
          always @(posedge clk or negedge rst_n) if (!rst_n) loaded <= d; else loaded <= 0;
          always @(posedge clk, negedge rst_n, posedge set) if (!rst_n) both <= 0; else if (set) both <= 1; else both <= d;
          always @(posedge clk) was_open <= open;
          always @* begin
            if (open) transparent: assert (held == d);
            if (!open) fails_1_holds_a_one: assert (!held);
            the_same_latch: assert (held == by_choice);
            fails_1_not_woken: assert (stale == (open & d));
            no_loop: assert (chain == {d, d});
            if (!rst_n) at_once: assert (!partly[0] && !both);
            if (!rst_n) fails_1_loaded_at_the_edge: assert (loaded == d);
          end
        endmodule",
    );
    assert!(circuit.has_one_clock && circuit.warnings[0].contains("top.sv:6: d is read but not waited for"));
    assert!(!circuit.signals.iter().find(|signal| signal.path == ["full"]).unwrap().bits[0].is_register);
}

#[test]
fn a_clock_behind_a_latch_and_an_and_is_an_enable() {
    let design = "module gate(input clk, enable, output gated);
          logic latched;
          always_latch if (!clk) latched = enable;
          assign gated = clk & latched;
        endmodule
        module top(input clk, input [1:0] enable);
          wire once, twice, unused = !clk;
          logic [3:0] gated = 0, plain = 0;
          logic spare;
          gate outer(clk, enable[0], once), inner(once, enable[1], twice);
          always @(posedge twice) gated <= gated + 1;
          always @(posedge clk) if (&enable) plain <= plain + 1;
          always @(negedge clk) spare <= enable[0];
          always @(posedge once) only_at_its_ticks: assert (enable[0]);
          always @* begin
            in_step: assert (gated == plain);
            fails_3_periods: assert (gated != 3);
          end
        endmodule";
    assert!(check(design).has_one_clock);
    // Without the latch it may glitch.
    assert!(!Project::of(&design.replace("clk & latched", "clk & enable")).read().has_one_clock);
}

#[test]
fn several_clocks_step_apart() {
    let circuit = check(
        "module top(input a, b);
          logic [1:0] x = 0, y = 0, ripple = 0;
          always @(posedge a) x <= x + 1;
          always @(negedge b) y <= y + 1;
          always @(posedge x[0]) ripple <= ripple + 1;
          always @(posedge a) fails_3_sampled: assert (x == 0);
          fails_5_concurrent: assert property (@(posedge a) x == 1 |=> x == 3);
          always @* begin
            fails_1_apart: assert (x == y);
            fails_3_two_frames_a_period: assert (x != 2);
            fails_5_ripple: assert (ripple != 2);
          end
        endmodule",
    );
    assert!(!circuit.has_one_clock && circuit.warnings[0].contains("several clocks"));
}

#[test]
fn two_procedures_may_write_one_memory_and_share_a_counter() {
    check(
        "module top(input clk, input [1:0] a, b);
          reg [1:0] words [0:3], p, q;
          reg collided = 0;
          integer i;
          initial for (i = 0; i < 4; i = i + 1) words[i] = 0;
          always @(posedge clk) words[a] <= 1;
          always @(posedge clk) words[b] <= 2;
          always @* for (i = 0; i < 2; i = i + 1) p[i] = a[1 - i];
          always @* for (i = 0; i < 2; i = i + 1) q[i] = p[1 - i];
          always @(posedge clk) begin
            collided <= a == 0 && b == 0;
            if (collided) fails_1_first_may_win: assert (words[0] == 2);
            if (collided) fails_1_second_may_win: assert (words[0] == 1);
            never_a_mixture: assert (words[0] != 3 && q == a);
          end
        endmodule",
    );
}

#[test]
fn the_formal_dialect_of_yosys() {
    let circuit = check(
        "`default_nettype none
        module top(input clk, input [3:0] d, output assigned_in_a_block,);
          rand reg [3:0] each;
          rand const reg [3:0] once;
          const rand reg [3:0] also_once;
          (* anyconst *) wire [3:0] marked;
          wire [3:0] called = $anyconst, varying = $anyseq;
          reg [3:0] count = 0, history [0:1];
          integer i;
          always @* assigned_in_a_block = later;
          wire later = d[0];
          always @(posedge clk) begin
            count <= count + 1;
            {history[0], history[1]} <= {d, history[0]};
            restrict (d != 9);
            if (!$initstate) begin
              constants: assert ($stable({once, also_once, marked, called}) && $past(d) != 9);
              fails_1_each: assert ($stable(each));
              fails_1_wide: assert ($past(varying) < 15);
              for (i = 0; i < 1; i = i + 1) counter_is_not_sampled: assert (history[i + 1] == $past(history[i]));
            end
            declared_value_first: assert ($past(count, 2) == (count < 2 ? 0 : count - 2));
            fails_0_nothing_declared: assert ($past(d) != 9);
            if (count > 0) gated: assert ($past(count, 1, !count[0]) == ((count - 1) & 14));
          end
          assert property (assigned_in_a_block == d[0]);
          `ifdef YOSYS fails_4_bare: assert (count != 4); `endif
          `ifndef FORMAL not_read: assert (0); `endif
        endmodule",
    );
    assert!(names(&circuit).contains(&"fails_4_bare"));
}

#[test]
fn assertions_that_hide_from_yosys_are_read() {
    let circuit = check(
        "module top(input clk, a);
          `ifndef YOSYS fails_1_hidden: assert property (@(posedge clk) a |=> a); `endif
        endmodule",
    );
    assert_eq!(names(&circuit), ["fails_1_hidden"]);
}

#[test]
fn memory_files() {
    let project = Project::of(
        "module top;
          reg [7:0] up [0:3], down [7:4], grid [0:1][2:1], bits [0:1];
          initial begin
            foreach (up[i]) up[i] = 8'hee;
            $readmemh(\"words.hex\", up);
            $readmemh(\"three.hex\", down, 6, 4);
            $readmemh(\"three.hex\", grid);
            $readmemb(\"bits.txt\", bits);
          end
          always @* begin
            addresses: assert ({up[0], up[1], up[2], up[3][7:4]} == 28'h12_ee_0a_f);
            fails_0_x_digit: assert (up[3][3:0] == 0);
            ranges: assert ({down[6], down[5], down[4], grid[0][1], grid[0][2], grid[1][1], bits[1]} == 56'h010203_010203_05);
            fails_0_not_reached: assert (down[7] == 0);
          end
        endmodule",
    );
    let files = [("words.hex", "1_2 // first\n@2 a /* and */ fx"), ("three.hex", "1 2 3"), ("bits.txt", "0\n101\n")];
    files.into_iter().fold(project, |project, (name, text)| project.with(name, text)).is_as_labelled();
}

#[test]
fn resets_black_boxes_and_free_signals() {
    let design = "module part(input clk, output bit [1:0] out = 0); real no_model; initial no_model = $realtime; inner: assert #0 (out == 0); endmodule
        module top(input clk, rst_n);
          logic [3:0] count, cut;
          wire [1:0] out, from_nowhere;
          part u(clk, out);
          absent v(.q(from_nowhere));
          always @(posedge clk) count <= rst_n ? count + 1 : 0;
          initial after_the_reset: assert (count == 0);
          always @* begin
            cut = 0;
            fails_5_counts: assert (count < 3);
            fails_2_box: assert (out == 0);
            fails_2_missing: assert (from_nowhere == 0);
            fails_2_cut: assert (cut[1] == 0);
            not_cut: assert (cut[0] == 0);
          end
        endmodule";
    let project = Project::of(design).set(|sources| {
        sources.reset = Some(("!rst_n".to_owned(), 2));
        sources.black_boxes = vec!["part".to_owned(), "absent".to_owned()];
        sources.free = vec!["top.cut[1]".to_owned()];
    });
    let circuit = project.is_as_labelled();
    assert_eq!(circuit.free, ["top.cut[1]", "u (part)", "(absent)"]);
    assert_eq!(circuit.skipped.iter().map(|skipped| &*skipped.name).collect::<Vec<_>>(), ["u.inner"]);
}

#[test]
fn file_lists_libraries_and_parameters() {
    let project = Project::of(
        "`include \"limit.svh\"
        module top #(N = 0, MODE = \"slow\", ON = 1, p::e_t KIND = p::A) ();
          wire [3:0] a, b;
          from_folder u(a);
          from_file v(b);
          always @* all_found: assert (a == `LIMIT && b == `SIZE && N == -2 && MODE == \"fast\" && !ON && KIND == p::B);
        endmodule",
    );
    let files = [
        (
            "lists/main.f",
            "// a comment\n+define+SIZE=3+OTHER -F lists/inner/more.f /* another */ -y lib +libext+.vlib\n# and one more\n",
        ),
        ("lists/inner/more.f", "+incdir+inc -v \"cells file.v\""),
        (
            "lists/inner/cells file.v",
            "module from_file(output [3:0] bit); assign bit = 3; endmodule module unused; endmodule",
        ),
        ("lib/from_folder.vlib", "module from_folder(output [3:0] y); assign y = `LIMIT; endmodule"),
        ("lib/p.vlib", "package p; typedef enum {A, B} e_t; endpackage"),
        ("lists/inner/inc/limit.svh", "`define LIMIT 9"),
    ];
    let project = files.into_iter().fold(project, |project, (name, text)| project.with(name, text)).set(|sources| {
        sources.lists.push(FileList { path: "/lists/main.f".into(), folder: "/".into() });
        sources.parameters = ["N=-2", "MODE=fast", "ON=false", "KIND=p::B"].map(str::to_owned).into();
    });
    project.is_as_labelled();
}

#[test]
fn every_assertion_is_accounted_for_by_a_name_without_a_line_number() {
    let circuit = Project::of(
        "`define CHECK(x) assert (x)
        module part(input [1:0] a); always @* assert (a /* two */ !=2); endmodule
        module top #(ON = 0) (input clk, input [1:0] a);
          for (genvar g = 0; g < 2; g++) begin : lane
            part u(a);
            always @* labelled: assert (a[g]);
          end
          always @* for (int i = 0; i < 2; i++) begin
            once: assert (a[i]);
            assert (!a[i]);
          end
          always @* if (ON) ruled_out: assert (0);
          always @* `CHECK(a > 0);
          live: assert property (@(posedge clk) s_eventually a[0]);
          final at_the_end: assert (a == 0);
          seen: cover property (@(posedge clk) a == 3);
        endmodule",
    )
    .read();
    let expected = [
        "lane[0].u.assert(a != 2)",
        "lane[1].u.assert(a != 2)",
        "lane[0].labelled",
        "lane[1].labelled",
        "once",
        "assert(!a[i])",
        "assert(!a[i])#2",
        "ruled_out",
        "always @ *`CHECK(a > 0);",
        "cover:seen",
        "live",
    ];
    assert_eq!(names(&circuit), expected);
    let skipped: Vec<_> =
        circuit.skipped.iter().map(|one| (&*one.name, one.location.as_ref().unwrap().line, one.is_liveness)).collect();
    assert_eq!(skipped, [("at_the_end", 15, false)]);
    assert_eq!(circuit.warnings, ["/top.sv:12: ruled_out holds only because it is never run with these parameters"]);
}

#[test]
fn gates_and_registers_know_their_instance_and_line() {
    let circuit = Project::of(
        "module part(input clk, a, b, output logic q);
          wire both = a & b;
          always @(posedge clk) q <= both;
        endmodule
        module top(input clk, a, b); part u(.*, .q()); endmodule",
    )
    .read();
    let origin = |name: &str| {
        let wire = circuit.design.signals(SignalKind::Wire).into_iter().find(|wire| wire.name.as_deref() == Some(name));
        circuit.map.origin(wire.unwrap().lit).map(|(instance, location)| (instance, location.line))
    };
    assert_eq!([origin("u.both"), origin("u.q")], [Some(("u", 2)), Some(("u", 3))]);
}

#[test]
fn a_small_modulus_of_a_small_value_is_small() {
    let circuit =
        Project::of("module top(input [2:0] p, output [2:0] next); assign next = (p + 1) % 5; endmodule").read();
    assert!(circuit.design.gate_count() < 80, "{}", circuit.design.gate_count());
}
