use super::*;
use crate::base::random::seeded;
use crate::circuit::testing::{design_of, first_failing_frame, random_aig, restructured};
use crate::circuit::{Graph, Reset};
use std::time::Duration;

const DEPTH: usize = 7;

#[test]
fn proofs_agree_with_exhaustive_simulation() {
    let mut holding = 0;
    let mut late = 0;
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
fn without_latches_the_first_frame_decides_every_frame() {
    let mut holding = 0;
    for seed in 0..600 {
        let mut aig = random_aig(&mut seeded(seed));
        // Latches are numbered just after the inputs, so they become inputs.
        aig.inputs += std::mem::take(&mut aig.latches).len();
        let design = design_of(aig);
        let induction = [Induction::Never, Induction::IfCheap, Induction::Required][seed as usize % 3];
        let goal = |property| Goal::new(property, 0..DEPTH).with_induction(induction);
        let goals: Vec<Goal> = (0..design.properties.len()).map(goal).collect();
        for (property, outcome) in Proof::new(&design, &goals).run(&Runner::new(1), |_, _| {}).into_iter().enumerate() {
            if first_failing_frame(&design.aig, design.aig.bad[property], 1).is_some() {
                assert!(matches!(outcome.verdict, Verdict::Fails(witness) if witness.frames() == 1), "seed {seed}");
                continue;
            }
            holding += 1;
            assert_eq!(outcome.verdict, Verdict::Holds, "seed {seed}");
            let is_for_ever = outcome.invariant.is_some_and(|invariant| invariant.proves(&design, property));
            assert!(is_for_ever || induction != Induction::Required, "seed {seed}");
        }
    }
    assert!(holding > 100, "the circuits are too dull: {holding} hold");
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

/// True if one more pigeon than holes sit alone. It never is, and past a dozen holes no solver finds that out.
fn pigeons(builder: &mut crate::Builder, holes: usize) -> Lit {
    let sits: Vec<Vec<Lit>> = (0..=holes).map(|_| (0..holes).map(|_| builder.input(None)).collect()).collect();
    let mut fits = Lit::TRUE;
    for (pigeon, row) in sits.iter().enumerate() {
        let is_seated = row.iter().fold(Lit::FALSE, |any, &seat| builder.or(any, seat));
        fits = builder.and(fits, is_seated);
        for (&mine, &theirs) in sits[..pigeon].iter().flat_map(|other| row.iter().zip(other)) {
            let clash = builder.and(mine, theirs);
            fits = builder.and(fits, !clash);
        }
    }
    fits
}

fn pigeon_lofts(holes: impl IntoIterator<Item = usize>) -> (Design, Vec<Goal>) {
    let mut builder = crate::Builder::default();
    for holes in holes {
        let fits = pigeons(&mut builder, holes);
        builder.property(None, fits);
    }
    let design = builder.finish();
    let goals = (0..design.properties.len()).map(|property| Goal::new(property, 0..2)).collect();
    (design, goals)
}

#[test]
fn easy_goals_end_while_endless_ones_go_on() {
    // The endless ones come first, and the middling ones must leave the group too.
    let (design, goals) = pigeon_lofts([16; 10].into_iter().chain([7; 2]).chain([3; 44]));
    for jobs in [1, 2] {
        let proof = Proof::new(&design, &goals);
        let mut holding = 0;
        let outcomes = proof.run(&Runner::new(jobs), |_, progress| {
            holding += usize::from(matches!(progress, Progress::Done(Outcome { verdict: Verdict::Holds, .. })));
            if holding == 46 {
                (0..10).for_each(|goal| proof.withdraw(goal));
            }
        });
        assert!(outcomes[..10].iter().all(|outcome| outcome.verdict == Verdict::Unknown(0)));
        assert!(outcomes[10..].iter().all(|outcome| outcome.verdict == Verdict::Holds));
    }
}

#[test]
fn more_hard_goals_than_solvers_are_grouped_again() {
    let (design, goals) = pigeon_lofts([7; 40]);
    assert_eq!(prove(&design, &goals, &Runner::new(2)), vec![Verdict::Holds; 40]);
}

#[test]
fn news_comes_in_order_and_ends_with_the_outcome() {
    for seed in 0..300 {
        let design = design_of(random_aig(&mut seeded(seed)));
        let goals: Vec<Goal> = (0..design.properties.len()).map(|property| Goal::new(property, 0..DEPTH)).collect();
        let mut news = vec![Vec::new(); goals.len()];
        let outcomes = Proof::new(&design, &goals).run(&Runner::new(2), |goal, progress| news[goal].push(progress));
        for (news, outcome) in news.into_iter().zip(outcomes) {
            // Sweeping may prove all the frames that are left at once.
            let last =
                if let Verdict::Fails(witness) = &outcome.verdict { witness.frames() } else { news.len().min(DEPTH) };
            let expected: Vec<_> = (1..last).map(Progress::Safe).chain([Progress::Done(outcome)]).collect();
            assert_eq!(news, expected, "seed {seed}");
        }
    }
}

#[test]
fn a_shortened_goal_interrupts_the_solver_and_holds_so_far() {
    let mut builder = crate::Builder::default();
    let fits = pigeons(&mut builder, 16);
    let started = builder.latch(None, Reset::Zero);
    builder.set_next(started, Lit::TRUE);
    let bad = builder.and(started, fits);
    builder.property(None, bad);
    let design = builder.finish();
    let proof = Proof::new(&design, &[Goal::new(0, 0..9)]);
    let runner = Runner::new(2);
    let (sender, news) = std::sync::mpsc::channel();
    std::thread::scope(|scope| {
        let outcomes = scope.spawn(|| proof.run(&runner, |_, progress| sender.send(progress).unwrap()));
        assert_eq!(news.recv(), Ok(Progress::Safe(1)));
        while runner.spent() < crate::base::Ticks::millis(30) {
            std::thread::yield_now();
        }
        proof.shorten(0, 1);
        assert_eq!(outcomes.join().unwrap()[0].verdict, Verdict::Holds);
    });
}

#[test]
#[cfg(target_os = "linux")]
fn only_the_goal_that_needs_memory_gives_up_for_it() {
    let (design, goals) = pigeon_lofts([24, 2]);
    let outcomes = Proof::new(&design, &goals).run(&Runner::new(1).with_memory_limit(1), |_, _| {});
    assert_eq!(
        outcomes[0],
        Outcome { verdict: Verdict::Unknown(0), is_out_of_memory: true, is_beyond_horizon: false, invariant: None }
    );
    assert_eq!(
        outcomes[1],
        Outcome { verdict: Verdict::Holds, is_out_of_memory: false, is_beyond_horizon: false, invariant: None }
    );
}

/// The design, in which each property also fails if some pigeons fit. They never do, but seeing that takes a solver
/// several turns, so sweeping has its say.
fn slowed(aig: &Aig) -> Design {
    let loft = pigeon_lofts([6]).0.aig;
    let mut graph = Graph::default();
    let image = graph.copy(aig);
    let fits = loft.bad[0].through(&graph.copy(&loft));
    let bad: Vec<Lit> = aig.bad.iter().map(|bad| graph.or(bad.through(&image), fits)).collect();
    design_of(graph.finish(&bad, &aig.constraints.iter().map(|lit| lit.through(&image)).collect::<Vec<_>>()))
}

#[test]
fn proofs_that_last_long_enough_to_sweep_agree_with_exhaustive_simulation() {
    let mut holding = 0;
    let mut late = 0;
    for seed in 0..150 {
        let mut random = seeded(seed);
        let aig = restructured(&random_aig(&mut random), &mut random);
        let design = slowed(&aig);
        let expected = first_failing_frame(&aig, aig.bad[0], DEPTH);
        match prove(&design, &[Goal::new(0, 0..DEPTH)], &Runner::new(1 + seed as usize % 2)).remove(0) {
            Verdict::Holds => assert_eq!(expected, None, "seed {seed}"),
            Verdict::Fails(witness) => {
                assert_eq!(
                    [Some(witness.frames() - 1), design.first_failure(&witness, 0)],
                    [expected; 2],
                    "seed {seed}"
                );
            }
            Verdict::Unknown(_) => panic!("seed {seed}: no limit was set"),
        }
        holding += usize::from(expected.is_none());
        late += usize::from(expected > Some(0));
    }
    assert!(holding > 30 && late > 10, "the circuits are too dull: {holding} hold, {late} fail late");
}

#[test]
fn sweeping_ends_a_proof_that_unrolling_never_would() {
    // Two registers that mix in the same inputs, through gates of other shapes.
    let mut graph = Graph::default();
    let inputs: Vec<Lit> = (0..32).map(|_| graph.input()).collect();
    let [first, second] = [false, true].map(|is_regrouped| {
        let state: Vec<Lit> = inputs.iter().map(|_| graph.latch(Reset::Zero)).collect();
        for (at, &input) in inputs.iter().enumerate() {
            let mut terms = [input, graph.and(state[(at + 1) % 32], state[(at + 7) % 32]), state[(at + 12) % 32]];
            terms.rotate_left(usize::from(is_regrouped));
            let next = terms.into_iter().fold(state[at], |sum, term| graph.xor(sum, term));
            graph.set_next(state[at], next);
        }
        state[0]
    });
    let differ = graph.xor(first, second);
    let design = design_of(graph.finish(&[differ], &[]));
    assert_eq!(prove(&design, &[Goal::new(0, 0..usize::MAX)], &Runner::new(1)), [Verdict::Holds]);
}

#[test]
fn a_second_thread_tells_of_a_failure_behind_a_frame_that_nobody_can_prove() {
    let loft = pigeon_lofts([24]).0.aig;
    let mut graph = Graph::default();
    let fits = loft.bad[0].through(&graph.copy(&loft));
    let has_begun = graph.latch(Reset::Zero);
    graph.set_next(has_begun, Lit::TRUE);
    let bad = graph.or(fits, has_begun);
    let design = design_of(graph.finish(&[bad], &[]));
    let proof = Proof::new(&design, &[Goal::new(0, 0..4)]);
    let mut frames = None;
    let outcomes = proof.run(&Runner::new(2), |goal, progress| {
        if let Progress::Witness(witness) = progress {
            frames = Some((witness.frames(), design.first_failure(&witness, 0)));
            proof.withdraw(goal);
        }
    });
    assert_eq!((frames, &outcomes[0].verdict), (Some((2, Some(1))), &Verdict::Unknown(0)));
}
