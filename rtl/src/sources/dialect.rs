//! The few spellings of Yosys's dialect, and of older Verilog, that slang's parser does not take.

use super::lexer;

/// The keywords that IEEE 1800 added to IEEE 1364, but for those of Yosys's formal dialect.
const LATER_KEYWORDS: &str = "accept_on alias before bind bins binsof bit break byte chandle class clocking constraint \
    context continue covergroup coverpoint cross dist do enum expect export extends extern final first_match foreach \
    forkjoin global iff ignore_bins illegal_bins implements implies import inside int interconnect interface intersect \
    join_any join_none let local logic longint matches modport nettype new nexttime null package packed priority \
    program protected pure randc randcase randsequence ref reject_on return sequence shortint shortreal soft solve \
    static string strong struct super tagged this throughout timeprecision timeunit type typedef union unique unique0 \
    until until_with untyped var virtual void wait_order weak wildcard with within";

/// The text in standard words of the same length, so that places stay as they are. `None` if it has no need.
pub fn standardised(text: &str) -> Option<String> {
    let may_need = text.contains("restrict") || text.contains("$global_clock") || text.contains(" rand");
    if !may_need {
        return None;
    }
    let code = lexer::code(text);
    let mut standard = text.to_owned();
    for pair in code.windows(2) {
        let first = pair[0];
        let second = pair[1];
        let (end, replacement) = match (first.text, second.text) {
            ("restrict", "(") => (first.end(), "assume  ".to_owned()),
            // The standard's function needs a `global clocking`. The bridge supplies this one.
            ("$global_clock", _) => (first.end(), "$formal_clock".to_owned()),
            ("const", "rand") => (second.end(), format!("rand{}const", &text[first.end()..second.start])),
            _ => continue,
        };
        standard.replace_range(first.start..end, &replacement);
    }
    Some(standard)
}

pub fn with_escaped_keywords(text: &str) -> String {
    let mut escaped = String::new();
    let mut copied = 0;
    for token in lexer::code(text) {
        if LATER_KEYWORDS.split(' ').any(|keyword| keyword == token.text) {
            escaped.extend([&text[copied..token.start], "\\", token.text, " "]);
            copied = token.end();
        }
    }
    escaped + &text[copied..]
}
