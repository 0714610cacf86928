//! Random statements.

use super::Generator;

impl Generator {
    pub fn statements(&mut self, depth: usize) -> String {
        (0..1 + self.below(3)).map(|_| format!("    {}\n", self.statement(depth))).collect()
    }

    fn block(&mut self, depth: usize) -> String {
        format!("begin\n{}    end", self.statements(depth))
    }

    fn target(&mut self) -> String {
        // Verilator wraps an index that is out of range.
        let variable = self.pick(&self.targets.clone());
        let may_stray = !self.has_systemverilog;
        match self.below(7) {
            0 | 1 => self.select(&variable, may_stray),
            2 if self.is_clocked && (may_stray || self.loops == 0) => {
                format!("m[{}]", if may_stray { self.index(6) } else { self.index(4) + " + 1" })
            }
            3 => format!("{{{}, {}}}", self.targets[0].name, self.targets[1].name),
            _ => variable.name,
        }
    }

    fn assignment(&mut self) -> String {
        let name = self.pick(&self.targets.clone()).name;
        let operator = if self.is_clocked { "<=" } else { "=" };
        match self.below(if self.has_systemverilog && !self.is_clocked { 8 } else { 5 }) {
            5 => format!("{name} {}= {};", self.pick(&["+", "-", "&", "|", "^", "*"]), self.expression(2)),
            6 => format!("{name}{};", self.pick(&["++", "--"])),
            7 => format!("{name} = {{<< {} {{{name}}}}};", self.pick(&[1, 2, 4, 8])),
            _ => format!("{} {operator} {};", self.target(), self.expression(3)),
        }
    }

    fn case(&mut self, depth: usize) -> String {
        let keyword = self.pick(&["case", "case", "casez", "casex"]);
        let is_inside = keyword == "case" && self.has_systemverilog && self.below(2) == 0;
        let width = 1 + self.below(3);
        let subject = self.pick(&self.readable.clone());
        let is_narrow = subject.width >= width && !subject.range.1 && (is_inside || self.below(4) > 0);
        let subject = match is_narrow {
            true => format!("{}[{} +: {width}]", subject.name, subject.range.0),
            false if !self.has_systemverilog && self.below(2) == 0 => format!("{width}'d1"),
            false => format!("{{1'b0, {}}}", subject.name),
        };
        let mut text = format!("{keyword} ({subject}){}\n", if is_inside && is_narrow { " inside" } else { "" });
        for _ in 0..1 + self.below(5) {
            let label = match self.below(6) {
                0 | 3 if keyword == "case" && !self.has_systemverilog => self.expression(1),
                1 if is_inside && is_narrow => format!("[{width}'d0:{width}'d{}]", self.below(1 << width)),
                2 => format!("{width}'d{}, {width}'d{}", self.below(1 << width), self.below(1 << width)),
                _ if keyword != "case" => self.pattern(width),
                _ => format!("{width}'d{}", self.below(1 << width)),
            };
            text += &format!("    {label}: {}\n", self.block(depth));
        }
        text.extend((self.below(2) == 0).then(|| format!("    default: {}\n", self.block(depth))));
        text + "    endcase"
    }

    fn repetition(&mut self, depth: usize) -> String {
        let counter = format!("k{}", self.loops);
        let turns = 1 + self.below(3);
        // A count that varies has few enough bits to be seen to end.
        let limit = if self.below(3) == 0 { format!("({} & 3)", self.index(4)) } else { turns.to_string() };
        self.loops += 1;
        self.readable.push(super::Variable { name: counter.clone(), width: 32, is_signed: true, range: (0, false) });
        let body = self.statements(depth);
        self.readable.pop();
        self.loops -= 1;
        match self.below(if self.has_systemverilog { 4 } else { 3 }) {
            // Icarus repeats for ever while the count is still x.
            0 if !self.has_systemverilog => format!("begin {counter} = 1; repeat ({turns}) begin\n{body}    end end"),
            0 => format!("begin {counter} = 1; repeat ({limit}) begin\n{body}    end end"),
            1 => format!(
                "begin {counter} = 0; while ({counter} < {turns}) begin {counter} = {counter} + 1;\n{body}    end end"
            ),
            2 => format!("for ({counter} = 0; {counter} < {limit}; {counter} = {counter} + 1) begin\n{body}    end"),
            _ => format!("for (int {counter} = {turns}; {counter} > 0; {counter}--) begin\n{body}    end"),
        }
    }

    fn statement(&mut self, depth: usize) -> String {
        let Some(depth) = depth.checked_sub(1) else { return self.assignment() };
        match self.below(10) {
            0 => format!("if ({}) {}", self.expression(2), self.block(depth)),
            1 | 2 => format!("if ({}) {} else {}", self.expression(2), self.block(depth), self.block(depth)),
            3 => self.case(depth),
            4 | 5 => self.repetition(depth),
            6 | 7 if self.has_systemverilog && self.loops > 0 => {
                format!("if ({}) {};", self.expression(1), self.pick(&["break", "continue"]))
            }
            8 if self.has_systemverilog && self.in_function => {
                format!("if ({}) return {};", self.expression(1), self.expression(2))
            }
            _ => self.assignment(),
        }
    }
}
