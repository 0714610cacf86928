//! Any text as a SymbiYosys file gives sections or an error, and any section can be read as a script.
#![no_main]
#![allow(dead_code)]

#[path = "../../src/source/sby/script.rs"]
mod script;
#[path = "../../src/source/sby/sections.rs"]
mod sections;

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let text = bmc::decode_text(file);
    for task in sections::tasks(&text).into_iter().flatten().take(4).map(Some).chain([None]) {
        for section in sections::of_task(&text, task).into_iter().flatten() {
            script::read(&section.lines).ok();
        }
    }
});
