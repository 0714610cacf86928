//! A generation whose news goes to an observer, and whose last words are kept.

use super::{Generated, Generation, Refusal, TestNews, TestObserver};
use crate::base::{Offer, Plan, Step};

pub(super) struct Observed<'a, O> {
    pub generation: Generation<'a>,
    pub observer: &'a O,
    /// Whether the observer hears of a set when it is finished.
    pub tells_of_finished: bool,
    /// Each with its property.
    pub outcomes: Vec<(usize, Result<Generated, Refusal>)>,
}

impl<O: TestObserver> Observed<'_, O> {
    fn pass_on_news(&mut self) {
        for (property, news) in self.generation.take_news() {
            let is_wanted = self.observer.is_wanted(property);
            match news {
                TestNews::Failed(witness) => self.observer.failed(property, witness),
                TestNews::Grown(set) if is_wanted => self.observer.grown(property, set),
                TestNews::Grown(_) => {}
                TestNews::Done(outcome) => {
                    if let Ok(set) = &outcome
                        && set.is_finished
                        && is_wanted
                        && self.tells_of_finished
                    {
                        self.observer.grown(property, set.clone());
                    }
                    self.outcomes.push((property, outcome));
                }
            }
        }
    }
}

impl<'a, O: TestObserver> Plan<'a> for Observed<'a, O> {
    fn next(&mut self, offer: Offer) -> Option<Step<'a, Self>> {
        for property in Vec::from_iter(self.generation.waiting().filter(|&property| !self.observer.is_wanted(property)))
        {
            self.generation.withdraw(property);
        }
        Some(self.generation.next(offer)?.within(|own: &mut Self, taken| {
            taken.finish(&mut own.generation);
            own.pass_on_news();
        }))
    }

    fn is_done(&self) -> bool {
        self.generation.is_done()
    }
}
