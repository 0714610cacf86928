//! The lemmas that the engines of a proof share, and the one door through which a claim becomes an invariant.

use crate::base::Runner;
use crate::circuit::{Aig, Lit};
use crate::induct::Merged;
use crate::invariant::{Invariant, Judgement, Recall, Stage, judge};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

pub(super) struct Knowledge<'a> {
    whole: &'a Aig,
    lemmas: Mutex<Lemmas>,
    /// Held while the checker runs, so that it always builds on all that is confirmed.
    checker: Mutex<()>,
}

#[derive(Default)]
struct Lemmas {
    confirmed: Vec<Arc<Stage>>,
    /// What sweeping has found. Engines use it at once, and it is checked when a proof rests on it.
    swept: Vec<Arc<Stage>>,
    /// How many of those are among the confirmed.
    swept_and_confirmed: usize,
    view: Option<View>,
}

/// The circuit as the lemmas of some moment simplify it.
#[derive(Clone)]
pub(super) struct View {
    pub merged: Arc<Merged>,
    pub version: Version,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Version {
    confirmed: usize,
    swept: usize,
}

impl Lemmas {
    fn version(&self) -> Version {
        Version { confirmed: self.confirmed.len(), swept: self.swept.len() }
    }
}

impl<'a> Knowledge<'a> {
    pub fn new(whole: &'a Aig) -> Knowledge<'a> {
        Knowledge { whole, lemmas: Mutex::default(), checker: Mutex::default() }
    }

    fn lock(&self) -> MutexGuard<'_, Lemmas> {
        self.lemmas.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn version(&self) -> Version {
        self.lock().version()
    }

    /// Whether the checker has yet to see some of the swept lemmas of `version`.
    pub fn has_unconfirmed(&self, version: Version) -> bool {
        self.lock().swept_and_confirmed < version.swept
    }

    /// Those that are confirmed.
    pub fn equalities(&self) -> Vec<[Lit; 2]> {
        self.lock().confirmed.iter().flat_map(|stage| &stage.equalities).copied().collect()
    }

    pub fn add_swept(&self, mut stage: Stage) {
        let mut lemmas = self.lock();
        // Or else an invariant would gain the same equalities anew with every edit.
        if lemmas.confirmed.iter().any(|known| !known.equalities.is_empty()) {
            let merged = Merged::new(self.whole, lemmas.confirmed.clone());
            stage.equalities.retain(|&pair| !merged.has_joined(pair));
        }
        lemmas.swept.extend((stage.len() > 0).then(|| Arc::new(stage)));
    }

    pub fn view(&self) -> View {
        let mut lemmas = self.lock();
        let version = lemmas.version();
        let view = lemmas.view.take().filter(|view| view.version == version).unwrap_or_else(|| {
            let stages = [&lemmas.confirmed, &lemmas.swept[lemmas.swept_and_confirmed..]].concat();
            View { merged: Arc::new(Merged::new(self.whole, stages)), version }
        });
        lemmas.view.insert(view).clone()
    }

    /// One round of `recall`. Gives all that is confirmed, if that has grown.
    pub fn recall(&self, recall: &mut Recall, runner: &Runner) -> Option<Arc<Invariant>> {
        let _alone = self.checker.lock().unwrap_or_else(PoisonError::into_inner);
        let mut stages = self.lock().confirmed.clone();
        let stage = recall.advance(self.whole, &stages, runner)?;
        self.lock().confirmed.push(stage.clone());
        stages.push(stage);
        Some(Arc::new(Invariant { stages }))
    }

    /// Has the checker judge a stage, and first the swept lemmas of the `version` that it was found under.
    pub fn confirm(&self, stage: Stage, version: Version, runner: &Runner) -> Result<Arc<Invariant>, Judgement> {
        let _alone = self.checker.lock().unwrap_or_else(PoisonError::into_inner);
        let (mut stages, swept) = {
            let lemmas = self.lock();
            let needed = lemmas.swept.get(lemmas.swept_and_confirmed..version.swept).unwrap_or_default();
            (lemmas.confirmed.clone(), needed.to_vec())
        };
        for (stage, is_swept) in swept.into_iter().map(|stage| (stage, true)).chain([(Arc::new(stage), false)]) {
            match judge(self.whole, &stages, &stage, runner) {
                Judgement::Confirmed => tracing::debug!("confirmed {} lemmas of depth {}", stage.len(), stage.depth),
                other => return Err(other),
            }
            let mut lemmas = self.lock();
            lemmas.confirmed.push(stage.clone());
            lemmas.swept_and_confirmed += usize::from(is_swept);
            stages.push(stage);
        }
        Ok(Arc::new(Invariant { stages }))
    }
}
