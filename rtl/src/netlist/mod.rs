//! What both front ends make: named words of single-bit logic, registers with their clocks, and checks.
//!
//! What a frame is has not been decided here. That takes the whole design, and is left to `gates`.

pub mod contents;
mod flatten;
mod graph;
mod index;
pub mod memory;
pub mod operators;
mod reach;
mod resets;
mod stand_ins;
mod three_state;
mod waits;
mod watched;
pub mod words;

pub use graph::{Bit, Graph, Node};
pub use index::Index;
pub use reach::Suspect;
pub use resets::ResetInput;
pub use stand_ins::StandIn;
pub use waits::{Span, Wait};
pub use words::Word;

use crate::circuit::{Definition, Kind, Layout, Role, Skipped};
use crate::place::Location;
use crate::source_map::{Lines, Site, SiteId};
use crate::sources::Sources;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

/// Nodes of a design, wires included.
pub const MOST_NODES: usize = 1 << 24;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Netlist {
    pub top: String,
    pub parameters: Vec<(String, String)>,
    pub clocking: Clocking,
    /// Something ticks with `$global_clock`, at every step of the other clocks.
    pub has_global_clock: bool,
    /// Only liveness is checked, and the other assertions are assumed, as in SymbiYosys's `mode live`.
    pub assumes_safety: bool,
    /// Each is `NAME` or `NAME=PERIOD`.
    pub declared_clocks: Vec<String>,
    /// An `--assume` spans several ticks, and does not say of which clock.
    pub has_sequence_without_clock: bool,
    pub graph: Graph,
    pub registers: Vec<Register>,
    /// The signals whose rising edges make each clock tick.
    pub clocks: Vec<Vec<Bit>>,
    pub nets: Vec<Net>,
    pub checks: Vec<Check>,
    /// Those that have logs.
    pub memories: bmc::Memories<Bit>,
    pub sites: Vec<Site>,
    pub lines: Lines,
    pub skipped: Vec<Skipped>,
    pub left_out: Vec<Skipped>,
    /// The assertions that an option has made assumptions of.
    pub assumed: Vec<Skipped>,
    /// The signals and the instances that the user has cut out.
    pub free: Vec<String>,
    pub warnings: Vec<String>,
    /// The expression that `--reset auto` has found.
    pub found_reset: Option<String>,
    /// Inputs that are no ports, and yet are choices and no `x`.
    pub given_inputs: Word,
    /// Flattening turns these into warnings.
    #[serde(skip)]
    pub suspects: Vec<Suspect>,
    /// The lowering takes these away before it ends.
    #[serde(skip)]
    pub stand_ins: Vec<StandIn>,
    #[serde(skip)]
    delays: FxHashMap<(Trigger, Bit, Option<Bit>), Bit>,
}

/// The name of the assumption that `--reset` makes.
pub const RESET_ASSUMPTION: &str = "--reset";

/// How the clocks relate to frames.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Clocking {
    /// A frame is a period if there is one clock, and otherwise a step of all of them.
    #[default]
    Inferred,
    /// A frame is a step, also of a single clock, as with SymbiYosys's `multiclock on`.
    Free,
    /// Every clock ticks in every frame, as with `multiclock off`.
    Joint,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Clock {
    EveryFrame,
    /// An index into the clocks.
    Edges(u32),
}

/// A clock, and what must be true for a tick to count.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Trigger {
    pub clock: Clock,
    pub gate: Bit,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Register {
    pub state: Bit,
    pub clock: Clock,
    /// Loaded when the clock ticks.
    pub data: Bit,
    /// Loaded when it does not: the state, after any asynchronous reset.
    pub kept: Bit,
    /// Its value in frame 0, if that is not free.
    pub first: Option<Bit>,
    /// For a latch, the condition under which it is transparent and what then passes. `data` is its output.
    pub latch: Option<(Bit, Bit)>,
    /// The net and the bit that the source stores in it. A register without one is part of a property.
    pub owner: Option<(u32, u32)>,
    /// If it is written on several clocks, these stand in for `clock` and `data`.
    pub ports: Vec<Port>,
}

