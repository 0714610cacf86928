//! The page as one file.

use super::Section;
use regex_lite::Regex;

/// Each comes after those that it imports.
const MODULES: [&str; 10] = [
    include_str!("script/dom.js"),
    include_str!("script/navigation.js"),
    include_str!("script/search.js"),
    include_str!("script/verdicts.js"),
    include_str!("script/list.js"),
    include_str!("script/waveform.js"),
    include_str!("script/source.js"),
    include_str!("script/section.js"),
    include_str!("script/overview.js"),
    include_str!("script/main.js"),
];
const STYLES: [&str; 3] =
    [include_str!("style/page.css"), include_str!("style/waveform.css"), include_str!("style/source.css")];

/// A page from `file://` cannot import, so the modules become one script with one scope.
fn script() -> String {
    let linking = Regex::new(r"(?m)^import [^;]*;\n|^export ").expect("the pattern is valid");
    linking.replace_all(&MODULES.concat(), "").into_owned()
}

pub fn html(sections: &[Section]) -> String {
    let data = serde_json::json!({"written": jiff::Timestamp::now().as_second(), "designs": sections});
    // Within JSON a `<` can only be in a string. Without any, no text can end the script's element.
    let data = data.to_string().replace('<', "\\u003c");
    let [style, script] = [STYLES.concat(), script()];
    format!(
        r#"<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<title>ctswatch report</title>
<style>{style}</style>
<body>
<noscript>This page needs JavaScript.</noscript>
<script type="application/json" id="data">{data}</script>
<script type="module">{script}</script>
</html>
"#
    )
}
