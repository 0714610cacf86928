//! The lines of a BTOR2 file, with their sorts and references checked.
//!
//! Invariant: a node refers only to earlier ones, and its operands have the sorts that its operator asks for.

use super::operators::Operator;
use rustc_hash::FxHashMap;

/// Bits in one vector.
const WIDEST: usize = 1 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    Vector(usize),
    /// The bits of an index, and of a word.
    Array(usize, usize),
}

/// A node by its position, perhaps with all its bits inverted.
#[derive(Clone, Copy, Debug)]
pub struct Operand {
    pub node: usize,
    pub is_inverted: bool,
}

#[derive(Debug)]
pub enum Kind {
    /// The lowest bit first.
    Constant(Vec<bool>),
    Input,
    State {
        init: Option<Operand>,
        next: Option<Operand>,
    },
    Operation(Operator, Vec<Operand>),
}

#[derive(Debug)]
pub struct Node {
    pub kind: Kind,
    pub sort: Sort,
    pub symbol: Option<String>,
    pub line: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    Bad,
    Constraint,
    Fair,
    Justice,
    Output,
}

#[derive(Debug)]
pub struct Root {
    pub purpose: Purpose,
    /// Only justice has other than one.
    pub operands: Vec<Operand>,
    pub symbol: Option<String>,
}

#[derive(Debug, Default)]
pub struct File {
    pub nodes: Vec<Node>,
    pub roots: Vec<Root>,
}

/// Why a file is not a design.
#[derive(Debug)]
pub struct Fault {
    pub line: usize,
    pub cause: String,
}

#[derive(Clone, Copy)]
enum Meaning {
    Sort(Sort),
    Node(usize),
    Nothing,
}

#[derive(Default)]
struct Parser {
    file: File,
    ids: FxHashMap<u64, Meaning>,
}

type Words<'a> = std::str::SplitWhitespace<'a>;

impl std::fmt::Display for Sort {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Sort::Vector(width) => write!(out, "bitvec {width}"),
            Sort::Array(index, width) => write!(out, "array from bitvec {index} to bitvec {width}"),
        }
    }
}

impl File {
    /// The first state whose `init` leads into a circle of them.
    pub fn circular_init(&self) -> Option<Fault> {
        let mut is_grounded = vec![false; self.nodes.len()];
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for (at, node) in self.nodes.iter().enumerate() {
                let sources = match &node.kind {
                    Kind::Constant(_) | Kind::Input => &[],
                    Kind::State { init, .. } => init.as_slice(),
                    Kind::Operation(_, operands) => &operands[..],
                };
                if !is_grounded[at] && sources.iter().all(|source| is_grounded[source.node]) {
                    is_grounded[at] = true;
                    has_grown = true;
                }
            }
        }
        let line = self.nodes[is_grounded.iter().position(|is_grounded| !is_grounded)?].line;
        Some(Fault { line, cause: "the `init` of this state rests on a first value that depends on itself".to_owned() })
    }
}

pub fn parse(text: &str) -> Result<File, Fault> {
    let mut parser = Parser::default();
    for (text, line) in text.lines().zip(1..) {
        let mut words = text.split(';').next().unwrap_or_default().split_whitespace();
        if words.clone().next().is_some() {
            parser.line(&mut words, line).map_err(|cause| Fault { line, cause })?;
        }
    }
    Ok(parser.file)
}

fn next<'a>(words: &mut Words<'a>, what: &str) -> Result<&'a str, String> {
    words.next().ok_or_else(|| format!("the line ends where {what} should be"))
}

/// A word of the file as a message may show it.
fn quoted(word: &str) -> String {
    format!("`{}`", word.chars().take(40).flat_map(char::escape_debug).collect::<String>())
}

pub fn number<T: std::str::FromStr>(words: &mut Words, what: &str) -> Result<T, String> {
    let word = next(words, what)?;
    word.parse().map_err(|_| format!("{} stands where {what} should be", quoted(word)))
}

