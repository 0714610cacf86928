//! Which kind of engine takes the next step of a proof: a pure function of what each kind has spent.
//!
//! Nobody can tell beforehand whether induction or sweeping pays. In a bounded proof they get what unrolling has earned
//! them: much at first, when most attempts succeed that ever will, and less later. Where induction is required, each
//! kind has a fixed share.

use crate::base::Ticks;

/// Induction may spend this before unrolling has begun. It proves most small properties for every frame.
const INDUCTION_AT_ONCE: Ticks = Ticks::millis(4);
/// It gets a quarter of what unrolling spends until then.
const INDUCTION_EARLY: Ticks = Ticks::millis(1000);
/// It gets one in so many parts of what unrolling will cost in all, and has that early: at half the pace of unrolling.
/// So it adds little to a proof that needs all its frames, and a short way round takes about three times its length.
const PARTS_OF_THE_FORECAST: u64 = 20;
/// Induction over one frame costs about as much as a frame, fails quickly, and where it succeeds saves all the others.
/// So it has a credit of its own: it keeps pace with unrolling, up to one in so many parts of the forecast.
const PARTS_FOR_ONE_FRAME: u64 = 5;
/// That no lasso fits in the depth says little, and is dear to prove. So with liveness, induction has this much more at once,
/// and keeps pace with unrolling.
const FOR_LIVENESS: Ticks = Ticks::millis(200);
/// Sweeping gets twice what unrolling spends until then.
const SWEEPING_EARLY: Ticks = Ticks::millis(30);
/// It gets one in so many parts of all that unrolling has spent.
const PARTS_FOR_SWEEPING: u64 = 10;
/// Where induction is required, and unrolling has 1.
const SHARE_OF_SWEEPING: u64 = 3;
const SHARE_OF_WORDS: u64 = 4;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Situation {
    pub is_induction_required: bool,
    /// A goal of liveness may yet be proved for every frame.
    pub has_liveness: bool,
    /// A core would otherwise do nothing.
    pub has_idle_core: bool,
    pub unrolling: Unrolling,
    /// `None` unless the kind has an engine that can take a step.
    pub induction: Option<Induction>,
    pub sweeping: Option<Sweeping>,
    /// What k-induction has spent, with what it needs to begin, while it can take a step at its first depth.
    pub one_frame: Option<Ticks>,
    /// What the provers on words have spent, while one of them has earned a step.
    pub words: Option<Ticks>,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Unrolling {
    pub spent: Ticks,
    /// What it will have spent at its end.
    pub forecast: Ticks,
    pub is_ready: bool,
    /// A second solver of some goal could work ahead of the first.
    pub can_work_ahead: bool,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Induction {
    /// By all attempts but on proofs that were confirmed, with what the next needs to begin.
    pub spent: Ticks,
    /// What the next attempt has spent for a share of 1.
    pub lag: Ticks,
    /// It goes on from an earlier invariant, which mostly ends before other engines would have been set up.
    pub has_head_start: bool,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Sweeping {
    /// What it has spent, where each vain pass has doubled the price.
    pub paid: Ticks,
    pub spent: Ticks,
    pub vain_passes: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Choice {
    Unroll,
    WorkAhead,
    Induct,
    InductOverOneFrame,
    Sweep,
    ProveOnWords,
}

pub(super) fn choose(situation: &Situation) -> Option<Choice> {
    if situation.is_induction_required { by_shares(situation) } else { by_credit(situation) }
}

fn by_credit(situation: &Situation) -> Option<Choice> {
    let Situation { unrolling, induction, sweeping, one_frame, has_idle_core, .. } = *situation;
    let for_induction = INDUCTION_AT_ONCE
        + unrolling.spent.min(INDUCTION_EARLY) / 4
        + (unrolling.spent / 2).min(unrolling.forecast / PARTS_OF_THE_FORECAST)
        + if situation.has_liveness { FOR_LIVENESS + unrolling.spent } else { Ticks::ZERO };
    let for_one_frame = unrolling.spent.min(unrolling.forecast / PARTS_FOR_ONE_FRAME);
    let for_sweeping = unrolling.spent.min(SWEEPING_EARLY) * 2 + unrolling.spent / PARTS_FOR_SWEEPING;
    if induction.is_some_and(|induction| induction.has_head_start || induction.spent < for_induction) {
        Some(Choice::Induct)
    } else if situation.words.is_some() {
        Some(Choice::ProveOnWords)
    } else if one_frame.is_some_and(|spent| spent < for_one_frame) {
        Some(Choice::InductOverOneFrame)
    } else if sweeping.is_some_and(|sweeping| sweeping.paid < for_sweeping) {
        Some(Choice::Sweep)
    } else if unrolling.is_ready {
        Some(Choice::Unroll)
    } else if !has_idle_core {
        None
    } else if unrolling.can_work_ahead {
        Some(Choice::WorkAhead)
    } else if sweeping.is_some() && unrolling.spent > Ticks::ZERO {
        // A proof that ends in its first step never sweeps.
        Some(Choice::Sweep)
    } else {
        induction.map(|_| Choice::Induct)
    }
}

/// The kind that is furthest behind goes first.
fn by_shares(situation: &Situation) -> Option<Choice> {
    let Situation { unrolling, induction, sweeping, .. } = *situation;
    let lag_of_sweeping = |sweeping: Sweeping| sweeping.spent * 4u64.pow(sweeping.vain_passes) / SHARE_OF_SWEEPING;
    let lags = [
        induction.map(|induction| (induction.lag, Choice::Induct)),
        unrolling.is_ready.then_some((unrolling.spent, Choice::Unroll)),
        sweeping.map(|sweeping| (lag_of_sweeping(sweeping), Choice::Sweep)),
        situation.words.map(|spent| (spent / SHARE_OF_WORDS, Choice::ProveOnWords)),
    ];
    lags.into_iter().flatten().min_by_key(|&(lag, _)| lag).map(|(_, choice)| choice)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The milliseconds of unrolling, induction and sweeping after so many steps of one, where none ever ends.
    fn spent_after(steps: usize, is_induction_required: bool) -> [u64; 3] {
        let mut spent = [0; 3];
        for _ in 0..steps {
            let [unrolling, induction, sweeping] = spent.map(Ticks::millis);
            let situation = Situation {
                is_induction_required,
                has_liveness: false,
                has_idle_core: true,
                unrolling: Unrolling { spent: unrolling, forecast: unrolling, is_ready: true, can_work_ahead: true },
                induction: Some(Induction { spent: induction, lag: induction / 4, has_head_start: false }),
                sweeping: Some(Sweeping { paid: sweeping, spent: sweeping, vain_passes: 0 }),
                one_frame: None,
                words: None,
            };
            let kinds = [Choice::Unroll, Choice::Induct, Choice::Sweep];
            spent[kinds.iter().position(|&kind| Some(kind) == choose(&situation)).unwrap()] += 1;
        }
        spent
    }

    #[test]
    fn a_bounded_proof_begins_with_induction_and_in_the_long_run_mostly_unrolls() {
        assert_eq!(spent_after(5, false), [1, 4, 0]);
        let [unrolling, induction, sweeping] = spent_after(100_000, false);
        assert!(unrolling > 75_000 && induction > 3000 && sweeping > 8000, "{unrolling} {induction} {sweeping}");
    }

    #[test]
    fn induction_keeps_pace_with_unrolling_only_while_most_of_that_lies_ahead() {
        let choice = |forecast| {
            choose(&Situation {
                unrolling: Unrolling { spent: Ticks::millis(2000), forecast, is_ready: true, can_work_ahead: false },
                induction: Some(Induction { spent: Ticks::millis(1200), ..Induction::default() }),
                ..Situation::default()
            })
        };
        assert_eq!([30_000, 3000].map(Ticks::millis).map(choice), [Some(Choice::Induct), Some(Choice::Unroll)]);
    }

    #[test]
    fn induction_over_one_frame_goes_on_when_other_induction_has_used_up_its_credit() {
        let choice = |spent| {
            let forecast = Ticks::millis(8000);
            choose(&Situation {
                unrolling: Unrolling { spent: Ticks::millis(2000), forecast, is_ready: true, can_work_ahead: false },
                induction: Some(Induction { spent: Ticks::millis(900), ..Induction::default() }),
                one_frame: Some(Ticks::millis(spent)),
                ..Situation::default()
            })
        };
        assert_eq!([1500, 1700].map(choice), [Some(Choice::InductOverOneFrame), Some(Choice::Unroll)]);
    }

    #[test]
    fn where_induction_is_required_each_kind_has_its_share() {
        assert_eq!(spent_after(8000, true), [1000, 4000, 3000]);
    }

    #[test]
    fn work_that_has_not_been_earned_waits_for_an_idle_core() {
        let overdrawn = Ticks::millis(9000);
        let busy = Situation {
            unrolling: Unrolling {
                spent: Ticks::millis(1),
                forecast: Ticks::ZERO,
                is_ready: false,
                can_work_ahead: true,
            },
            induction: Some(Induction { spent: overdrawn, ..Induction::default() }),
            sweeping: Some(Sweeping { paid: overdrawn, ..Sweeping::default() }),
            ..Situation::default()
        };
        assert_eq!(choose(&busy), None);
        assert_eq!(choose(&Situation { has_idle_core: true, ..busy }), Some(Choice::WorkAhead));
    }
}
