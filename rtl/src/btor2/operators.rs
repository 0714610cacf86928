//! The operators of BTOR2: their sorts, and those on vectors as gates. They mean what they do in SMT-LIB.

use super::syntax::Sort;
use crate::netlist::words::{constant, inverted, resized};
use crate::netlist::{Bit, Graph, Word, operators};
use crate::tree::{BinaryOp, UnaryOp};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    /// One that Verilog has too, as has the next.
    Unary(UnaryOp),
    Binary {
        op: BinaryOp,
        is_signed: bool,
    },
    /// Adds this much.
    Step(i64),
    Nand,
    Nor,
    Rotate {
        is_left: bool,
    },
    Divide(Division),
    /// Whether the result does not fit.
    Overflows {
        op: BinaryOp,
        is_signed: bool,
    },
    Concat,
    /// By so many bits.
    Extend {
        is_signed: bool,
        bits: usize,
    },
    Slice {
        upper: usize,
        lower: usize,
    },
    Ite,
    Read,
    Write,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Division {
    Quotient {
        is_signed: bool,
    },
    /// With the sign of the dividend.
    Remainder {
        is_signed: bool,
    },
    /// With the sign of the divisor.
    Modulus,
}

impl Operator {
    pub fn named(name: &str) -> Option<Operator> {
        use BinaryOp::*;
        let is_signed = name.starts_with('s');
        let binary = |op| Operator::Binary { op, is_signed };
        let overflows = |op| Operator::Overflows { op, is_signed };
        Some(match name {
            "not" => Operator::Unary(UnaryOp::BitwiseNot),
            "neg" => Operator::Unary(UnaryOp::Minus),
            "redand" => Operator::Unary(UnaryOp::BitwiseAnd),
            "redor" => Operator::Unary(UnaryOp::BitwiseOr),
            "redxor" => Operator::Unary(UnaryOp::BitwiseXor),
            "inc" => Operator::Step(1),
            "dec" => Operator::Step(-1),
            "iff" => binary(LogicalEquivalence),
            "implies" => binary(LogicalImplication),
            "eq" => binary(Equality),
            "neq" => binary(Inequality),
            "ugt" | "sgt" => binary(GreaterThan),
            "ugte" | "sgte" => binary(GreaterThanEqual),
            "ult" | "slt" => binary(LessThan),
            "ulte" | "slte" => binary(LessThanEqual),
            "and" => binary(BinaryAnd),
            "or" => binary(BinaryOr),
            "xor" => binary(BinaryXor),
            "xnor" => binary(BinaryXnor),
            "nand" => Operator::Nand,
            "nor" => Operator::Nor,
            "sll" => binary(LogicalShiftLeft),
            "srl" => binary(LogicalShiftRight),
            "sra" => binary(ArithmeticShiftRight),
            "rol" | "ror" => Operator::Rotate { is_left: name == "rol" },
            "add" => binary(Add),
            "sub" => binary(Subtract),
            "mul" => binary(Multiply),
            "udiv" | "sdiv" => Operator::Divide(Division::Quotient { is_signed }),
            "urem" | "srem" => Operator::Divide(Division::Remainder { is_signed }),
            "smod" => Operator::Divide(Division::Modulus),
            "uaddo" | "saddo" => overflows(Add),
            "usubo" | "ssubo" => overflows(Subtract),
            "umulo" | "smulo" => overflows(Multiply),
            "udivo" | "sdivo" => overflows(Divide),
            "concat" => Operator::Concat,
            "uext" | "sext" => Operator::Extend { is_signed, bits: 0 },
            "slice" => Operator::Slice { upper: 0, lower: 0 },
            "ite" => Operator::Ite,
            "read" => Operator::Read,
            "write" => Operator::Write,
            _ => return None,
        })
    }

    pub fn arity(self) -> usize {
        match self {
            Operator::Unary(_) | Operator::Step(_) | Operator::Extend { .. } | Operator::Slice { .. } => 1,
            Operator::Ite | Operator::Write => 3,
            _ => 2,
        }
    }

    /// With the numbers that follow its operands.
    pub fn with_indices(self, mut number: impl FnMut(&str) -> Result<usize, String>) -> Result<Operator, String> {
        Ok(match self {
            Operator::Extend { is_signed, .. } => Operator::Extend { is_signed, bits: number("a number of bits")? },
            Operator::Slice { .. } => {
                Operator::Slice { upper: number("the upper bit")?, lower: number("the lower bit")? }
            }
            other => other,
        })
    }

