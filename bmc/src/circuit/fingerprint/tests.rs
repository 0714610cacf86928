use super::*;
use crate::base::random::seeded;
use crate::circuit::testing::{design_of, edited, first_failing_frame, random_aig, shuffled};

fn of(design: &Design) -> Fingerprint {
    fingerprints(design, &[0], &Runner::new(1))[0]
}

#[test]
fn numbering_does_not_matter() {
    for seed in 0..1000 {
        let mut random = seeded(seed);
        let design = design_of(random_aig(&mut random));
        assert_eq!(of(&design).logic, of(&shuffled(&design, &mut random)).logic, "seed {seed}");
    }
}

#[test]
fn equal_hashes_mean_equal_verdicts() {
    let mut hits = 0;
    let mut changed_verdicts = 0;
    for seed in 0..3000 {
        let mut random = seeded(seed);
        let design = design_of(random_aig(&mut random));
        let other = edited(&design, &mut random);
        let [before, after] = [&design, &other].map(|design| first_failing_frame(&design.aig, design.aig.bad[0], 6));
        assert!(of(&design).logic != of(&other).logic || before == after, "seed {seed}");
        hits += usize::from(of(&design).logic == of(&other).logic);
        changed_verdicts += usize::from(before != after);
    }
    assert!(hits > 500 && changed_verdicts > 50, "{hits} hits, {changed_verdicts} changed verdicts");
}

#[test]
fn a_renamed_input_changes_only_the_binding() {
    let [old, new] =
        ["old", "new"].map(|name| of(&Design::read(format!("aag 1 1 0 1 0\n2\n2\ni0 {name}\n").as_bytes()).unwrap()));
    assert_eq!(old.logic, new.logic);
    assert_ne!(old.binding, new.binding);
}
