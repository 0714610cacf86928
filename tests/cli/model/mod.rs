//! Random sequences of edits, checks, kills and merges, each step compared with a model that knows the truth.

mod baselines;
mod machine;
mod session;

use baselines::DEEPEST;
use machine::Machine;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;
use session::{Command, Session};
use std::time::Duration;

const CHECKS_IN_A_SEQUENCE: usize = 8;

fn run_sequence(seed: u64) {
    let mut random = Random::seed_from_u64(seed);
    let mut versions = vec![Machine::random(&mut random)];
    let mut session = Session::new(seed, versions[0]);
    for _ in 0..CHECKS_IN_A_SEQUENCE {
        let mut command = Command {
            name: ["recheck", "recheck", "recheck", "recheck", "build", "accept"].choose(&mut random).unwrap(),
            depth: *[2, 4, 6, DEEPEST, DEEPEST].choose(&mut random).unwrap(),
            only: random.random_bool(0.2).then_some(0),
            jobs: random.random_range(1..=2),
            is_cut_short: false,
        };
        match random.random_range(0..10) {
            0 => session.kill(&command, Duration::from_micros(random.random_range(0..60_000))),
            1 => session.merge(versions.choose(&mut random).unwrap(), command.depth),
            choice => {
                command.is_cut_short = choice == 2;
                session.check(&command);
            }
        }
        match random.random_range(0..10) {
            0..5 => versions.push(versions[versions.len() - 1].edited(&mut random)),
            5..7 => versions.push(*versions.choose(&mut random).unwrap()),
            _ => continue,
        }
        session.save(versions[versions.len() - 1]);
    }
}

/// `CTSWATCH_SEEDS=FIRST..END` chooses the sequences; `make test-model` asks for 2,000.
#[test]
fn the_store_never_says_more_or_less_than_it_knows() {
    let seeds = std::env::var("CTSWATCH_SEEDS").unwrap_or("0..36".to_owned());
    let (first, end) = seeds.split_once("..").expect("FIRST..END");
    (first.parse().unwrap()..end.parse().unwrap()).for_each(run_sequence);
}
