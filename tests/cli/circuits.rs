//! Circuits with the edits that the tests make to them.

use bmc::{Builder, Lit, Reset};
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_xoshiro::Xoshiro256PlusPlus as Random;
use std::collections::BTreeMap;

/// Counts while an 8-bit key is right, which random tests seldom manage, and wraps to 0.
#[derive(Clone, Debug)]
pub struct Counter {
    pub wraps_at: usize,
    /// The name of the property `count <= limit`, if there is one.
    pub bound: Option<&'static str>,
    pub limit: usize,
    /// Assumes that the count never passes this.
    pub assumed_limit: Option<usize>,
    /// Assumes that this input is 0.
    pub assumed_low: Option<&'static str>,
    /// The output says that the count is this.
    pub signals_at: usize,
    /// Adds an input, a latch and a property that have nothing to do with the rest.
    pub has_extras: bool,
    /// Adds `pigeons`, which no solver will prove, before the other properties.
    pub has_hard_property: bool,
    pub is_named: bool,
    /// Seeds the order of inputs, latches, properties and gates. 0 is the plain order.
    pub order: u64,
}

pub const GOOD: Counter = Counter {
    wraps_at: 5,
    bound: Some("in_range"),
    limit: 6,
    assumed_limit: None,
    assumed_low: None,
    signals_at: 2,
    has_extras: false,
    has_hard_property: false,
    is_named: true,
    order: 0,
};

/// `in_range` fails at frame 7.
pub const BROKEN: Counter = Counter { wraps_at: 9, ..GOOD };

impl Counter {
    pub fn aiger(&self) -> Vec<u8> {
        let mut builder = Builder::default();
        let mut random = Random::seed_from_u64(self.order);
        let mut ordered = |names: &str, extra: &str| {
            let mut names: Vec<String> =
                names.split(' ').chain(self.has_extras.then_some(extra)).map(str::to_owned).collect();
            if self.order != 0 {
                names.shuffle(&mut random);
            }
            names
        };
        let mut lit = BTreeMap::new();
        for name in ordered("key[0] key[1] key[2] key[3] key[4] key[5] key[6] key[7] go", "spare") {
            lit.insert(name.clone(), builder.input(self.is_named.then_some(&name)));
        }
        for name in ordered("count[0] count[1] count[2] count[3] left right", "idle") {
            lit.insert(name.clone(), builder.latch(self.is_named.then_some(&name), Reset::Zero));
        }
        let step = ordered("0 1 2 3 4 5 6 7", "0").iter().fold(Lit::TRUE, |step, bit| {
            builder.and(step, lit[&format!("key[{bit}]")].negated_if("146".contains(bit.as_str())))
        });
        let count = [0, 1, 2, 3].map(|bit| lit[&format!("count[{bit}]")]);
        let equals = |builder: &mut Builder, value: usize| {
            (0..4).fold(Lit::TRUE, |all, bit| builder.and(all, count[bit].negated_if(value >> bit & 1 == 0)))
        };
        let exceeds = |builder: &mut Builder, value: usize| {
            (0..4).fold(Lit::FALSE, |lower, bit| {
                if value >> bit & 1 == 1 { builder.and(count[bit], lower) } else { builder.or(count[bit], lower) }
            })
        };
        let wraps = equals(&mut builder, self.wraps_at);
        let mut carry = step;
        for bit in count {
            let sum = builder.xor(bit, carry);
            let next = builder.and(sum, !wraps);
            builder.set_next(bit, next);
            carry = builder.and(bit, carry);
        }
        builder.set_next(lit["left"], lit["go"]);
        builder.set_next(lit["right"], !lit["go"]);
        if self.has_hard_property {
            let all = pigeonhole(&mut builder);
            builder.property(Some("pigeons"), all);
        }
        for property in ordered("bound exclusive", "never_idle") {
            let (name, bad) = match (property.as_str(), self.bound) {
                ("bound", None) => continue,
                ("bound", Some(name)) => (name, exceeds(&mut builder, self.limit)),
                ("exclusive", _) => ("exclusive", builder.and(lit["left"], lit["right"])),
                _ => ("never_idle", builder.and(lit["idle"], lit["spare"])),
            };
            builder.property(self.is_named.then_some(name), bad);
        }
        let signal = equals(&mut builder, self.signals_at);
        builder.output(self.is_named.then_some("signal"), signal);
        let too_high = self.assumed_limit.map(|limit| exceeds(&mut builder, limit));
        too_high
            .into_iter()
            .chain(self.assumed_low.map(|name| lit[name]))
            .for_each(|forbidden| builder.constraint(!forbidden));
        builder.finish().to_aiger()
    }
}

/// One more pigeon than holes, each in a hole of its own. That never happens, and no solver will prove it.
pub fn pigeonhole(builder: &mut Builder) -> Lit {
    const HOLES: usize = 24;
    let mut seat = |pigeon, hole| builder.input(Some(&format!("sits{pigeon}[{hole}]")));
    let sits: Vec<Vec<Lit>> = (0..=HOLES).map(|pigeon| (0..HOLES).map(|hole| seat(pigeon, hole)).collect()).collect();
    let mut all = Lit::TRUE;
    for (pigeon, row) in sits.iter().enumerate() {
        let somewhere = row.iter().fold(Lit::FALSE, |any, &hole| builder.or(any, hole));
        all = builder.and(all, somewhere);
        for (&mine, &theirs) in sits[..pigeon].iter().flat_map(|other| row.iter().zip(other)) {
            let clash = builder.and(mine, theirs);
            all = builder.and(all, !clash);
        }
    }
    all
}

/// A hard property, and an easy one after it.
pub fn pigeons() -> Vec<u8> {
    let mut builder = Builder::default();
    let all = pigeonhole(&mut builder);
    builder.property(Some("pigeons"), all);
    builder.property(Some("easy"), Lit::FALSE);
    builder.finish().to_aiger()
}