/// The lowest bit first. A negative number is in two's complement.
fn constant(text: &str, radix: u32, width: usize) -> Result<Vec<bool>, String> {
    let (is_negative, digits) =
        text.strip_prefix('-').filter(|_| radix == 10).map_or((false, text), |rest| (true, rest));
    let digits: Option<Vec<u32>> = digits.chars().map(|digit| digit.to_digit(radix)).collect();
    let digits = digits
        .filter(|digits| !digits.is_empty())
        .ok_or_else(|| format!("{} is no number in base {radix}", quoted(text)))?;
    let too_wide = || format!("{} does not fit bitvec {width}", quoted(text));
    if radix == 2 {
        return if digits.len() == width {
            Ok(digits.iter().rev().map(|&digit| digit == 1).collect())
        } else {
            Err(too_wide())
        };
    }
    let mut limbs: Vec<u32> = Vec::new();
    for digit in digits {
        let mut carry = u64::from(digit);
        for limb in &mut limbs {
            carry += u64::from(*limb) * u64::from(radix);
            *limb = carry as u32;
            carry >>= 32;
        }
        limbs.extend((carry > 0).then_some(carry as u32));
        if limbs.last().is_some_and(|top| 32 * limbs.len() - top.leading_zeros() as usize > width) {
            return Err(too_wide());
        }
    }
    let mut bits: Vec<bool> =
        (0..width).map(|at| limbs.get(at / 32).is_some_and(|limb| limb >> (at % 32) & 1 == 1)).collect();
    if is_negative {
        bits.iter_mut().skip_while(|bit| !**bit).skip(1).for_each(|bit| *bit = !*bit);
    }
    Ok(bits)
}

fn symbol(words: &mut Words) -> Result<Option<String>, String> {
    match (words.next(), words.next()) {
        (Some(symbol), Some(more)) => Err(format!("{} follows the symbol {}", quoted(more), quoted(symbol))),
        (symbol, _) => Ok(symbol.map(str::to_owned)),
    }
}

impl Parser {
    fn line(&mut self, words: &mut Words, line: usize) -> Result<(), String> {
        let id: std::num::NonZeroU64 = number(words, "the line's id")?;
        if self.ids.contains_key(&id.get()) {
            return Err(format!("the id {id} is taken"));
        }
        let meaning = match next(words, "an operator")? {
            "sort" => Meaning::Sort(self.new_sort(words)?),
            keyword @ ("init" | "next") => self.assign(words, keyword == "init").map(|()| Meaning::Nothing)?,
            "bad" => self.root(words, Purpose::Bad, 1)?,
            "constraint" => self.root(words, Purpose::Constraint, 1)?,
            "fair" => self.root(words, Purpose::Fair, 1)?,
            "output" => self.root(words, Purpose::Output, 1)?,
            "justice" => {
                let count = number(words, "the number of conditions")?;
                self.root(words, Purpose::Justice, count)?
            }
            keyword => {
                let (sort, kind) = self.value(keyword, words)?;
                self.file.nodes.push(Node { kind, sort, symbol: symbol(words)?, line });
                Meaning::Node(self.file.nodes.len() - 1)
            }
        };
        symbol(words)?;
        self.ids.insert(id.get(), meaning);
        Ok(())
    }

    fn new_sort(&self, words: &mut Words) -> Result<Sort, String> {
        match next(words, "`bitvec` or `array`")? {
            "bitvec" => match number(words, "a width")? {
                width @ 1..=WIDEST => Ok(Sort::Vector(width)),
                width => Err(format!("the width {width} is not between 1 and {WIDEST}")),
            },
            "array" => match (self.sort(words)?, self.sort(words)?) {
                (Sort::Vector(index), Sort::Vector(width)) => Ok(Sort::Array(index, width)),
                _ => Err("an array of arrays, or with one for an index, has no model here".to_owned()),
            },
            other => Err(format!("{} is no kind of sort", quoted(other))),
        }
    }

