//! Seeded random properties on random waveforms, beside a direct reading of IEEE 1800 annex F.

mod annex;
mod lassos;
mod syntax;

use crate::project::{Project, count_from, verdicts};
use annex::Waveform;
use bmc::Verdict;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;
use syntax::{Generator, Property, SIGNALS};

const FRAMES: usize = 14;
const PROPERTIES_AT_ONCE: usize = 25;

struct Case {
    property: Property,
    is_cover: bool,
    is_disabled: bool,
}

impl Case {
    fn text(&self, number: usize) -> String {
        let disable = if self.is_disabled { "disable iff (stop)" } else { "" };
        format!(
            "  property q{number}; logic v = 0; @(posedge clk) {disable} {}; endproperty\n  always @(posedge clk) if (start) p{number}: {} property (q{number});\n",
            self.property,
            if self.is_cover { "cover" } else { "assert" }
        )
    }

    /// The first frame in which an attempt fails, or a cover's matches, and the earliest start of such an attempt.
    fn expected(&self, waveform: &Waveform, [starts, stops]: [&[bool]; 2]) -> Option<(usize, usize)> {
        let negation = Property::Not(self.property.clone().into());
        let judged = if self.is_cover { &negation } else { &self.property };
        let failure = |start: usize| {
            let is_running = |frame: &usize| !(self.is_disabled && stops[*frame]);
            Some((
                (start..FRAMES).take_while(is_running).find(|&frame| !waveform.can_hold(judged, start, frame + 1))?,
                start,
            ))
        };
        (0..FRAMES).filter(|&start| starts[start]).filter_map(failure).min()
    }
}

fn waveform_text(name: &str, values: &[bool]) -> String {
    let digits: String = values.iter().rev().map(|&value| if value { '1' } else { '0' }).collect();
    format!("  localparam [15:0] {name}_ = 16'b{digits};\n  wire {name} = {name}_[now];\n")
}

/// Returns how many were checked, and how many of those fail.
fn check_batch(seed: u64) -> (usize, usize) {
    let mut random = Random::seed_from_u64(seed);
    let mut wave = |chance: f64| (0..FRAMES).map(|_| random.random_bool(chance)).collect::<Vec<bool>>();
    let signals = SIGNALS.map(|_| wave(0.65));
    let starts = wave(0.3);
    let stops = wave(0.12);
    let mut generator = Generator(random);
    let case = |_| {
        let is_cover = generator.0.random_ratio(1, 6);
        let is_disabled = generator.0.random_ratio(1, 4);
        Case {
            property: if is_cover { Property::Sequence(generator.solid(3, true)) } else { generator.property(3) },
            is_cover,
            is_disabled,
        }
    };
    let cases: Vec<Case> = (0..PROPERTIES_AT_ONCE).map(case).collect();

    let mut text = "module top(input clk);\n  reg [3:0] now = 0;\n  always @(posedge clk) now <= now + 1;\n".to_owned();
    let waves = SIGNALS.into_iter().zip(&signals).chain([("start", &starts), ("stop", &stops)]);
    text.extend(waves.map(|(name, values)| waveform_text(name, values)));
    let header = text.clone();
    text.extend(cases.iter().enumerate().map(|(number, case)| case.text(number)));
    let circuit = Project::of(&(text + "endmodule\n")).read();

    let waveform = Waveform::new(signals);
    let verdicts = verdicts(&circuit, FRAMES);
    let mut counts = (0, 0);
    for (number, case) in cases.iter().enumerate() {
        let name = format!("p{number}");
        let at = circuit.design.properties().iter().position(|property| property.name().ends_with(&name));
        let found = match at.map(|at| (at, &verdicts[at])) {
            Some((at, Verdict::Fails(witness))) => {
                let frame = witness.frames() - 1;
                Some((
                    frame,
                    circuit.statements[at].attempt_start(&circuit.design.simulate(witness), frame).unwrap_or(frame),
                ))
            }
            Some(_) => None,
            None => {
                println!(
                    "{}{:?}",
                    case.text(number),
                    circuit.skipped.iter().find(|skipped| skipped.name == name).expect("listed")
                );
                continue;
            }
        };
        let expected = case.expected(&waveform, [&starts, &stops]);
        // Where the solver chooses an attempt, it need not be the earliest.
        let key = |failure: Option<(usize, usize)>| {
            failure.map(|(frame, start)| (frame, (!case.text(0).contains(", v =")).then_some(start)))
        };
        assert_eq!(key(found), key(expected), "seed {seed}\n{header}{}", case.text(number));
        counts = (counts.0 + 1, counts.1 + usize::from(found.is_some()));
    }
    counts
}

#[test]
fn random_properties_fail_where_the_annex_says() {
    let batches = count_from("CTSWATCH_PROPERTIES", 3000).div_ceil(PROPERTIES_AT_ONCE as u64);
    let (checked, failing) = (0..batches).map(check_batch).fold((0, 0), |sum, own| (sum.0 + own.0, sum.1 + own.1));
    let all = batches as usize * PROPERTIES_AT_ONCE;
    println!("{checked} of {all} properties have a monitor, and {failing} fail");
    assert!(checked * 100 >= all * 98 && (checked / 4..checked * 3 / 4).contains(&failing));
}
