//! One trace as a witness, as a waveform, and in a few lines for people.

pub mod aiw;
pub mod btor2;
mod explain;
mod lasso;
mod reset;
pub mod vcd;

pub use explain::{explain, short_value, telling_nets};
pub use lasso::{PASSES_SHOWN, Shown};
pub use reset::needs_reset;

use crate::design::{Net, Role};
use bmc::{Design, Waves};

/// A word of a large memory that a run reads, as it was in frame 0.
pub struct InitialWord {
    /// Its position among the design's.
    pub memory: usize,
    pub indices: Vec<i64>,
    /// The lowest first.
    pub bits: Vec<bool>,
}

/// A read outside its memory has no word.
pub fn initial_words(design: &Design, waves: &Waves) -> Vec<InitialWord> {
    let word = |((memory, address), bits): ((usize, Vec<bool>), _)| {
        Some(InitialWord { memory, indices: bmc::indices(&design.memories().all[memory].dimensions, &address)?, bits })
    };
    design.initial_words(waves).into_iter().filter_map(word).collect()
}

/// If a net is the only clock or holds it: that bit's position, and whether its rising edge counts.
pub fn clock_in(net: &Net) -> Option<(usize, bool)> {
    match net.role {
        Role::Clock { is_rising } => Some((0, is_rising)),
        _ => net.clock,
    }
}

/// The value of a net, the highest bit first, with the clock in it before its edge or after.
pub fn value_with_clock(net: &Net, waves: &Waves, frame: usize, is_after_edge: bool) -> String {
    let mut value = net.value(waves, frame);
    if let Some((bit, is_rising)) = clock_in(net) {
        let at = value.len() - 1 - bit;
        value.replace_range(at..=at, if is_after_edge == is_rising { "1" } else { "0" });
    }
    value
}

pub fn digits(bits: impl IntoIterator<Item = bool>) -> String {
    bits.into_iter().map(|bit| if bit { '1' } else { '0' }).collect()
}
