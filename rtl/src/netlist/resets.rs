//! The inputs that plainly are resets, by their names and by what they do to the registers.

use super::{Bit, Net, Netlist, Node, RESET_ASSUMPTION};
use crate::circuit::Role;
use crate::sources::lexer::is_identifier;

/// An input at the level at which it resets.
#[derive(Clone, Debug)]
pub struct ResetInput {
    /// True while it resets.
    pub is_active: Bit,
    /// The same, in Verilog.
    pub text: String,
}

/// Whether the name is that of a reset, and if so whether of one that is active low.
fn by_name(name: &str) -> Option<bool> {
    const STEMS: [&str; 2] = ["reset", "rst"];
    /// Letters that are commonly joined to the front: asynchronous, synchronous, of a bus, of a side, inverted, input.
    const PREFIXES: [&str; 10] = ["", "a", "s", "h", "p", "w", "r", "n", "i", "sys"];
    const LOW: [&str; 5] = ["n", "ni", "b", "l", "bar"];
    let name = name.to_lowercase();
    let words: Vec<&str> = name.split('_').collect();
    let (at, before, after) = words.iter().enumerate().find_map(|(at, word)| {
        let (before, after) = STEMS.iter().find_map(|stem| word.split_once(stem))?;
        (PREFIXES.contains(&before) && (["", "i"].contains(&after) || LOW.contains(&after)))
            .then_some((at, before, after))
    })?;
    let rest = &words[at + 1..];
    // As `reset_value` or `rst_done`, which are about a reset and are none.
    if rest.iter().any(|word| !LOW.contains(word) && !["i", "in"].contains(word)) {
        return None;
    }
    let is_inverted = before == "n" || words[..at].last() == Some(&"n");
    Some(is_inverted || LOW.contains(&after) || rest.iter().any(|word| LOW.contains(word)))
}

impl ResetInput {
    fn of(net: &Net, is_low: bool) -> ResetInput {
        let text = format!("{}{}", if is_low { "!" } else { "" }, net.path.join("."));
        ResetInput { is_active: net.bits[0].negated_if(is_low), text }
    }

    /// The expression that is true while all of them reset.
    pub fn conjunction(all: &[ResetInput]) -> String {
        all.iter().map(|one| one.text.as_str()).collect::<Vec<_>>().join(" && ")
    }
}

impl Netlist {
    fn single_inputs(&self) -> impl Iterator<Item = &Net> {
        let is_single = |net: &&Net| matches!(net.bits[..], [only] if self.graph.node(only) == Node::Input);
        let has_plain_name = |net: &&Net| net.path.iter().all(|part| is_identifier(part));
        self.nets.iter().filter(|net| net.role == Role::Input).filter(is_single).filter(has_plain_name)
    }

    /// The registers of the design that load a constant while an input is true, and did not anyway.
    fn registers_set_by(&self, input: Bit) -> usize {
        let mut values = vec![None; self.graph.len()];
        let value_of = |values: &[Option<bool>], bit: Bit| values[bit.index()].map(|value| value != bit.is_negated());
        for node in 0..values.len() {
            values[node] = match node == input.index() {
                true => Some(!input.is_negated()),
                false => self.graph.node(Bit::of(node)).forced(|fanin| value_of(&values, fanin)),
            };
        }
        let varying = self.registers.iter().filter(|one| one.owner.is_some() && one.data.constant().is_none());
        varying.filter(|one| [one.data, one.kept].iter().any(|&bit| value_of(&values, bit).is_some())).count()
    }

    /// The inputs that are named as resets. Each is active at the level at which it sets more registers.
    pub fn named_resets(&self) -> Vec<ResetInput> {
        let reset = |net: &Net| {
            let is_named_low = by_name(net.path.last()?)?;
            let [high, low] = [net.bits[0], !net.bits[0]].map(|level| self.registers_set_by(level));
            Some(ResetInput::of(net, if high == low { is_named_low } else { low > high }))
        };
        self.single_inputs().filter_map(reset).collect()
    }

    /// Completes the assumption of `--reset auto`, which so far rules out its frames. Returns whether there is a reset.
    pub fn assume_plain_resets(&mut self) -> bool {
        let resets = self.plain_resets();
        let all_are_active = self.graph.all(&Vec::from_iter(resets.iter().map(|reset| reset.is_active)));
        for check in self.checks.iter_mut().filter(|check| check.name == RESET_ASSUMPTION) {
            check.executions[0].hit = self.graph.and(check.executions[0].hit, !all_are_active);
        }
        self.found_reset = Some(ResetInput::conjunction(&resets));
        !resets.is_empty()
    }

    /// Those that are named so, or else the one input that sets half of the registers and far more than any other.
    fn plain_resets(&self) -> Vec<ResetInput> {
        let named = self.named_resets();
        if !named.is_empty() {
            return named;
        }
        let levels = self.single_inputs().flat_map(|net| [false, true].map(|is_low| ResetInput::of(net, is_low)));
        let mut ranked: Vec<(usize, ResetInput)> =
            levels.map(|one| (self.registers_set_by(one.is_active), one)).collect();
        ranked.sort_by_key(|(count, _)| *count);
        let registers = self.registers.iter().filter(|register| register.owner.is_some()).count();
        let best = ranked.pop();
        let rival = ranked.last().map_or(0, |(count, _)| *count);
        let is_plain = |count: usize| count >= 2 && 2 * count >= registers && count > 2 * rival;
        best.into_iter().filter(|(count, _)| is_plain(*count)).map(|(_, reset)| reset).collect()
    }
}
