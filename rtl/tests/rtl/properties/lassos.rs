//! Random properties on random waveforms that end in a loop, as assertions and as assumptions.

use super::annex::Waveform;
use super::syntax::{Generator, Property, SIGNALS};
use crate::project::{Project, count_from, fails_ever};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

const ASSERTIONS_AT_ONCE: usize = 10;
/// A finite failure comes within this many ticks of its attempt's start, or not before a `stop`.
const LONGEST_ATTEMPT: usize = 16;

/// How the ticks of a case lie among the frames.
#[derive(Clone, Copy, PartialEq)]
enum Clocking {
    Plain,
    /// Frames in which `iff` rules the tick out lie between them.
    Gated,
    /// The same, and the property hands over to a second clock that ticks with the first.
    Twofold,
}

struct Lasso {
    /// The signals, then `start` and `stop`.
    columns: [Vec<bool>; SIGNALS.len() + 2],
    loop_start: usize,
    waveform: Waveform,
}

impl Lasso {
    fn random(random: &mut Random) -> Lasso {
        let ticks = random.random_range(1..7);
        let loop_start = random.random_range(0..ticks);
        let columns =
            [0.7, 0.5, 0.3, 0.5, 0.1].map(|chance| Vec::from_iter((0..ticks).map(|_| random.random_bool(chance))));
        let waveform = Waveform::lasso([0, 1, 2].map(|at| columns[at].clone()), loop_start);
        Lasso { columns, loop_start, waveform }
    }

    fn text(&self, clocking: Clocking, random: &mut Random) -> String {
        // For each frame, the tick that it is.
        let mut frames = Vec::new();
        for tick in 0..self.columns[0].len() {
            frames.push(Some(tick));
            frames.extend((clocking != Clocking::Plain && random.random()).then_some(None));
        }
        let back = frames.iter().position(|&frame| frame == Some(self.loop_start)).unwrap();
        let mut text = "module top(input clk);\n  reg [3:0] now = 0;\n".to_owned();
        text += &format!("  always @(posedge clk) now <= now == {} ? {back} : now + 1;\n", frames.len() - 1);
        for (name, values) in SIGNALS.into_iter().chain(["start", "stop"]).zip(&self.columns) {
            let value = |frame: &Option<usize>| frame.map_or(name != "stop" && random.random(), |tick| values[tick]);
            text += &super::waveform_text(name, &Vec::from_iter(frames.iter().map(value)));
        }
        let ticks = Vec::from_iter(frames.iter().map(Option::is_some));
        text + &super::waveform_text("first", &ticks) + &super::waveform_text("second", &ticks)
    }

    fn breaks(&self, property: &Property, is_disabled: bool) -> bool {
        let [.., starts, stops] = &self.columns;
        let fails = |start: usize| {
            let is_stopped = |&tick: &usize| is_disabled && stops[self.waveform.folded(tick)];
            match (start..start + LONGEST_ATTEMPT).find(is_stopped) {
                Some(stop) => stop > start && !self.waveform.can_hold(property, start, stop),
                None => !self.waveform.holds_for_ever(property, start),
            }
        };
        (0..starts.len()).filter(|&start| starts[start]).any(fails)
    }
}

fn statement(number: usize, directive: &str, clocking: Clocking, is_disabled: bool, property: &Property) -> String {
    let disable = if is_disabled { "disable iff (stop)" } else { "" };
    let (clock, handover) = match clocking {
        Clocking::Plain => ("clk", ""),
        Clocking::Gated => ("clk iff first", ""),
        Clocking::Twofold => ("clk iff first", "1 |-> @(posedge clk iff second)"),
    };
    format!(
        "  property q{number}; logic v = 0; @(posedge {clock}) {disable} {handover} {property}; endproperty\n  \
           always @(posedge clk) if (start) p{number}: {directive} property (q{number});\n"
    )
}

fn begin(seed: u64) -> (Generator, Lasso, Clocking, String) {
    let mut random = Random::seed_from_u64(seed);
    let lasso = Lasso::random(&mut random);
    let clocking = [Clocking::Plain, Clocking::Plain, Clocking::Gated, Clocking::Twofold][seed as usize % 4];
    let header = lasso.text(clocking, &mut random);
    (Generator(random), lasso, clocking, header)
}

#[test]
fn random_assertions_fail_on_the_lassos_on_which_the_annex_says() {
    let all = count_from("CTSWATCH_PROPERTIES", 3000) as usize / 2;
    let [mut checked, mut failing, mut endless] = [0; 3];
    for seed in 0..all.div_ceil(ASSERTIONS_AT_ONCE) as u64 {
        let (mut generator, lasso, clocking, header) = begin(seed);
        let cases =
            Vec::from_iter((0..ASSERTIONS_AT_ONCE).map(|_| (generator.endless(3), generator.0.random_ratio(1, 4))));
        let text = |number: usize| statement(number, "assert", clocking, cases[number].1, &cases[number].0);
        let statements: String = (0..cases.len()).map(text).collect();
        let circuit = Project::of(&format!("{header}{statements}endmodule\n")).read();
        for (at, witness) in fails_ever(&circuit).into_iter().enumerate() {
            let number: usize = circuit.design.properties()[at].name()[1..].parse().unwrap();
            let (property, is_disabled) = &cases[number];
            assert_eq!(
                witness.is_some(),
                lasso.breaks(property, *is_disabled),
                "seed {seed}\n{header}{}",
                text(number)
            );
            checked += 1;
            failing += usize::from(witness.is_some());
            endless += usize::from(witness.is_some_and(|witness| circuit.design.loop_of(at, &witness).is_some()));
        }
    }
    println!("{checked} of {all} assertions have a monitor, {failing} fail, and {endless} of those by a lasso");
    assert!(checked * 100 >= all * 97 && failing < checked * 3 / 4 && endless * 20 > checked);
}

#[test]
fn random_assumptions_allow_the_lassos_that_the_annex_says() {
    let all = count_from("CTSWATCH_PROPERTIES", 3000) / 6;
    let [mut checked, mut allowing] = [0; 2];
    for seed in 0..all {
        let (mut generator, lasso, clocking, header) = begin(seed);
        let (property, is_disabled) = (generator.endless(3), generator.0.random_ratio(1, 4));
        let text = format!(
            "{header}{}  ends: assert property (@(posedge clk) s_eventually now == 15);\nendmodule\n",
            statement(0, "assume", clocking, is_disabled, &property)
        );
        let circuit = match Project::of(&text).try_read() {
            Err(error) if error.to_string().contains("cannot be applied") => continue,
            read => read.unwrap(),
        };
        let is_allowed = fails_ever(&circuit)[0].is_some();
        assert_eq!(is_allowed, !lasso.breaks(&property, is_disabled), "seed {seed}\n{text}");
        checked += 1;
        allowing += u64::from(is_allowed);
    }
    println!("{checked} of {all} assumptions have a monitor, and {allowing} allow their lasso");
    assert!(checked * 100 >= all * 90 && (checked / 4..checked * 4 / 5).contains(&allowing));
}
