//! The design under test, with its ports and free signals driven by the bench.

use super::Bench;
use super::syntax::{identifier, reference};
use anyhow::{Result, bail};
use service::design::Net;
use service::traces::clock_in;
use std::collections::BTreeMap;

/// The name of a port, and the indices of this word if the port is an array.
fn split_port(net: &Net) -> Result<(&str, &str)> {
    let name = &net.path[0];
    if net.path.len() > 1 || net.layout.is_field {
        bail!(
            "a bench cannot drive {}, which is in an interface or an unpacked struct; give the top module plain ports",
            net.name()
        );
    }
    let first_index = name.rmatch_indices('[').take(net.layout.unpacked.len()).last();
    Ok(name.split_at(first_index.map_or(name.len(), |(at, _)| at)))
}

impl Bench<'_> {
    fn stimulus(&self, net: &Net) -> String {
        let bit = |(position, bit)| match clock_in(net) {
            Some((clock, true)) if clock == position => "clock".to_owned(),
            Some((clock, false)) if clock == position => "~clock".to_owned(),
            _ => match self.0.loaded.slow_clock(bit) {
                Some(slow) => format!("clock & last_frame % {} == 0", slow.period),
                None => self.0.input_of(bit).map_or("1'b0".to_owned(), |at| format!("in[{at}]")),
            },
        };
        format!("{{{}}}", net.bits.iter().enumerate().rev().map(bit).collect::<Vec<_>>().join(", "))
    }

    pub(super) fn instance(&self) -> Result<String> {
        let Some(rtl) = &self.0.loaded.rtl else { return Ok(String::new()) };
        let mut text = String::new();
        if !rtl.slow_clocks.is_empty() {
            text += "  // It is steady while the clock is high, so the slower clocks have no glitch.\n";
            text += "  reg [31:0] last_frame = 0;\n  always @(negedge tick) last_frame <= frame;\n";
        }
        let mut ports = BTreeMap::<&str, String>::new();
        for net in self.0.loaded.nets().iter().filter(|net| net.is_port) {
            let (name, indices) = split_port(net)?;
            let array = format!("port{}", ports.len());
            if !net.is_input {
                ports.entry(name).or_default();
            } else if indices.is_empty() {
                ports.insert(name, self.stimulus(net));
            } else {
                let array = ports.entry(name).or_insert_with(|| {
                    let dimensions = net.layout.unpacked.iter().map(|(left, right)| format!("[{left}:{right}]"));
                    text += &format!("  wire [{}:0] {array} {};\n", net.bits.len() - 1, dimensions.collect::<String>());
                    array
                });
                text += &format!("  assign {array}{indices} = {};\n", self.stimulus(net));
            }
        }
        let ports: Vec<String> =
            ports.iter().map(|(name, wire)| format!("    .{}({wire})", identifier(name))).collect();
        let parameters: Vec<String> = rtl.parameters.iter().map(|(name, value)| format!(".{name}({value})")).collect();
        let parameters = if parameters.is_empty() { String::new() } else { format!(" #({})", parameters.join(", ")) };
        text += &format!("  {}{parameters} dut (\n{}\n  );\n", identifier(&rtl.top), ports.join(",\n"));
        for (net, at) in self.0.loaded.nets().iter().filter(|net| net.is_forced).zip(0..) {
            let high = net.bits.len() - 1;
            let name = reference(net);
            let value = self.stimulus(net);
            let follow = format!("initial forever begin force {name} = any{at}; @(any{at}); end");
            text += &self.guarded(net, format!("  wire [{high}:0] any{at} = {value};\n  {follow}\n"));
        }
        Ok(text)
    }
}
