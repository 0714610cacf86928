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
    /// If the clock never stops, this may stand in for the span of an assumption. It needs no register, which makes lassos
    /// shorter, and it ends just when the assumption is met, which makes rounds as long as a user takes them to be.
    pub while_running: Option<Span>,
}

impl Span {
    /// While a bit is true.
    pub fn of(is_open: Bit) -> Span {
        Span { is_open, ends: Bit::ZERO }
    }
}

impl Wait {
    pub fn timed(span: Span) -> Wait {
        Wait { is_timed: true, ..Wait::untimed(span, Vec::new()) }
    }

    pub fn untimed(span: Span, excuses: Vec<Span>) -> Wait {
        Wait { span, excuses, is_timed: false, while_running: None }
    }

    /// As an assumption, it says that the bit is true again and again.
    pub fn until(bit: Bit) -> Wait {
        Wait::untimed(Span::of(!bit), Vec::new())
    }

    pub fn spans(&self) -> impl Iterator<Item = &Span> {
        std::iter::once(&self.span).chain(&self.excuses).chain(&self.while_running)
    }

    pub fn spans_mut(&mut self) -> impl Iterator<Item = &mut Span> {
        std::iter::once(&mut self.span).chain(&mut self.excuses).chain(&mut self.while_running)
    }
}