    fn sort(&self, words: &mut Words) -> Result<Sort, String> {
        let id = number(words, "the id of a sort")?;
        match self.ids.get(&id) {
            Some(&Meaning::Sort(sort)) => Ok(sort),
            _ => Err(format!("no earlier line makes {id} a sort")),
        }
    }

    fn operand(&self, words: &mut Words) -> Result<(Operand, Sort), String> {
        let id: i64 = number(words, "the id of an operand")?;
        let Some(&Meaning::Node(node)) = self.ids.get(&id.unsigned_abs()) else {
            return Err(format!("no earlier line gives {} a value", id.unsigned_abs()));
        };
        match self.file.nodes[node].sort {
            Sort::Array(..) if id < 0 => Err(format!("the array {} cannot be inverted", id.unsigned_abs())),
            sort => Ok((Operand { node, is_inverted: id < 0 }, sort)),
        }
    }

    fn value(&self, keyword: &str, words: &mut Words) -> Result<(Sort, Kind), String> {
        let radix = [("const", 2), ("constd", 10), ("consth", 16)].into_iter().find(|(name, _)| *name == keyword);
        let named = Operator::named(keyword);
        if radix.is_none() && named.is_none() && !["input", "state", "zero", "one", "ones"].contains(&keyword) {
            return Err(format!("{} is no operator of BTOR2", quoted(keyword)));
        }
        let sort = self.sort(words)?;
        let kind = match (keyword, named, sort) {
            ("input", ..) => Kind::Input,
            ("state", ..) => Kind::State { init: None, next: None },
            (_, Some(operator), _) => {
                let operands = (0..operator.arity()).map(|_| self.operand(words)).collect::<Result<Vec<_>, _>>()?;
                let (operands, sorts): (Vec<Operand>, Vec<Sort>) = operands.into_iter().unzip();
                let operator = operator.with_indices(|what| number(words, what))?;
                if operator.result(&sorts) != Some(sort) {
                    let sorts: Vec<String> = sorts.iter().map(Sort::to_string).collect();
                    return Err(format!("`{keyword}` of {} does not give {sort}", sorts.join(" and ")));
                }
                Kind::Operation(operator, operands)
            }
            (_, None, Sort::Array(..)) => return Err("a constant cannot be an array".to_owned()),
            (_, None, Sort::Vector(width)) => Kind::Constant(match radix {
                Some((_, radix)) => constant(next(words, "a number")?, radix, width)?,
                None => (0..width).map(|at| keyword == "ones" || (keyword == "one" && at == 0)).collect(),
            }),
        };
        Ok((sort, kind))
    }

    fn assign(&mut self, words: &mut Words, is_init: bool) -> Result<(), String> {
        let sort = self.sort(words)?;
        let (state, own) = self.operand(words)?;
        let (value, given) = self.operand(words)?;
        let fills = is_init && matches!(sort, Sort::Array(_, width) if given == Sort::Vector(width));
        let (Kind::State { init, next }, false) = (&mut self.file.nodes[state.node].kind, state.is_inverted) else {
            return Err("what is assigned is no state".to_owned());
        };
        if own != sort || (given != sort && !fills) {
            return Err(format!("a state of {own} cannot be given {given} as {sort}"));
        }
        match if is_init { init } else { next }.replace(value) {
            Some(_) => Err(format!("the state has {} already", if is_init { "an `init`" } else { "a `next`" })),
            None => Ok(()),
        }
    }

    fn root(&mut self, words: &mut Words, purpose: Purpose, count: usize) -> Result<Meaning, String> {
        let mut operands = Vec::new();
        for _ in 0..count {
            match self.operand(words)? {
                (operand, sort) if sort == Sort::Vector(1) || purpose == Purpose::Output => operands.push(operand),
                (_, sort) => return Err(format!("a condition must be bitvec 1, and this is {sort}")),
            }
        }
        self.file.roots.push(Root { purpose, operands, symbol: symbol(words)? });
        Ok(Meaning::Nothing)
    }
}
