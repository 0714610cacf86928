//! The values of arrays: small ones word by word, and large ones as writes on top of a state that has a log.

use crate::netlist::memory::{Access, Memory};
use crate::netlist::{Bit, Graph, Netlist, Word};
use std::rc::Rc;

#[derive(Clone)]
pub enum Array {
    Words(Rc<[Word]>),
    /// The position of a memory, and what is written over it, the earliest first.
    Logged(usize, Vec<Rc<Access>>),
}

/// `label` is for a read of a memory at a new address.
pub fn read(netlist: &mut Netlist, memories: &mut [Memory], array: &Array, index: &[Bit], label: &str) -> Word {
    match array {
        Array::Words(words) => {
            let word = select(&mut netlist.graph, words, index);
            if index.iter().all(|bit| bit.constant().is_some()) {
                word
            } else {
                netlist.graph.noted_select(words.len(), word)
            }
        }
        Array::Logged(memory, writes) => {
            let held = memories[*memory].read(netlist, index, || label.to_owned());
            writes.iter().fold(held, |word, write| netlist.after_access(write, index, &word))
        }
    }
}

fn select(graph: &mut Graph, words: &[Word], index: &[Bit]) -> Word {
    let Some((&top, rest)) = index.split_last() else { return words[0].clone() };
    let (low, high) = words.split_at(words.len() / 2);
    if let Some(is_high) = top.constant() {
        return select(graph, if is_high { high } else { low }, rest);
    }
    let [low, high] = [low, high].map(|half| select(graph, half, rest));
    graph.choose(top, &high, &low)
}

pub fn write(graph: &mut Graph, array: &Array, index: &[Bit], data: &[Bit]) -> Array {
    match array {
        Array::Words(words) => {
            let mut hits = vec![Bit::ONE];
            for &digit in index.iter().rev() {
                hits = hits
                    .iter()
                    .flat_map(|&hit| [(hit, !digit), (hit, digit)])
                    .map(|(hit, digit)| graph.and(hit, digit))
                    .collect();
            }
            Array::Words(words.iter().zip(hits).map(|(word, is_hit)| graph.choose(is_hit, data, word)).collect())
        }
        Array::Logged(memory, writes) => {
            let write =
                Access { address: Some(index.to_vec()), enables: vec![Bit::ONE; data.len()], data: data.to_vec() };
            Array::Logged(*memory, writes.iter().cloned().chain([Rc::new(write)]).collect())
        }
    }
}

/// `None` for a choice between two memories with logs.
pub fn choose(graph: &mut Graph, select: Bit, then: &Array, otherwise: &Array) -> Option<Array> {
    match (then, otherwise) {
        (Array::Words(then), Array::Words(otherwise)) => Some(Array::Words(
            then.iter().zip(otherwise.iter()).map(|(then, otherwise)| graph.choose(select, then, otherwise)).collect(),
        )),
        (Array::Logged(memory, then), Array::Logged(other, otherwise)) if memory == other => {
            let common = then.iter().zip(otherwise).take_while(|(left, right)| Rc::ptr_eq(left, right)).count();
            let mut writes = then[..common].to_vec();
            for (when, own) in [(select, then), (!select, otherwise)] {
                for write in &own[common..] {
                    let enables = write.enables.iter().map(|&enable| graph.and(when, enable)).collect();
                    writes.push(Rc::new(Access { enables, ..Access::clone(write) }));
                }
            }
            Some(Array::Logged(*memory, writes))
        }
        _ => None,
    }
}
