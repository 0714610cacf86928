use super::Order::{Pause, Run, Wait};
use super::*;
use rand::{Rng, SeedableRng};

fn machine(cores: usize, last_save: u64) -> Machine {
    Machine { cores, stopping: 0, is_short_of_memory: false, last_save: Save(last_save) }
}

fn waiting(save: u64) -> Demand {
    Demand { save: Save(save), ..Demand::default() }
}

fn proving(save: u64) -> Demand {
    Demand { state: State::Proving, ..waiting(save) }
}

fn after(milliseconds: u64, demand: Demand) -> Demand {
    Demand { longest_turn: Duration::from_millis(milliseconds), ..demand }
}

#[test]
fn a_design_that_is_alone_has_every_core() {
    assert_eq!(decide(&[waiting(1)], &machine(8, 1)), [Run(8)]);
    assert_eq!(decide(&[after(3_600_000, proving(1))], &machine(8, 1)), [Run(8)]);
}

#[test]
fn the_designs_of_one_save_share_the_cores_evenly() {
    assert_eq!(decide(&[waiting(1); 3], &machine(8, 1)), [Run(3), Run(3), Run(2)]);
    assert_eq!(decide(&[waiting(1); 3], &machine(2, 1)), [Run(1), Run(1), Wait]);
}

#[test]
fn the_last_save_starts_at_once_with_at_least_half_of_the_cores() {
    assert_eq!(decide(&[proving(1), waiting(1), waiting(2)], &machine(1, 2)), [Pause, Wait, Run(1)]);
    let demands = [proving(1), proving(1), proving(1), proving(1), waiting(2)];
    assert_eq!(decide(&demands, &machine(4, 2)), [Run(1), Run(1), Pause, Pause, Run(2)]);
}

#[test]
fn a_long_proof_makes_way_for_a_replay_and_a_long_reading_does_not() {
    assert_eq!(decide(&[after(499, proving(1)), waiting(1)], &machine(1, 1)), [Run(1), Wait]);
    assert_eq!(decide(&[after(500, proving(1)), waiting(1)], &machine(1, 1)), [Pause, Run(1)]);
    let reading = Demand { state: State::Reading, ..waiting(1) };
    assert_eq!(decide(&[reading, waiting(1)], &machine(1, 1)), [Run(1), Wait]);
}

#[test]
fn tests_wait_for_the_first_verdicts_of_other_designs_unless_they_are_of_a_later_save() {
    let building = Demand { has_verdicts: true, ..proving(2) };
    assert_eq!(decide(&[building, waiting(2)], &machine(1, 2)), [Pause, Run(1)]);
    assert_eq!(decide(&[building, waiting(1)], &machine(1, 2)), [Run(1), Wait]);
}

#[test]
fn idle_work_yields_to_any_other_and_not_to_its_own_kind() {
    let idle = Demand { is_idle: true, ..proving(2) };
    assert_eq!(decide(&[idle, waiting(1)], &machine(4, 2)), [Wait, Run(4)]);
    let next = Demand { is_idle: true, ..waiting(2) };
    assert_eq!(decide(&[next, after(60_000, idle)], &machine(1, 2)), [Wait, Run(1)]);
}

#[test]
fn work_that_needs_all_memory_starts_only_when_nothing_else_is_alive() {
    let large = Demand { needs_all_memory: true, ..waiting(1) };
    assert_eq!(decide(&[proving(1), large], &machine(2, 1)), [Run(2), Wait]);
    assert_eq!(decide(&[after(600, proving(1)), large], &machine(2, 1)), [Wait, Wait]);
    assert_eq!(decide(&[large], &Machine { stopping: 1, ..machine(2, 1) }), [Wait]);
    assert_eq!(decide(&[large, waiting(1)], &machine(2, 1)), [Run(2), Wait]);
}

#[test]
fn when_memory_is_short_only_the_first_in_rank_starts() {
    let short = Machine { is_short_of_memory: true, ..machine(4, 2) };
    assert_eq!(decide(&[proving(1), waiting(1), waiting(2)], &short), [Run(1), Wait, Run(3)]);
}

#[test]
fn only_the_longest_turns_are_paused_and_none_when_memory_is_short() {
    let paused = |milliseconds| after(milliseconds, Demand { state: State::Paused, ..waiting(1) });
    let demands = [paused(600), paused(900), paused(700), after(500, proving(1)), paused(800), waiting(2)];
    assert_eq!(decide(&demands, &machine(1, 2)), [Pause, Pause, Pause, Wait, Pause, Run(1)]);
    let short = Machine { is_short_of_memory: true, ..machine(1, 2) };
    assert_eq!(decide(&demands, &short), [Wait, Wait, Wait, Wait, Wait, Run(1)]);
}

/// Runs work that needs so long in one turn, on a made-up clock, until only the endless is left. Returns the time.
fn time_to_finish(needs: &[Duration], machine: Machine, mut demands: Vec<Demand>) -> Duration {
    const TICK: Duration = Duration::from_millis(50);
    let mut needs = needs.to_vec();
    let mut turns = vec![Duration::ZERO; needs.len()];
    let mut now = Duration::ZERO;
    while needs.iter().any(|&need| need < Duration::MAX) {
        let orders = decide(&demands, &machine);
        let given: usize = orders.iter().map(|order| if let Run(cores) = order { *cores } else { 0 }).sum();
        assert!(given <= machine.cores && now < Duration::from_secs(100_000), "{demands:?}");
        now += TICK;
        for at in (0..demands.len()).rev() {
            match orders[at] {
                Wait => {
                    demands[at].state = State::Waiting;
                    turns[at] = Duration::ZERO;
                }
                Pause => demands[at].state = State::Paused,
                Run(_) => {
                    demands[at].state = State::Proving;
                    turns[at] += TICK;
                }
            }
            demands[at].longest_turn = demands[at].longest_turn.max(turns[at]);
            if turns[at] >= needs[at] {
                demands.remove(at);
                needs.remove(at);
                turns.remove(at);
            }
        }
    }
    now
}

#[test]
fn a_few_long_proofs_on_one_core_lose_nothing_by_taking_turns() {
    let needs = [9, 40, 3].map(Duration::from_secs);
    assert_eq!(time_to_finish(&needs, machine(1, 1), vec![waiting(1); 3]), Duration::from_secs(52));
}

#[test]
fn endless_proofs_starve_nobody_and_no_core_is_given_twice() {
    for seed in 0..100 {
        let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut needs = vec![Duration::MAX; random.random_range(1..4)];
        needs.extend((0..6).map(|_| Duration::from_millis(random.random_range(1..8000))));
        let demand = |_| Demand { needs_all_memory: random.random_ratio(1, 5), ..waiting(random.random_range(1..4)) };
        let demands = needs.iter().map(demand).collect();
        let took = time_to_finish(&needs, machine(1 + seed as usize % 4, 3), demands);
        // At worst each has had the slices of 0.5, 2 and 8 s, one after another.
        assert!(took <= Duration::from_secs(11) * needs.len() as u32, "seed {seed}: {took:?}");
    }
}
