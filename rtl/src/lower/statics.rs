//! The variables of functions and tasks that are not automatic, and so keep their values between calls (IEEE 1800 13.4.2).
//!
//! Most are assigned before they are read, and need no state. One that is not becomes a variable like any other if a
//! single procedure makes all the calls, and the design is then lowered again. Otherwise it holds any value.

use super::context::{Mode, View};
use super::run::Run;
use crate::error::Refusal;
use crate::place::Place;
use crate::tree::{ScopeId, Storage, VariableId};
use std::collections::BTreeMap;

#[derive(Default)]
pub struct Statics(BTreeMap<VariableId, Use>);

struct Use {
    /// The procedure that makes all the calls, if there is one.
    caller: Option<(ScopeId, Place)>,
    is_kept: bool,
    /// Why any value will not do for what it keeps.
    refusal: Option<Refusal>,
}

impl Statics {
    /// Those that need state, and can have it.
    pub fn kept(&self) -> Vec<VariableId> {
        self.0.iter().filter(|(_, own)| own.is_kept && own.caller.is_some()).map(|(&variable, _)| variable).collect()
    }

    pub fn refusal(&self) -> Option<Refusal> {
        self.0.values().find_map(|own| own.refusal.clone())
    }
}

impl Run<'_, '_, '_> {
    fn use_of(&mut self, variable: VariableId) -> Option<&mut Use> {
        if self.lowering.tree[variable].storage != Storage::StaticLocal {
            return None;
        }
        let is_procedure =
            matches!(self.process.mode, Mode::Clocked(_) | Mode::Initial) && self.reading.view == View::Current;
        let caller = is_procedure.then_some((self.scope, self.process.item));
        let own = self.lowering.statics.0.entry(variable).or_insert(Use { caller, is_kept: false, refusal: None });
        if own.caller != caller {
            own.caller = None;
        }
        Some(own)
    }

    pub fn note_read_before_assignment(&mut self, variable: VariableId) {
        if let Some(own) = self.use_of(variable) {
            own.is_kept = true;
        }
    }

    pub fn note_assignment(&mut self, variable: VariableId, is_nonblocking: bool) {
        let declared = &self.lowering.tree[variable];
        let place = self.place;
        let Some(own) = self.use_of(variable) else { return };
        if (is_nonblocking || declared.initializer.is_some()) && own.refusal.is_none() {
            let advice = "call it from one clocked procedure, or declare it `automatic`";
            own.is_kept = true;
            own.refusal = Some(Refusal {
                place,
                cause: format!("{} is static, so calls would share it; {advice}", declared.name),
            });
        }
    }
}
