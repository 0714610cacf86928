//! The values of local variables, which each thread of an attempt has a copy of.
//!
//! A value is a word of the netlist as the present tick sees it. At the next tick it is that word delayed, so attempts
//! of different ages never share a register. That cannot go on for ever, so `monitor` has a second way.

use super::terms::{Action, Condition};
use super::{Context, Failure, Values};
use crate::netlist::Bit;
use rustc_hash::FxHashMap;

/// The number of some [`Values`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Scope(u32);

pub struct Scopes<'c> {
    pub context: &'c mut dyn Context,
    all: Vec<Values>,
    numbers: FxHashMap<Values, Scope>,
    truths: FxHashMap<(Condition, Scope), Bit>,
    effects: FxHashMap<(Action, Scope), Scope>,
}

impl Scope {
    pub const EMPTY: Scope = Scope(0);
}

impl<'c> Scopes<'c> {
    pub fn new(context: &'c mut dyn Context) -> Scopes<'c> {
        let (numbers, truths, effects) = Default::default();
        let mut scopes = Scopes { context, all: Vec::new(), numbers, truths, effects };
        scopes.of(Vec::new());
        scopes
    }

    pub fn of(&mut self, values: Values) -> Scope {
        *self.numbers.entry(values).or_insert_with_key(|values| {
            self.all.push(values.clone());
            Scope(self.all.len() as u32 - 1)
        })
    }

    /// Whether any variable has been assigned.
    pub fn have_values(&self) -> bool {
        self.all.len() > 1
    }

    pub fn values(&self, scope: Scope) -> &Values {
        &self.all[scope.0 as usize]
    }

    /// Without the variables that are not among `reads`.
    pub fn narrowed(&mut self, scope: Scope, reads: u64) -> Scope {
        let kept = self.values(scope).iter().filter(|(local, _)| reads >> local.0 & 1 == 1).cloned().collect();
        self.of(kept)
    }

    pub fn is_true(&mut self, condition: Condition, scope: Scope) -> Result<Bit, Failure> {
        let key = (condition, self.narrowed(scope, condition.reads));
        if let Some(&known) = self.truths.get(&key) {
            return Ok(known);
        }
        let bit = self.context.is_true(condition, &self.all[key.1.0 as usize])?;
        Ok(*self.truths.entry(key).or_insert(bit))
    }

    pub fn after(&mut self, action: Action, scope: Scope) -> Result<Scope, Failure> {
        if let Some(&known) = self.effects.get(&(action, scope)) {
            return Ok(known);
        }
        let values = self.context.after(action, &self.all[scope.0 as usize])?;
        let after = self.of(values);
        Ok(*self.effects.entry((action, scope)).or_insert(after))
    }
}
