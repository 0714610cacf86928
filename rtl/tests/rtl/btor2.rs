//! BTOR2: each operator beside its definition in SMT-LIB, arrays, and bad files.

use crate::project::{count_from, first_failures, names};
use ctswatch_rtl::Circuit;
use ctswatch_rtl::btor2::Btor2;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;
use std::fmt::Write;

#[track_caller]
fn read(text: &str) -> Circuit {
    Btor2::read(text, 32).unwrap_or_else(|error| panic!("{error}")).circuit
}

/// The result, and whether it is one bit.
fn defined(operator: &str, a: i64, b: i64, width: u32) -> (i64, bool) {
    let size = 1 << width;
    let [signed_a, signed_b] = [a, b].map(|value| if 2 * value >= size { value - size } else { value });
    let (x, y, fitting) =
        if operator.starts_with('s') { (signed_a, signed_b, -size / 2..size / 2) } else { (a, b, 0..size) };
    let turn = b % i64::from(width);
    let truth = |holds: bool| (i64::from(holds), true);
    let word = |value: i64| (value.rem_euclid(size), false);
    match operator {
        "not" => word(!a),
        "neg" => word(-a),
        "inc" => word(a + 1),
        "dec" => word(a - 1),
        "redand" => truth(a == size - 1),
        "redor" => truth(a != 0),
        "redxor" => truth(a.count_ones() % 2 == 1),
        "eq" | "iff" => truth(a == b),
        "neq" => truth(a != b),
        "implies" => truth(a <= b),
        "ugt" | "sgt" => truth(x > y),
        "ugte" | "sgte" => truth(x >= y),
        "ult" | "slt" => truth(x < y),
        "ulte" | "slte" => truth(x <= y),
        "and" => word(a & b),
        "or" => word(a | b),
        "xor" => word(a ^ b),
        "nand" => word(!(a & b)),
        "nor" => word(!(a | b)),
        "xnor" => word(!(a ^ b)),
        "sll" => word(a << b),
        "srl" => word(a >> b),
        "sra" => word(signed_a >> b),
        "rol" => word(a << turn | a >> (i64::from(width) - turn)),
        "ror" => word(a >> turn | a << (i64::from(width) - turn)),
        "add" => word(a + b),
        "sub" => word(a - b),
        "mul" => word(a * b),
        "udiv" | "sdiv" => word(x.checked_div(y).unwrap_or(if x < 0 { 1 } else { -1 })),
        "urem" | "srem" => word(x.checked_rem(y).unwrap_or(x)),
        "smod" => word(x.checked_rem(y).map_or(x, |rest| (rest + y) % y)),
        "uaddo" | "saddo" => truth(!fitting.contains(&(x + y))),
        "usubo" | "ssubo" => truth(!fitting.contains(&(x - y))),
        "umulo" | "smulo" => truth(!fitting.contains(&(x * y))),
        "sdivo" => truth(y != 0 && !fitting.contains(&(x / y))),
        _ => panic!("{operator}"),
    }
}

#[test]
fn every_operator_gives_what_smt_lib_defines_for_all_small_operands() {
    const UNARY: &str = "not neg inc dec redand redor redxor";
    const BINARY: &str = "eq neq ugt sgt ugte sgte ult slt ulte slte and or xor nand nor xnor sll srl sra rol ror add sub \
        mul udiv sdiv urem srem smod uaddo saddo usubo ssubo umulo smulo sdivo";
    for width in 1..=4 {
        let logical = if width == 1 { "iff implies" } else { "" };
        for operator in [UNARY, BINARY, logical].into_iter().flat_map(str::split_whitespace) {
            let sort = if defined(operator, 0, 0, width).1 { 1 } else { 2 };
            let operands = if UNARY.split(' ').any(|unary| unary == operator) { "3" } else { "3 4" };
            let mut text = format!(
                "1 sort bitvec 1\n2 sort bitvec {width}\n3 input 2\n4 input 2\n5 {operator} {sort} {operands}\n6 concat 7 3 4\n"
            )
            .replace("6 concat", &format!("7 sort bitvec {}\n6 concat", 2 * width));
            for pair in 0..1 << (2 * width) {
                let value = defined(operator, pair >> width, pair % (1 << width), width).0;
                let [given, wanted, is_given, is_wanted, is_wrong, bad] =
                    [0, 1, 2, 3, 4, 5].map(|at| 10 + 6 * pair + at);
                writeln!(text, "{given} constd 7 {pair}\n{wanted} consth {sort} {value:x}").unwrap();
                writeln!(text, "{is_given} eq 1 6 {given}\n{is_wanted} eq 1 5 {wanted}").unwrap();
                writeln!(text, "{is_wrong} and 1 {is_given} -{is_wanted}\n{bad} bad {is_wrong}").unwrap();
            }
            let wrong = first_failures(&read(&text), 1).iter().position(Option::is_some);
            assert_eq!(wrong, None, "{operator} of {width} bits");
        }
    }
}

