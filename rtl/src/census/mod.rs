//! What becomes of everything that slang can give us: each kind of node, each field and flag, each directive, each
//! system task and each diagnostic is modelled, changes nothing for a stated reason, or is refused.
//!
//! A name that is in no list is refused. The bridge and the lowering ask here before they take a node, and the tests
//! hold the lists against slang's own sources, so a new version of slang cannot add a meaning that goes unread.

mod diagnostics;
#[cfg(test)]
mod fields;
#[cfg(test)]
mod headers;
mod nodes;
mod system_tasks;
#[cfg(test)]
mod tests;

use rustc_hash::FxHashMap;
use std::sync::LazyLock;

/// `bridge/host.h` declares the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Treatment {
    Modelled,
    /// It changes nothing that the design's signals do.
    Harmless,
    /// The design is read, and the user is told.
    Warned,
    Refused,
}

/// Names that are treated alike for one reason.
struct Group {
    treatment: Treatment,
    #[cfg_attr(not(test), expect(dead_code, reason = "it is there for the reader, and a test demands it"))]
    reason: &'static str,
    /// With spaces between them.
    names: &'static str,
}

const fn modelled(names: &'static str) -> Group {
    Group { treatment: Treatment::Modelled, reason: "", names }
}

const fn harmless(reason: &'static str, names: &'static str) -> Group {
    Group { treatment: Treatment::Harmless, reason, names }
}

const fn warned(reason: &'static str, names: &'static str) -> Group {
    Group { treatment: Treatment::Warned, reason, names }
}

const fn refused(names: &'static str) -> Group {
    Group { treatment: Treatment::Refused, reason: "", names }
}

const LISTS: [(&str, &[Group]); 7] = [
    ("SymbolKind", nodes::SYMBOLS),
    ("ExpressionKind", nodes::EXPRESSIONS),
    ("StatementKind", nodes::STATEMENTS),
    ("TimingControlKind", nodes::TIMING_CONTROLS),
    ("AssertionExprKind", nodes::PROPERTIES),
    ("KnownSystemName", system_tasks::SYSTEM_TASKS),
    ("Diagnostic", diagnostics::DIAGNOSTICS),
];

static TREATMENTS: LazyLock<FxHashMap<(&str, &str), Treatment>> = LazyLock::new(|| {
    let mut all = FxHashMap::default();
    for (list, groups) in LISTS {
        for group in groups {
            all.extend(group.names.split_whitespace().map(|name| ((list, name), group.treatment)));
        }
    }
    all
});

pub fn treatment(list: &str, name: &str) -> Treatment {
    TREATMENTS.get(&(list, name)).copied().unwrap_or(Treatment::Refused)
}

/// Of a system task or function, or of a built-in method.
pub fn of_system_call(name: &str) -> Treatment {
    if system_tasks::OF_YOSYS.contains(&name) { Treatment::Modelled } else { treatment("KnownSystemName", name) }
}
