//! The text of a program, for two readers at once: `«a¦b»` is `a` for the compiler, and `b` for
//! sequential evaluation.

/// The text for the compiler, if `wanted` is 0, and for sequential evaluation if it is 1.
pub fn side(text: &str, wanted: usize) -> String {
    let mut open = Vec::new();
    let keep = |c: &char| {
        match c {
            '«' => open.push(0),
            '¦' => *open.last_mut().unwrap() = 1,
            '»' => drop(open.pop()),
            _ => return open.iter().all(|&side| side == wanted),
        }
        false
    };
    text.chars().filter(keep).collect()
}

/// A section's parameter, and the sequential iterator over its values.
pub struct Opened {
    pub name: &'static str,
    pub written: String,
    pub values: String,
}

pub fn par(opened: &[Opened], body: &str) -> String {
    let written: Vec<_> = opened.iter().map(|one| &*one.written).collect();
    format!("«par!(|{}| {body})¦{}»", written.join(", "), each(opened, body))
}

pub fn put(opened: &[Opened], body: &str) -> String {
    let written: String = opened.iter().map(|one| format!(", {}", one.written)).collect();
    let row = format!("sequential::row(|dst| sequential::sent(|| {body}).map(|m| m.to_owned()))");
    format!("«put!(|dst{written}| {body})¦sequential::transpose({})»", each(opened, &row))
}

pub fn once(value: &str) -> String {
    format!("«once!({value})¦sequential::once(|| {value})»")
}

fn each(opened: &[Opened], body: &str) -> String {
    let starts: String =
        opened.iter().map(|one| format!("let mut {} = {}; ", one.name, one.values)).collect();
    let nexts: String =
        opened.iter().map(|one| format!("let {0} = {0}.next().unwrap(); ", one.name)).collect();
    format!("({{ {starts}sequential::each(|| {{ {nexts}{body} }}) }})")
}
