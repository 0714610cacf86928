//! The version of a design that today's outputs are compared with.

use crate::cause::{self, Edit};
use crate::design::{Loaded, Net};
use crate::traces::clock_in;
use bmc::{Design, SignalKind, Version};
use serde::{Deserialize, Serialize};
use store::Entry;

pub struct Earlier {
    pub loaded: Loaded,
    /// `None` for a baseline that an earlier release has stored.
    interface: Option<Interface>,
    /// Of its sources.
    outline: Option<Vec<u8>>,
}

/// What a comparison needs to know of a design beyond its gates. The store keeps it beside the baseline.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Interface {
    input_ports: usize,
    frames: Frames,
    lacks_outputs: bool,
}

/// What a frame of a design is.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum Frames {
    /// The design has no clock, or does not say which.
    Any,
    Periods {
        clock: String,
        is_rising: bool,
    },
    Steps,
}

impl Interface {
    fn of(loaded: &Loaded) -> Interface {
        let clock = |net: &Net| Some(Frames::Periods { is_rising: clock_in(net)?.1, clock: net.name() });
        let frames = match &loaded.rtl {
            Some(rtl) if !rtl.has_one_clock => Frames::Steps,
            Some(_) => loaded.nets().iter().filter(|net| net.is_input).find_map(clock).unwrap_or(Frames::Any),
            None => Frames::Any,
        };
        let lacks_outputs = loaded.rtl.as_ref().is_some_and(|rtl| rtl.lacks_outputs);
        Interface { input_ports: loaded.version().input_ports, frames, lacks_outputs }
    }
}

impl Earlier {
    pub fn of(loaded: Loaded) -> Earlier {
        Earlier { interface: Some(Interface::of(&loaded)), outline: cause::outline(&loaded), loaded }
    }

    /// What the store is to keep of a design that becomes the baseline of the outputs.
    pub fn interface_of(loaded: &Loaded) -> serde_json::Value {
        serde_json::to_value(Interface::of(loaded)).expect("it has only text keys")
    }

    /// The baseline of the outputs. A design has none until all its properties have held, and then theirs serves.
    pub fn baseline(entry: &Entry) -> Option<Earlier> {
        let notes = &entry.design.outputs_notes;
        let (design, lines, interface) = match &entry.design.outputs_baseline {
            Some(design) => (design, &notes.lines, Interface::deserialize(&notes.interface).ok()),
            None => {
                let baseline = entry.properties.iter().find_map(|record| record.baseline.as_ref())?;
                (&baseline.design, &baseline.lines, None)
            }
        };
        let loaded = Loaded::from_snapshot(Design::from_snapshot(entry.blob(design)?).ok()?);
        Some(Earlier { loaded, interface, outline: lines.as_ref().and_then(|lines| entry.blob(lines)).map(Vec::from) })
    }

    pub fn version(&self) -> Version<'_> {
        let design = &self.loaded.design;
        let is_x = |input: &bmc::Signal| input.name.as_ref().is_some_and(|name| name.starts_with('$'));
        let before_any_x = || design.signals(SignalKind::Input).iter().take_while(|input| !is_x(input)).count();
        Version { design, input_ports: self.interface.as_ref().map_or_else(before_any_x, |known| known.input_ports) }
    }

    /// It was read without a large memory, and so without the outputs that read that.
    pub fn lacks_outputs(&self) -> bool {
        self.interface.as_ref().is_some_and(|interface| interface.lacks_outputs)
    }

    /// Whether both have logs for the same memories, as they must if their initial words are to be the same.
    pub fn has_the_memories_of(&self, today: &Loaded, depth: usize) -> bool {
        let old = &self.loaded.design;
        !old.logs_registers_of(&today.design)
            && !today.design.logs_registers_of(old)
            && old.memories().are_exact_for(depth)
    }

    /// Whether a frame means the same in both. If not, equal gates would say nothing of the designs.
    pub fn has_the_frames_of(&self, today: &Loaded) -> bool {
        let Some(interface) = &self.interface else { return true };
        let has_net = |loaded: &Loaded, name: &str| loaded.nets().iter().any(|net| net.name() == name);
        match (&interface.frames, &Interface::of(today).frames) {
            (Frames::Periods { clock: old, is_rising: rose }, Frames::Periods { clock: new, is_rising }) => {
                let is_renamed = !has_net(today, old) && !has_net(&self.loaded, new);
                rose == is_rising && (old == new || is_renamed)
            }
            (Frames::Periods { .. }, Frames::Steps) | (Frames::Steps, Frames::Periods { .. }) => false,
            _ => true,
        }
    }

    pub fn edit<'a>(&self, today: &'a Loaded) -> Option<Edit<'a>> {
        Edit::new(today, self.loaded.design.clone(), self.outline.as_deref())
    }
}
