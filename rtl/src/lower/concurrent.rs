//! Concurrent assertions.

use super::run::Run;
use super::{Lowered, no_model};
use crate::netlist::Bit;
use crate::tree::{Concurrent, Property, SystemCall};

impl<'a> Run<'_, 'a, '_> {
    pub fn concurrent_check(&mut self, concurrent: &'a Concurrent) -> Lowered<()> {
        match concurrent {
            Concurrent {
                property: Property::Boolean { value }, default_clock: None, default_disable: None, ..
            } => {
                let holds = self.truth(value)?;
                self.immediate_check(concurrent.id, holds)
            }
            _ => Ok(self.lowering.checks.skip(concurrent.id, "clocked assertions are not read")),
        }
    }

    pub fn triggered(&mut self, call: &'a SystemCall) -> Lowered<Bit> {
        no_model(call.place, "`triggered`")
    }
}
