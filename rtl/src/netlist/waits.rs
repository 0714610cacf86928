//! The part of a check that only an endless run can break.

use super::Bit;
use serde::{Deserialize, Serialize};

/// A stretch of frames.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Span {
    /// It counts in every frame.
    pub is_open: Bit,
    /// It counts where the clock ticks. Another stretch may begin at once.
    pub ends: Bit,
}

/// A run breaks the check if `span` lasts for ever, and none of the `excuses` does. An assumption has no excuses.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Wait {
    pub span: Span,
    pub excuses: Vec<Span>,
    /// The span lasts exactly while an attempt waits.
    pub is_timed: bool,
}

impl Span {
    /// While a bit is true.
    pub fn of(is_open: Bit) -> Span {
        Span { is_open, ends: Bit::ZERO }
    }
}

impl Wait {
    pub fn timed(span: Span) -> Wait {
        Wait { span, excuses: Vec::new(), is_timed: true }
    }

    pub fn untimed(span: Span, excuses: Vec<Span>) -> Wait {
        Wait { span, excuses, is_timed: false }
    }

    /// As an assumption, it says that the bit is true again and again.
    pub fn until(bit: Bit) -> Wait {
        Wait::untimed(Span::of(!bit), Vec::new())
    }

    pub fn spans(&self) -> impl Iterator<Item = &Span> {
        std::iter::once(&self.span).chain(&self.excuses)
    }

    pub fn spans_mut(&mut self) -> impl Iterator<Item = &mut Span> {
        std::iter::once(&mut self.span).chain(&mut self.excuses)
    }
}