    /// `None` if it does not take such operands.
    pub fn result(self, operands: &[Sort]) -> Option<Sort> {
        use BinaryOp::*;
        use Sort::{Array, Vector};
        Some(match (self, operands) {
            (Operator::Unary(UnaryOp::BitwiseNot | UnaryOp::Minus) | Operator::Step(_), &[Vector(width)]) => {
                Vector(width)
            }
            (Operator::Unary(_), &[Vector(_)]) => Vector(1),
            (Operator::Extend { bits, .. }, &[Vector(width)]) => Vector(width.checked_add(bits)?),
            (Operator::Slice { upper, lower }, &[Vector(width)]) if lower <= upper && upper < width => {
                Vector(upper - lower + 1)
            }
            (Operator::Concat, &[Vector(high), Vector(low)]) => Vector(high + low),
            (Operator::Ite, &[Vector(1), then, otherwise]) if then == otherwise => then,
            (Operator::Read, &[Array(bits, width), index]) if index == Vector(bits) => Vector(width),
            (Operator::Write, &[Array(bits, width), index, word]) if [index, word] == [Vector(bits), Vector(width)] => {
                operands[0]
            }
            (Operator::Binary { op: Equality | Inequality, .. }, &[left, right]) if left == right => Vector(1),
            (_, &[Vector(width), right]) if right == Vector(width) => match self {
                Operator::Binary { op: LogicalEquivalence | LogicalImplication, .. } if width > 1 => return None,
                Operator::Binary { op: GreaterThan | GreaterThanEqual | LessThan | LessThanEqual, .. } => Vector(1),
                Operator::Overflows { .. } => Vector(1),
                Operator::Read => return None,
                _ => right,
            },
            _ => return None,
        })
    }

    /// Roughly the nodes that it takes, to refuse a vast one before it is built.
    pub fn cost(self, operands: &[Word]) -> usize {
        match (self, operands) {
            (Operator::Binary { op: BinaryOp::Multiply, .. }, [a, b]) => operators::cost(BinaryOp::Multiply, a, b),
            (Operator::Divide(_) | Operator::Overflows { op: BinaryOp::Multiply, .. }, [a, _]) => {
                16 * a.len() * a.len()
            }
            _ => 4 * operands.iter().map(Vec::len).sum::<usize>(),
        }
    }

    /// Its operands must be vectors that it takes.
    pub fn apply(self, graph: &mut Graph, operands: &[Word]) -> Word {
        let a = &operands[0][..];
        let b = &operands[operands.len() - 1][..];
        match self {
            Operator::Unary(op) => graph.unary(op, a.to_vec()),
            Operator::Binary { op, is_signed } => graph.binary(op, (a, is_signed), (b, is_signed)),
            Operator::Step(by) => graph.binary(BinaryOp::Add, (a, false), (&constant(by, a.len()), false)),
            Operator::Nand => inverted(&graph.bitwise(a, b, Graph::and)),
            Operator::Nor => inverted(&graph.bitwise(a, b, Graph::or)),
            Operator::Rotate { is_left } => rotate(graph, a, b, is_left),
            Operator::Divide(division) => divide(graph, a, b, division),
            Operator::Overflows { op, is_signed } => vec![overflows(graph, op, [a, b], is_signed)],
            Operator::Concat => [b, a].concat(),
            Operator::Extend { is_signed, bits } => resized(a, a.len() + bits, is_signed),
            Operator::Slice { upper, lower } => a[lower..=upper].to_vec(),
            Operator::Ite => graph.choose(a[0], &operands[1], b),
            Operator::Read | Operator::Write => unreachable!("an array is no vector"),
        }
    }
}

fn rotate(graph: &mut Graph, word: &[Bit], distance: &[Bit], is_left: bool) -> Word {
    let mut word = word.to_vec();
    let mut step = 1 % word.len();
    for &digit in distance {
        if step == 0 {
            break;
        }
        let mut turned = word.clone();
        // The lowest bit comes first.
        if is_left {
            turned.rotate_right(step)
        } else {
            turned.rotate_left(step)
        }
        word = graph.choose(digit, &turned, &word);
        step = 2 * step % word.len();
    }
    word
}

fn divide(graph: &mut Graph, dividend: &[Bit], divisor: &[Bit], division: Division) -> Word {
    let is_signed =
        !matches!(division, Division::Quotient { is_signed: false } | Division::Remainder { is_signed: false });
    let signs = [dividend, divisor].map(|word| if is_signed { word[word.len() - 1] } else { Bit::ZERO });
    let top = graph.negate_if(signs[0], dividend);
    let bottom = graph.negate_if(signs[1], divisor);
    let (quotient, remainder) = graph.long_division(&top, &bottom);
    let signs_differ = graph.xor(signs[0], signs[1]);
    if let Division::Quotient { .. } = division {
        return graph.negate_if(signs_differ, &quotient);
    }
    let remainder = graph.negate_if(signs[0], &remainder);
    if division != Division::Modulus {
        return remainder;
    }
    let is_inexact = graph.any(&remainder);
    let is_off = graph.and(signs_differ, is_inexact);
    let moved = graph.add(&remainder, divisor);
    graph.choose(is_off, &moved, &remainder)
}

fn overflows(graph: &mut Graph, op: BinaryOp, [a, b]: [&[Bit]; 2], is_signed: bool) -> Bit {
    let width = a.len();
    if op == BinaryOp::Divide {
        // Only the least number, divided by -1.
        let is_least = [&inverted(&a[..width - 1])[..], &a[width - 1..]].concat();
        return if is_signed { graph.all(&[&is_least, b].concat()) } else { Bit::ZERO };
    }
    let wide = if op == BinaryOp::Multiply { 2 * width } else { width + 1 };
    let [a, b] = [a, b].map(|word| resized(word, wide, is_signed));
    let exact = graph.binary(op, (&a, is_signed), (&b, is_signed));
    !graph.equal(&exact, &resized(&exact[..width], wide, is_signed))
}