/// One of the procedures that write a bit of a memory.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Port {
    pub clock: Clock,
    pub is_written: Bit,
    pub data: Bit,
    /// Whether an earlier port wins, if both write at once.
    pub yields: Bit,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Net {
    /// Instances and blocks, then the net's own name.
    pub path: Vec<String>,
    pub bits: Word,
    /// The declared indices of the highest and the lowest bit.
    pub range: (i64, i64),
    pub layout: Layout,
    pub role: Role,
    /// A variable that a procedure uses for its own ends. It is kept only if something else reads it.
    pub is_scratch: bool,
    pub feeds_clock: bool,
    /// It only passes on, through a port, what is driven elsewhere.
    pub is_wired: bool,
    /// It depends on a memory that has not been lowered, so its value is not known.
    pub is_withheld: bool,
    /// The statements that assign its variable.
    pub assignments: Vec<SiteId>,
    /// Its declaration, and then the statements that give it a first value.
    pub beginnings: Vec<SiteId>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Check {
    pub kind: Kind,
    pub name: String,
    pub is_label: bool,
    /// The source does not have it.
    pub is_automatic: bool,
    pub instance: Vec<String>,
    pub location: Option<Location>,
    pub text: String,
    /// With the author's own spaces. It is empty where those are not known.
    pub written: String,
    /// One for each time that the statement is run.
    pub executions: Vec<Execution>,
    pub definition: Option<Definition>,
    pub is_up_to_the_inputs: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Execution {
    /// `enable` and `hit` count where it ticks.
    pub clock: Clock,
    /// True in the frames in which the clock ticks, once it has been decided what a frame is.
    pub tick: Bit,
    /// An assertion is vacuous unless this is ever true.
    pub enable: Bit,
    /// An assertion or assumption fails, or a cover is reached.
    pub hit: Bit,
    /// Nothing counts in a frame in which this is true.
    pub disable: Bit,
    /// It reads the values from before the time step, and not those that its procedure finds.
    pub is_sampled: bool,
    /// How attempts move, for finding the start of one that fails.
    pub transitions: Vec<Transition>,
    pub waits: Vec<Wait>,
    /// Earlier releases skipped it. So it is numbered after all that they did not, which keep their numbers.
    pub is_numbered_late: bool,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Transition {
    /// `None` starts an attempt.
    pub from: Option<u32>,
    /// `None` is the hit.
    pub to: Option<u32>,
    pub is_taken: Bit,
}

impl Clocking {
    pub fn of(sources: &Sources) -> Clocking {
        if sources.has_free_clocks {
            Clocking::Free
        } else if sources.is_for_symbiyosys {
            Clocking::Joint
        } else {
            Clocking::Inferred
        }
    }
}

impl Port {
    /// The value after ports have written over `held`. Each comes with whether its clock ticks.
    pub fn write_all(graph: &mut Graph, ports: &[(Bit, Port)], held: Bit) -> Bit {
        let mut value = held;
        let mut is_taken = Bit::ZERO;
        for (tick, port) in ports {
            let writes = graph.and(*tick, port.is_written);
            let loses = graph.and(is_taken, port.yields);
            let wins = graph.and(writes, !loses);
            value = graph.mux(wins, port.data, value);
            is_taken = graph.or(is_taken, writes);
        }
        value
    }
}

impl Net {
    /// As in Yosys's symbols, bits count from 0 whatever the declaration says.
    pub fn bit_name(&self, name: &str, bit: usize) -> String {
        if self.bits.len() == 1 { name.to_owned() } else { format!("{name}[{bit}]") }
    }

    pub fn is_port(&self) -> bool {
        matches!(self.role, Role::Input | Role::Output)
    }
}

impl Check {
    /// One that has nothing but a name, and is never run.
    pub fn new(kind: Kind, name: String) -> Check {
        Check {
            kind,
            name,
            is_label: false,
            is_automatic: false,
            instance: Vec::new(),
            location: None,
            text: String::new(),
            written: String::new(),
            executions: Vec::new(),
            definition: None,
            is_up_to_the_inputs: false,
        }
    }

    pub fn is_numbered_late(&self) -> bool {
        self.executions.iter().all(|one| one.is_numbered_late)
    }

    pub fn has_waits(&self) -> bool {
        self.executions.iter().any(|one| !one.waits.is_empty())
    }
}

impl Execution {
    /// One that only an endless run can break.
    pub fn endless(clock: Clock, waits: Vec<Wait>) -> Execution {
        Execution { waits, is_numbered_late: true, ..Execution::immediate(clock, Bit::ONE, Bit::ZERO, Bit::ZERO) }
    }

    pub fn immediate(clock: Clock, enable: Bit, hit: Bit, disable: Bit) -> Execution {
        Execution {
            clock,
            tick: Bit::ONE,
            enable,
            hit,
            disable,
            is_sampled: false,
            transitions: Vec::new(),
            waits: Vec::new(),
            is_numbered_late: false,
        }
    }

    pub fn bits(&self) -> impl Iterator<Item = Bit> {
        [self.tick, self.enable, self.hit, self.disable]
            .into_iter()
            .chain(self.transitions.iter().map(|one| one.is_taken))
            .chain(self.bits_of_waits())
    }

    pub fn bits_of_waits(&self) -> impl Iterator<Item = Bit> {
        self.waits.iter().flat_map(Wait::spans).flat_map(|span| [span.is_open, span.ends])
    }

    pub fn bits_mut(&mut self) -> impl Iterator<Item = &mut Bit> {
        let taken = self.transitions.iter_mut().map(|transition| &mut transition.is_taken);
        let spans =
            self.waits.iter_mut().flat_map(Wait::spans_mut).flat_map(|span| [&mut span.is_open, &mut span.ends]);
        [&mut self.tick, &mut self.enable, &mut self.hit, &mut self.disable].into_iter().chain(taken).chain(spans)
    }
}

impl Trigger {
    pub const EVERY_FRAME: Trigger = Trigger { clock: Clock::EveryFrame, gate: Bit::ONE };

    /// The value of `bit` at the last tick that counted. Equal delays share their register.
    pub fn delay(self, netlist: &mut Netlist, bit: Bit, first: Option<Bit>) -> Bit {
        if bit.constant().is_some() && first == Some(bit) {
            return bit;
        }
        if bit.is_negated() {
            return !self.delay(netlist, !bit, first.map(|first| !first));
        }
        if let Some(&known) = netlist.delays.get(&(self, bit, first)) {
            return known;
        }
        let state = netlist.register(self.clock, first).state;
        netlist.register_of(state).data = netlist.graph.mux(self.gate, bit, state);
        *netlist.delays.entry((self, bit, first)).or_insert(state)
    }
}

impl Register {
    /// All that its next value is made from, but for its clocks.
    pub fn loads(&self) -> impl Iterator<Item = Bit> {
        [self.data, self.kept]
            .into_iter()
            .chain(self.ports.iter().flat_map(|port| [port.is_written, port.data, port.yields]))
    }

    pub fn clocks(&self) -> impl Iterator<Item = Clock> {
        [self.clock].into_iter().chain(self.ports.iter().map(|port| port.clock))
    }

    /// Whether [`Netlist::tick`] has made it.
    pub fn marks_tick(&self) -> bool {
        self.clock != Clock::EveryFrame && (self.data, self.kept, self.owner) == (Bit::ONE, Bit::ZERO, None)
    }

    /// Whether it is true in frame 0 alone, and no variable of the source.
    pub fn marks_first_frame(&self) -> bool {
        (self.clock, self.data, self.first, self.owner) == (Clock::EveryFrame, Bit::ZERO, Some(Bit::ONE), None)
    }
}

impl Netlist {
    pub fn executions(&self) -> impl Iterator<Item = &Execution> {
        self.checks.iter().flat_map(|check| &check.executions)
    }

    pub fn edges(&self, clock: Clock) -> &[Bit] {
        match clock {
            Clock::EveryFrame => &[],
            Clock::Edges(index) => &self.clocks[index as usize],
        }
    }

    /// What a register reads, its clocks included.
    pub fn inputs_of<'a>(&'a self, register: &'a Register) -> impl Iterator<Item = Bit> {
        register.loads().chain(register.clocks().flat_map(|clock| self.edges(clock)).copied())
    }

    /// What the assertions, assumptions and covers read, their clocks included.
    pub fn checked_bits(&self) -> impl Iterator<Item = Bit> {
        self.executions().flat_map(|one| one.bits().chain(self.edges(one.clock).iter().copied()))
    }

    /// The ports, and what the checks read.
    pub fn observed_bits(&self) -> impl Iterator<Item = Bit> {
        let ports = self.nets.iter().filter(|net| net.is_port()).flat_map(|net| net.bits.iter().copied());
        ports.chain(self.checked_bits())
    }

    pub fn clock(&mut self, edges: Vec<Bit>) -> Clock {
        // The same clock is mostly asked for many times in a row.
        let known = self.clocks.iter().rposition(|known| *known == edges);
        Clock::Edges(known.unwrap_or_else(|| {
            self.clocks.push(edges);
            self.clocks.len() - 1
        }) as u32)
    }

    /// A register that keeps its value until its fields say otherwise.
    pub fn register(&mut self, clock: Clock, first: Option<Bit>) -> &mut Register {
        let state = self.graph.leaf(Node::Register(self.registers.len() as u32));
        self.registers.push(Register {
            state,
            clock,
            data: state,
            kept: state,
            first,
            latch: None,
            owner: None,
            ports: Vec::new(),
        });
        self.registers.last_mut().expect("just pushed")
    }

    pub fn register_of(&mut self, state: Bit) -> &mut Register {
        let Node::Register(index) = self.graph.node(state) else { unreachable!("{state:?} is no register") };
        &mut self.registers[index as usize]
    }

    /// An input for what somebody outside drives.
    pub fn given_input(&mut self) -> Bit {
        let input = self.graph.leaf(Node::Input);
        self.given_inputs.push(input);
        input
    }

    /// The value of `bit` in the frame before.
    pub fn previous(&mut self, bit: Bit, first: bool) -> Bit {
        Trigger::EVERY_FRAME.delay(self, bit, Some(first.into()))
    }

    /// True in the frames whose values the trigger samples. Only the monitors of properties with several clocks, which
    /// act in every frame, may read it. It is a register until it has been decided what a frame is.
    pub fn tick(&mut self, Trigger { clock, gate }: Trigger) -> Bit {
        if clock == Clock::EveryFrame {
            return gate;
        }
        let known = self.registers.iter().rfind(|register| register.clock == clock && register.marks_tick());
        let ticks = known.map(|register| register.state).unwrap_or_else(|| {
            let register = self.register(clock, Some(Bit::ZERO));
            register.data = Bit::ONE;
            register.kept = Bit::ZERO;
            register.state
        });
        self.graph.and(ticks, gate)
    }

    /// True in frame 0 alone.
    pub fn first_frame(&mut self) -> Bit {
        self.previous(Bit::ZERO, true)
    }
}