#[test]
fn states_constraints_and_names_mean_what_the_format_says() {
    let circuit = read(
        "; a comment
         1 sort bitvec 1
         2 sort bitvec 4
         3 constd 2 -2
         4 state 2 count ; begins at 14
         5 init 2 4 3
         6 inc 2 4
         7 next 2 4 6
         8 state 1 free
         9 input 1 go
         10 redor 1 4
         11 bad -10 wraps
         12 constraint -9
         13 bad 9
         14 slice 1 4 0 0
         15 and 1 14 8
         16 bad 15
         17 sext 2 14 3
         18 uext 2 14 3
         19 ite 2 8 17 18
         20 const 2 1111
         21 eq 1 19 20
         22 bad 21 extended",
    );
    assert_eq!(names(&circuit), ["wraps", "b1", "b2", "extended"]);
    assert_eq!(first_failures(&circuit, 5), [Some(2), None, Some(1), Some(1)]);
}

#[test]
fn arrays_of_any_size_keep_what_is_written() {
    for index_bits in [2, 8, 32, 64] {
        let circuit = read(&format!(
            "1 sort bitvec 1\n2 sort bitvec {index_bits}\n3 sort bitvec 16\n4 sort array 2 3
             5 zero 3\n6 state 4 memory\n7 init 4 6 5
             8 input 2 address\n9 input 1 enable\n10 read 3 6 8\n11 inc 3 10\n12 write 4 6 8 11\n13 ite 4 9 12 6\n14 next 4 6 13
             15 constd 3 3\n16 eq 1 10 15\n17 bad 16
             18 read 3 12 8\n19 eq 1 18 10\n20 bad 19"
        ));
        assert_eq!(first_failures(&circuit, 5), [Some(3), None], "{index_bits}");
        assert_eq!(circuit.design.memories().all.is_empty(), index_bits == 2);
    }
}

#[test]
fn a_bad_file_is_refused_with_its_line_and_cause() {
    let cases = [
        ("4 add 2 3 9", "no earlier line gives 9 a value"),
        ("4 add 1 3 3", "`add` of bitvec 8 and bitvec 8 does not give bitvec 1"),
        ("4 frob 2 3", "`frob` is no operator"),
        ("3 input 2", "the id 3 is taken"),
        ("4 bad 3", "a condition must be bitvec 1"),
        ("4 constd 2 256", "`256` does not fit bitvec 8"),
        ("4 const 2 0102", "no number in base 2"),
        ("4 slice 1 3 8 8", "does not give"),
        ("4 next 2 3 3", "no state"),
        ("4 state 2\n5 init 2 4 -4\n6 redor 1 4\n7 bad 6", "depends on itself"),
        ("4 sort bitvec 0", "the width 0"),
        ("4 not 2", "the line ends where the id of an operand should be"),
        ("x input 2", "`x` stands where the line's id should be"),
        ("4 input 3", "no earlier line makes 3 a sort"),
    ];
    for (line, cause) in cases {
        let text = format!("1 sort bitvec 1\n2 sort bitvec 8\n3 input 2\n{line}\n");
        let error = Btor2::read(&text, 32).expect_err(line).to_string();
        assert!(error.starts_with("line 4: ") && error.contains(cause), "{line}: {error}");
    }
    let vast = "1 sort bitvec 1\n2 sort bitvec 40\n3 sort array 2 2\n4 state 3\n5 state 3\n6 eq 1 4 5\n7 bad 6\n";
    assert!(Btor2::read(vast, 32).unwrap_err().to_string().contains("compared whole"));
}

#[test]
fn seeded_damage_to_a_file_gives_a_design_or_an_error_with_a_line() {
    let sound = include_str!("../../../tests/fixtures/tally.btor2");
    let odd =
        "0 -1 -7 64 65 99999999999999999999 array ite eq write read init next state input justice output slice sext";
    let words: Vec<&str> = sound.split_whitespace().chain(odd.split(' ')).collect();
    let mut designs = 0;
    for seed in 0..count_from("CTSWATCH_MODULES", 1200) * 4 {
        let mut random = Random::seed_from_u64(seed);
        let mut lines: Vec<Vec<&str>> = sound.lines().map(|line| line.split(' ').collect()).collect();
        for _ in 0..random.random_range(1..3) {
            let at = random.random_range(0..lines.len());
            match random.random_range(0..6) {
                0 => drop(lines.remove(at)),
                _ => {
                    let place = random.random_range(0..lines[at].len());
                    lines[at][place] = words.choose(&mut random).unwrap();
                }
            }
        }
        let text = Vec::from_iter(lines.iter().map(|line| line.join(" "))).join("\n");
        match Btor2::read(&text, 4) {
            Ok(_) => designs += 1,
            Err(error) => assert!(error.to_string().starts_with("line "), "seed {seed}: {error}"),
        }
    }
    assert!(designs > 100, "{designs}");
}
