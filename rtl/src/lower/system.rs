//! System functions and tasks, and the methods of arrays.

use super::run::Run;
use super::{Lowered, no_model, refuse};
use crate::census::{self, Treatment};
use crate::circuit::Role;
use crate::netlist::operators::matches;
use crate::netlist::{Bit, Clock, Graph, Word, words};
use crate::tree::{CaseKind, Expr, ExprKind, Reduction, SystemCall};

impl<'a> Run<'_, 'a, '_> {
    pub fn argument(&self, call: &'a SystemCall, position: usize) -> Lowered<&'a Expr> {
        let given = call.arguments.get(position).and_then(Option::as_ref);
        given.map_or_else(|| refuse(call.place, format!("{} lacks an argument", call.name)), Ok)
    }

    /// The result may be narrower than `width`, and is then extended with zeros.
    pub fn system_call(&mut self, call: &'a SystemCall, width: usize) -> Lowered<Word> {
        match census::of_system_call(&call.name) {
            Treatment::Modelled => {}
            Treatment::Harmless | Treatment::Warned => return self.discard_arguments(call),
            Treatment::Refused => return no_model(call.place, &format!("`{}`", call.name)),
        }
        Ok(match call.name.as_str() {
            "$readmemh" => self.read_memory(call, 4).map(|()| Vec::new())?,
            "$readmemb" => self.read_memory(call, 1).map(|()| Vec::new())?,
            "$isunknown" => {
                if let [Some(operand)] = &call.arguments[..]
                    && let Some(answer) = self.is_unknown(operand)?
                {
                    return Ok(vec![answer]);
                }
                self.note_question_for_x();
                self.discard_arguments(call)?
            }
            // There is no command line with options.
            "$test$plusargs" | "$value$plusargs" => self.discard_arguments(call)?,
            "$random" | "$urandom" | "$fopen" => self.random(call, width)?,
            "$urandom_range" => self.random_in_range(call, width)?,
            "$time" | "$stime" => self.lowering.unmodelled(call.place, &format!("`{}`", call.name), width),
            "$assertpasson"
            | "$assertpassoff"
            | "$assertfailon"
            | "$assertfailoff"
            | "$assertnonvacuouson"
            | "$assertvacuousoff" => {
                self.lowering.actions.switch = Some(call.place);
                Vec::new()
            }
            "index" => self.item_index(call, width)?,
            "sum" | "product" | "and" | "or" | "xor" => {
                let array = self.value(self.argument(call, 0)?)?;
                self.combine(&call.name, array.chunks(width.max(1)).map(<[Bit]>::to_vec).collect())?
            }
            "$anyseq" | "$anyconst" => self.choice(call, width),
            "$initstate" => vec![self.lowering.netlist.first_frame()],
            "$sampled" => self.sampled(self.argument(call, 0)?)?,
            "$past" | "$past_gclk" => self.past_call(call)?,
            "$future_gclk" => self.future(call)?,
            "$rising_gclk" | "$falling_gclk" | "$steady_gclk" | "$changing_gclk" => vec![self.coming_change(call)?],
            "$rose" | "$fell" | "$stable" | "$changed" | "$rose_gclk" | "$fell_gclk" | "$stable_gclk"
            | "$changed_gclk" => {
                vec![self.change(call)?]
            }
            "$countbits" => self.count_bits(call)?,
            "triggered" | "matched" => vec![self.end_point(call)?],
            _ => self.function_of_a_word(call, width)?,
        })
    }

    fn discard_arguments(&mut self, call: &'a SystemCall) -> Lowered<Word> {
        let is_postponed = ["strobe", "monitor"].iter().any(|family| call.name.contains(family));
        for argument in call.arguments.iter().flatten() {
            if is_postponed && !self.lowering.writes_of(argument).is_empty() {
                return no_model(call.place, &format!("an assignment within the arguments of {}", call.name));
            }
            self.discard(argument)?;
        }
        Ok(Vec::new())
    }

    fn random(&mut self, call: &'a SystemCall, width: usize) -> Lowered<Word> {
        if let ("$random", [Some(seed)]) = (call.name.as_str(), &call.arguments[..]) {
            let pieces = self.pieces(seed)?;
            let next = self.graph().free_word(seed.width as usize);
            self.store(&pieces, &next, false)?;
        } else {
            self.discard_arguments(call)?;
        }
        Ok(self.graph().free_word(width))
    }

    /// The bounds may come in either order (IEEE 1800 18.13.3).
    fn random_in_range(&mut self, call: &'a SystemCall, width: usize) -> Lowered<Word> {
        let mut bounds = [words::constant(0, width), words::constant(0, width)];
        for (bound, given) in bounds.iter_mut().zip(call.arguments.iter().flatten()) {
            *bound = words::resized(&self.value(given)?, width, given.is_signed);
        }
        let graph = self.graph();
        let drawn = graph.free_word(width);
        let [below_first, below_second] = bounds.each_ref().map(|bound| graph.less(&drawn, bound, false));
        let [above_first, above_second] = bounds.each_ref().map(|bound| graph.less(bound, &drawn, false));
        let is_below = graph.and(below_first, below_second);
        let is_above = graph.and(above_first, above_second);
        let is_outside = graph.or(is_below, is_above);
        Ok(graph.choose(is_outside, &bounds[0], &drawn))
    }

    pub fn reduction(&mut self, reduction: &'a Reduction, width: usize) -> Lowered<Word> {
        let Reduction { method, array, left, right, item, term } = reduction;
        let array = self.value(array)?;
        let item_width = self.lowering.tree[*item].width as usize;
        let mut terms = Vec::new();
        for (element, position) in array.chunks(item_width.max(1)).rev().zip(0..) {
            self.count_step()?;
            self.set(*item, element);
            self.nesting.item_indices.push((*item, left + position * (right - left).signum()));
            terms.push(words::resized(&self.value(term)?, width, term.is_signed));
            self.nesting.item_indices.pop();
        }
        self.combine(method, terms)
    }

    fn item_index(&mut self, call: &'a SystemCall, width: usize) -> Lowered<Word> {
        let named = self.argument(call, 0)?.targets();
        match self.nesting.item_indices.iter().rfind(|(item, _)| named == [*item]) {
            Some(&(_, index)) if call.arguments.len() == 1 => Ok(words::constant(index, width)),
            _ => no_model(call.place, "this `index`"),
        }
    }

    fn combine(&mut self, method: &str, terms: Vec<Word>) -> Lowered<Word> {
        let combine: fn(&mut Graph, &[Bit], &[Bit]) -> Word = match method {
            "sum" => Graph::add,
            "product" => Graph::multiply,
            "and" => |graph, a, b| graph.bitwise(a, b, Graph::and),
            "or" => |graph, a, b| graph.bitwise(a, b, Graph::or),
            "xor" => |graph, a, b| graph.bitwise(a, b, Graph::xor),
            _ => return no_model(self.place, &format!("`{method}`")),
        };
        Ok(terms.into_iter().reduce(|total, term| combine(self.graph(), &total, &term)).unwrap_or_default())
    }

    fn function_of_a_word(&mut self, call: &'a SystemCall, width: usize) -> Lowered<Word> {
        let function: fn(&mut Graph, Word, usize) -> Word = match call.name.as_str() {
            "$signed" | "$unsigned" => |_, word, _| word,
            "$countones" => |graph, word, _| graph.count(&word),
            "$clog2" => |graph, word, width| graph.ceiling_log2(&word, width),
            "$onehot0" => |graph, word, _| vec![!graph.one_and_two(&word).1],
            "$onehot" => |graph, word, _| {
                let (one, two) = graph.one_and_two(&word);
                vec![graph.and(one, !two)]
            },
            name => return no_model(call.place, &format!("`{name}`")),
        };
        let word = self.value(self.argument(call, 0)?)?;
        Ok(function(self.graph(), word, width))
    }

    fn count_bits(&mut self, call: &'a SystemCall) -> Lowered<Word> {
        let word = self.value(self.argument(call, 0)?)?;
        let mut counted = vec![Bit::ZERO; word.len()];
        for control in call.arguments[1..].iter().flatten() {
            let control = self.value(control)?[..1].to_vec();
            for (counted, &bit) in counted.iter_mut().zip(&word) {
                let is_same = matches(self.graph(), &[bit], &control, CaseKind::Normal);
                *counted = self.graph().or(*counted, is_same);
            }
        }
        Ok(self.graph().count(&counted))
    }

    fn choice(&mut self, call: &SystemCall, width: usize) -> Word {
        let netlist = &mut self.lowering.netlist;
        let (word, role): (Word, _) = match call.name.as_str() {
            "$anyseq" => (netlist.graph.free_word(width), Role::AnySeq),
            _ => ((0..width).map(|_| netlist.register(Clock::EveryFrame, None).state).collect(), Role::AnyConst),
        };
        self.lowering.signals.chosen.extend(word.iter().map(|&bit| (bit, role)));
        word
    }

    /// Without an argument, `$anyseq` and `$anyconst` are as wide as their context.
    pub fn unsized_choice(&mut self, operand: &Expr, width: usize) -> Option<Word> {
        match &operand.kind {
            ExprKind::System(call)
                if call.arguments.is_empty() && ["$anyseq", "$anyconst"].contains(&call.name.as_str()) =>
            {
                Some(self.choice(call, width))
            }
            ExprKind::Resize { operand, .. } => self.unsized_choice(operand, width),
            _ => None,
        }
    }
}
