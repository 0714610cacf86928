use super::kernel::Kernel;
use super::*;
use crate::base::random::seeded;
use crate::circuit::Waves;
use crate::circuit::testing::random_aig;
use std::ops::ControlFlow;

const FRAMES: usize = 5;

/// For each frame and property, the tests that break it.
fn failures(kernel: Kernel, program: &Program, block: &Block) -> Vec<Vec<Lanes>> {
    let mut simulator = Simulator::default();
    let mut frames = vec![vec![Lanes::NONE; program.bad.len()]; FRAMES];
    simulator.kernel = kernel;
    simulator.run(program, block, |frame| {
        frames[frame.index] = (0..program.bad.len()).map(|root| frame.bad(root)).collect();
        ControlFlow::Continue(())
    });
    frames
}

#[test]
fn every_kernel_agrees_with_the_portable_one_and_that_with_the_plain_simulator() {
    for seed in 0..400 {
        let mut random = seeded(seed);
        let aig = random_aig(&mut random);
        let program = Program::compile(&aig);
        let block = Block::random(Shape::of(&aig, FRAMES), &mut random);
        let portable = failures(Kernel::PORTABLE, &program, &block);
        Kernel::vectors()
            .for_each(|kernel| assert_eq!(failures(kernel, &program, &block), portable, "{kernel:?}, seed {seed}"));
        for lane in (0..LANES).step_by(37) {
            let waves = Waves::of(&aig, &block.trace(&aig, lane));
            for (frame, roots) in portable.iter().enumerate() {
                let expected = aig.bad.iter().map(|&bad| frame < waves.legal_frames(&aig) && waves.value(frame, bad));
                assert!(roots.iter().map(|lanes| lanes.get(lane)).eq(expected), "seed {seed}");
            }
        }
    }
}

#[test]
fn steering_keeps_legal_tests_and_leaves_only_legal_ones() {
    let mut mended = 0;
    for seed in 0..200 {
        let mut random = seeded(seed);
        let aig = random_aig(&mut random);
        let drawn = Block::random(Shape::of(&aig, FRAMES), &mut random);
        let mut steered = drawn.clone();
        Simulator::default().steer(&Program::compile(&aig), &mut steered, &mut random);
        for lane in (0..LANES).step_by(19) {
            let [before, after] = [&drawn, &steered].map(|block| block.trace(&aig, lane));
            let [was_legal, is_legal] =
                [&before, &after].map(|trace| Waves::of(&aig, trace).legal_frames(&aig) == FRAMES);
            assert!(is_legal || !steered.live.get(lane), "seed {seed}");
            assert!(!was_legal || (steered.live.get(lane) && before == after), "seed {seed}");
            mended += usize::from(!was_legal && steered.live.get(lane));
        }
    }
    assert!(mended > 100);
}

#[test]
fn patterns_hold_the_bits_of_their_lanes_and_make_the_same_block_again() {
    let mut random = seeded(0);
    for (free, inputs, frames, tests) in [(0, 1, 1, 1), (64, 64, 2, 512), (70, 131, 3, 300), (3, 0, 4, 65)] {
        let shape = Shape { free, inputs, frames };
        let mut block = Block { live: Lanes::first(tests), ..Block::random(shape, &mut random) };
        block.rows.iter_mut().for_each(|row| *row = *row & Lanes::first(tests));
        let patterns = block.patterns();
        for (lane, pattern) in patterns.iter().enumerate() {
            let bits = (0..free).chain((0..frames).flat_map(|frame| shape.bit(frame, 0)..shape.bit(frame, inputs)));
            assert!(bits.map(|bit| pattern.get(bit)).eq(block.test(lane)), "{shape:?}, lane {lane}");
        }
        assert_eq!(Block::of_patterns(shape, &patterns.iter().collect::<Vec<_>>()), block);
    }
}
