use super::*;
use crate::base::random::seeded;
use crate::circuit::testing::{design_of, first_failing_frame, random_aig};
use std::time::Duration;

const DEPTH: usize = 7;

#[test]
fn proofs_agree_with_exhaustive_simulation() {
    let (mut holding, mut late) = (0, 0);
    for seed in 0..1500 {
        let design = design_of(random_aig(&mut seeded(seed)));
        let goals: Vec<Goal> = (0..design.properties.len()).map(|property| Goal::new(property, 0..DEPTH)).collect();
        for (property, verdict) in prove(&design, &goals, &Runner::new(1 + seed as usize % 2)).into_iter().enumerate() {
            let expected = first_failing_frame(&design.aig, design.aig.bad[property], DEPTH);
            match verdict {
                Verdict::Holds => assert_eq!(expected, None, "seed {seed}"),
                Verdict::Fails(witness) => {
                    assert_eq!(
                        (Some(witness.frames() - 1), design.first_failure(&witness, property)),
                        (expected, expected),
                        "seed {seed}"
                    );
                }
                Verdict::Unknown(_) => panic!("seed {seed}: no limit was set"),
            }
            holding += usize::from(expected.is_none());
            late += usize::from(expected > Some(1));
        }
    }
    assert!(holding > 500 && late > 20, "the circuits are too dull: {holding} hold, {late} fail late");
}

#[test]
fn a_proof_resumes_after_its_safe_frames() {
    for seed in 0..500 {
        let design = design_of(random_aig(&mut seeded(seed)));
        let expected = first_failing_frame(&design.aig, design.aig.bad[0], DEPTH);
        let frame = match prove(&design, &[Goal::new(0, expected.unwrap_or(3)..DEPTH)], &Runner::new(1)).remove(0) {
            Verdict::Fails(witness) => Some(witness.frames() - 1),
            _ => None,
        };
        assert_eq!(frame, expected, "seed {seed}");
    }
}

#[test]
fn a_stopped_runner_gives_unknown_and_never_holds() {
    let design = design_of(random_aig(&mut seeded(0)));
    assert_eq!(
        prove(&design, &[Goal::new(0, 0..DEPTH)], &Runner::new(1).within(Duration::ZERO)),
        [Verdict::Unknown(0)]
    );
}

#[test]
fn a_chain_of_gates_does_not_overflow_the_stack() {
    let mut builder = crate::Builder::default();
    let inputs = [(); 3].map(|()| builder.input(None));
    let end = (0..100_000).fold(inputs[0], |chain, link| builder.and(!chain, inputs[link % 3]));
    builder.property(None, end);
    let design = Design::read(&builder.finish().to_aiger()).unwrap();
    let runner = Runner::new(1);
    assert_eq!(crate::fingerprints(&design, &[0], &runner).len(), 1);
    assert!(matches!(prove(&design, &[Goal::new(0, 0..1)], &runner)[0], Verdict::Fails(_)));
}
