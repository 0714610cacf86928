//! Random expressions. None is ever `x`, on which a simulator and a model checker differ by design.

use super::{Generator, Variable};
use rand::Rng;

const UNARY: [&str; 10] = ["+", "-", "~", "!", "&", "|", "^", "~&", "~|", "~^"];
const BINARY: [&str; 20] =
    ["+", "+", "-", "-", "&", "|", "^", "~^", "==", "!=", "===", "!==", "<", "<=", ">", ">=", "&&", "||", "*", "*"];

impl Generator {
    pub fn literal(&mut self) -> String {
        let width = self.width();
        let value = self.random.random::<u128>() >> self.pick(&[0, 0, 125]) & ((1 << width) - 1);
        match self.below(5) {
            0 => (value % 40).to_string(),
            1 => format!("{width}'sh{value:x}"),
            _ => format!("{width}'h{value:x}"),
        }
    }

    fn variable(&mut self) -> Variable {
        self.pick(&self.readable.clone())
    }

    /// An unsigned value below `limit`.
    pub fn index(&mut self, limit: usize) -> String {
        if limit == 1 {
            return "0".to_owned();
        }
        format!("({{1'b0, {}}} % {limit})", self.variable().name)
    }

    /// A bit or a part of a variable. Unless `may_stray`, it is in range.
    pub fn select(&mut self, variable: &Variable, may_stray: bool) -> String {
        let Variable { name, width, range: (lowest, is_ascending), .. } = variable;
        let least = if *is_ascending { lowest + 1 - *width as i64 } else { *lowest };
        let size = 1 + self.below(*width);
        let places = width - size + 1;
        let start = least + self.below(width - size + 1) as i64;
        let last = start + size as i64 - 1;
        let stray = if may_stray { 3 } else { 0 };
        match self.below(5) {
            0 => format!("{name}[{start}]"),
            1 if *is_ascending => format!("{name}[{start}:{last}]"),
            1 => format!("{name}[{last}:{start}]"),
            2 => format!("{name}[{} + {least}]", self.index(width + stray)),
            3 => format!("{name}[{} + {least} +: {size}]", self.index(places + stray)),
            _ => format!("{name}[{} + {} -: {size}]", self.index(places + stray), least + size as i64 - 1),
        }
    }

    /// Of a size of its own, as a part of a concatenation must be.
    fn sized(&mut self, depth: usize) -> String {
        let variable = self.variable();
        match self.below(3) {
            0 => variable.name,
            1 => self.select(&variable, false),
            _ => format!("({} ? {} : {})", self.expression(depth), variable.name, self.variable().name),
        }
    }

    /// In braces, so that no context widens it: Icarus errs on wide divisions, and the words' own test has those.
    fn division(&mut self) -> String {
        let mut narrow = || {
            let found = std::iter::repeat_with(|| self.variable()).take(9).find(|one| one.width < 60);
            found.map_or("4'sd5".to_owned(), |one| one.name)
        };
        let dividend = narrow();
        let divisor = narrow();
        format!("{{({dividend} - 3'sd2) {} ({divisor} == 0 ? 3'sd3 : {divisor})}}", self.pick(&["/", "%"]))
    }

    pub fn expression(&mut self, depth: usize) -> String {
        if depth == 0 || self.below(8) == 0 {
            return match self.below(8) {
                0 | 1 => self.literal(),
                2 => self.sized(0),
                _ => self.variable().name,
            };
        }
        let depth = depth - 1;
        let first = self.expression(depth);
        let choices = if self.has_systemverilog { 30 } else { 20 };
        match self.below(choices) {
            0 | 1 => format!("({}({first}))", self.pick(&UNARY)),
            2..=9 => format!("({first} {} {})", self.pick(&BINARY), self.expression(depth)),
            10 | 11 => format!("({first} {} {})", self.pick(&["<<", ">>", "<<<", ">>>"]), self.distance()),
            12 => format!("({first} ? {} : {})", self.expression(depth), self.expression(depth)),
            13 => format!("{{{}, {}}}", self.sized(depth), self.sized(depth)),
            14 => format!("{{{}{{{}}}}}", 1 + self.below(3), self.sized(depth)),
            15 => format!("{}({first})", self.pick(&["$signed", "$unsigned"])),
            16 if self.can_call => format!("f0({first}, {}, i1)", self.expression(depth)),
            17 if !self.in_function => format!("m[{} + 1]", self.index(4)),
            // Verilator is no judge of wide divisions and of powers.
            18 if !self.has_systemverilog => self.division(),
            19 if !self.has_systemverilog => match self.below(2) {
                0 => format!("({first} ** {})", self.index(4)),
                // Icarus takes an unsigned base of all ones for -1.
                _ => format!(
                    "{{$signed({{(({first}) != 0), ^{}, 1'b1}}) ** {}}}",
                    self.variable().name,
                    self.pick(&["-2'sd1", "2'sb10"])
                ),
            },
            20.. => self.systemverilog(first, depth),
            _ => first,
        }
    }

    fn distance(&mut self) -> String {
        match self.below(4) {
            0 => self.below(40).to_string(),
            1 if !self.has_systemverilog => self.variable().name,
            _ => self.index(40),
        }
    }

    pub fn pattern(&mut self, width: usize) -> String {
        format!("{width}'b{}", (0..width).map(|_| self.pick(&['0', '1', '?'])).collect::<String>())
    }

    fn systemverilog(&mut self, first: String, depth: usize) -> String {
        let small = format!("4'({})", self.index(16));
        let low = self.below(12);
        match self.below(8) {
            0 => format!("{}'({})", self.width(), self.sized(depth)),
            1 => format!("{}'({})", self.pick(&["signed", "unsigned", "int", "byte", "longint"]), self.sized(depth)),
            2 => format!(
                "({small} inside {{4'd{}, [4'd{low}:4'd{}], {}}})",
                self.below(16),
                low + self.below(4),
                self.pattern(4)
            ),
            3 => format!("({small} {} {})", self.pick(&["==?", "!=?"]), self.pattern(4)),
            4 => format!("{}({})", self.pick(&["$countones", "$onehot", "$onehot0", "$clog2"]), self.sized(depth)),
            5 => format!("(({first}) != 0 {} {})", self.pick(&["->", "<->"]), self.sized(0) + " != 0"),
            _ => format!("({} {} {})", self.sized(depth), self.pick(&["&", "==", "+"]), self.pick(&["'0", "'1"])),
        }
    }
}
