//! Finds lists of names in slang's headers. It knows only as much C++ as those use.

use std::collections::BTreeSet;

fn words(text: &str) -> impl DoubleEndedIterator<Item = &str> {
    text.split(|character: char| !character.is_alphanumeric() && character != '_').filter(|word| !word.is_empty())
}

/// Without comments, directives and the macros that declare enumerations.
fn code(header: &str) -> String {
    let mut is_continued = false;
    let is_code = |line: &&str| {
        let is_macro = is_continued || line.starts_with('#') || line.trim_start().starts_with("SLANG_");
        is_continued = line.ends_with('\\');
        !is_macro
    };
    header.lines().filter(is_code).flat_map(|line| [line.split("//").next().unwrap_or(line), "\n"]).collect()
}

/// The names in `#define LIST(x) x(A) x(B)`.
pub fn macro_list(header: &str, list: &str) -> BTreeSet<String> {
    let after = header.lines().skip_while(|line| !line.starts_with(&format!("#define {list}(x)"))).skip(1);
    after.map_while(|line| line.trim_start().strip_prefix("x(")?.split(')').next()).map(String::from).collect()
}

pub fn enumerators(header: &str, enumeration: &str) -> BTreeSet<String> {
    let code = code(header);
    let is_its_head = |head: &str| words(head).skip_while(|word| *word != "enum").any(|word| word == enumeration);
    let mut declarations = code.split(';').filter_map(|declaration| declaration.rsplit_once('{'));
    let body = declarations.find(|(head, _)| is_its_head(head)).map_or("", |(_, body)| body);
    body.split(',').filter_map(|entry| words(entry).next()).map(String::from).collect()
}

enum Block {
    Namespace,
    Class(String),
    /// The body of a function or an enumeration, or a first value.
    Other,
}

impl Block {
    fn after(head: &str) -> Block {
        let mut words = words(head).filter(|word| !["public", "protected", "private", "SLANG_EXPORT"].contains(word));
        match words.next() {
            Some("namespace") => Block::Namespace,
            Some("class" | "struct" | "union") => Block::Class(words.next().unwrap_or_default().to_owned()),
            _ => Block::Other,
        }
    }
}

fn declared_member(declaration: &str) -> Option<&str> {
    let declarator = declaration.split('=').next()?;
    let is_other = |word| ["using", "friend", "static", "operator", "enum", "class", "struct", "union"].contains(&word);
    if declarator.contains('(') || words(declarator).any(is_other) {
        return None;
    }
    Some(words(declarator).next_back()?.trim_end_matches('_'))
}

/// As `Class:member`. Those of a nested class count for the outer one.
pub fn data_members(header: &str) -> BTreeSet<String> {
    let mut members = BTreeSet::new();
    let mut blocks = Vec::new();
    let mut declaration = String::new();
    let mut parentheses = 0;
    for character in code(header).chars() {
        parentheses += i32::from(character == '(') - i32::from(character == ')');
        if parentheses > 0 || !matches!(character, '{' | '}' | ';') {
            declaration.push(character);
            continue;
        }
        if let [Block::Namespace, Block::Class(class), inner @ ..] = &blocks[..]
            && !inner.iter().any(|block| matches!(block, Block::Other))
        {
            members.extend(declared_member(&declaration).map(|member| format!("{class}:{member}")));
        }
        match character {
            '{' => blocks.push(Block::after(&declaration)),
            '}' => drop(blocks.pop()),
            _ => {}
        }
        declaration.clear();
    }
    members
}
