//! Table 4: the set built for `count < 2^p - 1` should break `count < 2^p - 3`.

use crate::{build, catches, recipe};
use anyhow::Result;
use bmc::{Builder, Design, Lit, Method, Recipe, Reset};

const MOST_CENTRES: u64 = 50;

/// A balanced comparator.
fn at_least(builder: &mut Builder, bits: &[Lit], least: usize) -> Lit {
    match (bits, least) {
        (_, 0) => Lit::TRUE,
        _ if least >> bits.len() > 0 => Lit::FALSE,
        ([only], _) => *only,
        _ => {
            let (low, high) = bits.split_at(bits.len() / 2);
            let [reaches, passes] = [0, 1].map(|more| at_least(builder, high, (least >> low.len()) + more));
            let rest = at_least(builder, low, least % (1 << low.len()));
            let ties = builder.and(reaches, rest);
            builder.or(passes, ties)
        }
    }
}

/// Steps when all its inputs are 1, and returns to 0 from `2^bits - 2`. It is bad from `limit` up.
fn counter(bits: usize, inputs: usize, limit: usize) -> Design {
    let mut builder = Builder::default();
    let inputs: Vec<Lit> = (0..inputs).map(|_| builder.input(None)).collect();
    let count: Vec<Lit> = (0..bits).map(|_| builder.latch(None, Reset::Zero)).collect();
    let [is_last, bad] = [(1 << bits) - 2, limit].map(|least| at_least(&mut builder, &count, least));
    let step = inputs.into_iter().fold(Lit::TRUE, |all, input| builder.and(all, input));
    count.into_iter().fold(step, |carry, bit| {
        let sum = builder.xor(bit, carry);
        let next = builder.and(sum, !is_last);
        builder.set_next(bit, next);
        builder.and(bit, carry)
    });
    builder.property(None, bad);
    builder.finish()
}

pub fn run() -> Result<()> {
    crate::print_header(&["Counter", "Inputs", "Frames", "A million random", "CTS^aa", "Default"]);
    for (inputs, bits) in [1, 8].into_iter().flat_map(|inputs| (4..8).map(move |bits| (inputs, bits))) {
        let depth = (1 << bits) - 2;
        let proved = counter(bits, inputs, depth + 1);
        let meant = counter(bits, inputs, depth - 1);
        let verdict = |is_broken| if is_broken { "breaks it" } else { "misses" };
        let mut sets = Vec::new();
        let mut seconds = 0.0;
        while (sets.len() as u64) < MOST_CENTRES && seconds < 20.0 && !catches(&sets, &meant, depth) {
            let (set, taken) = build(&proved, &recipe(depth, Method::CtsAa, 14, 1, sets.len() as u64));
            sets.push(set?.tests);
            seconds += taken;
        }
        let tests: usize = sets.iter().map(|set| set.len()).sum();
        let paper = format!(
            "{}: {} centres, {tests} tests, {seconds:.1} s",
            verdict(catches(&sets, &meant, depth)),
            sets.len()
        );
        let (set, seconds) = build(&proved, &Recipe::new(depth));
        let set = [set?.tests];
        let default = format!("{}: {} tests, {seconds:.1} s", verdict(catches(&set, &meant, depth)), set[0].len());
        println!(
            "| C{bits} | {inputs} | {depth} | {} | {paper} | {default} |",
            verdict(catches(&crate::random_tests(&proved, depth)?, &meant, depth))
        );
    }
    Ok(())
}
