use super::*;
use crate::base::random::seeded;
use crate::circuit::testing::{design_of, random_aig, shuffled};
use crate::prove::{Goal, Verdict, prove};
use crate::{Builder, Method, Recipe, generate};

#[test]
fn a_witness_still_fails_after_signals_are_reordered() {
    let runner = Runner::new(1);
    let mut replayed = 0;
    for seed in 0..600 {
        let mut random = seeded(seed);
        let design = design_of(random_aig(&mut random));
        let Verdict::Fails(witness) = prove(&design, &[Goal::new(0, 0..6)], &runner).remove(0) else { continue };
        let stored = TestSet::from_bytes(TestSet::of_witness(&design, 0, &witness).as_bytes().to_vec()).unwrap();
        let found = replay(&shuffled(&design, &mut random), &[0], &[stored], 6, &runner).remove(0);
        assert_eq!(found.map(|trace| trace.frames()), Some(witness.frames()), "seed {seed}");
        replayed += 1;
    }
    assert!(replayed > 100);
}

/// Fails only when each input has the parity of its number.
fn lock(inputs: impl Iterator<Item = usize>, is_named: bool) -> Design {
    let mut builder = Builder::default();
    let mut open = Lit::TRUE;
    for number in inputs {
        let input = builder.input(is_named.then(|| format!("key[{number}]")).as_deref());
        open = if number < 100 { builder.and(open, input.negated_if(number % 2 == 0)) } else { open };
    }
    builder.property(None, open);
    builder.finish()
}

fn opens(from: &Design, to: &Design) -> bool {
    let runner = Runner::new(1);
    let Verdict::Fails(witness) = prove(from, &[Goal::new(0, 0..1)], &runner).remove(0) else {
        panic!("the lock opens")
    };
    replay(to, &[0], &[TestSet::of_witness(from, 0, &witness)], 1, &runner)[0].is_some()
}

#[test]
fn names_survive_added_and_removed_inputs_and_positions_serve_without_names() {
    assert!(opens(&lock(0..40, true), &lock([100].into_iter().chain(3..40), true)));
    assert!(opens(&lock(0..40, false), &lock(0..40, false)));
    assert!(opens(&lock(0..40, true), &lock(0..40, false)));
    assert!(!opens(&lock(0..40, false), &lock((0..40).rev(), false)));
}

#[test]
fn sets_that_share_a_block_keep_their_tests() {
    let design = lock(0..9, true);
    let mut recipe = Recipe::new(3);
    recipe.method = Method::Random;
    let large = generate(&design, &[(0, Vec::new())], &recipe, &Runner::new(1)).remove(0).unwrap().tests;
    let picked: Vec<Trace> = traces(&design, std::slice::from_ref(&large), 3).step_by(200).collect();
    let singles: Vec<TestSet> = picked.iter().map(|trace| TestSet::of_trace(&design, trace)).collect();
    assert!(picked.len() > 64);
    assert_eq!(traces(&design, &singles, 3).collect::<Vec<_>>(), picked);
}

#[test]
fn malformed_sets_are_refused() {
    let design = lock(0..9, true);
    let bytes = TestSet::of_trace(&design, &Trace::zeros(&design.aig, 2)).as_bytes().to_vec();
    assert!((0..bytes.len()).all(|length| TestSet::from_bytes(bytes[..length].to_vec()).is_err()));
    assert!(TestSet::from_bytes([u32::MAX; 4].map(u32::to_le_bytes).concat()).is_err());
}

#[test]
fn the_first_tests_of_a_set_are_the_same_whether_it_is_cut_or_read_in_part() {
    // So many names that the first read does not reach the end of them.
    let design = lock(0..1500, true);
    let cone = Cone::of_leaves(&design.aig);
    let shape = Shape::of(&cone.aig, 1);
    let mut random = seeded(1);
    let mut block = |tests| {
        let mut block = Block::empty(shape);
        block.rows.fill_with(|| crate::sim::Lanes::random(&mut random));
        block.live = crate::sim::Lanes::first(tests);
        block
    };
    let set = TestSet::of_blocks(&design, &cone, shape, &[block(512), block(100)]);
    let tests_of = |set: &TestSet| {
        let stored = TestSet::from_bytes(set.as_bytes().to_vec()).unwrap();
        traces(&design, &[stored], 1).collect::<Vec<_>>()
    };
    let all = tests_of(&set);
    for count in [0, 3, 512, 523, 612, 700] {
        assert_eq!(tests_of(&set.first(count)), all[..count.min(612)]);
    }
    let read = |size: usize| Some(set.as_bytes().iter().take(size).copied().collect());
    for (count, expected) in [(600, 512), (1024, 612)] {
        assert_eq!(tests_of(&TestSet::from_start(count, read).unwrap()), all[..expected]);
    }
    assert!(TestSet::from_start(512, |size| read(size.min(50_000))).is_none());
}
