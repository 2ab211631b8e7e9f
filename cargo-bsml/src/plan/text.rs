//! Plans as text.

use std::collections::HashSet;
use std::rc::Rc;

use super::{Function, Step, StepKind};

const KEY: &str = "w is the longest local work. sN is the size of a message of line N, and hN the most that a\n\
                   processor sends or receives there, in bytes.\n";

pub fn render(functions: &[Rc<Function>]) -> String {
    let mut lines = Vec::new();
    for function in functions {
        lines.push(format!(
            "{} ({}:{}): {}",
            function.path,
            function.file,
            function.line,
            count(function)
        ));
        steps(function, "  ", &mut HashSet::new(), &mut lines);
        lines.push(String::new());
    }
    let key = functions.iter().any(|function| function.supersteps > 0).then_some(KEY);
    lines.join("\n") + &key.map(|key| format!("\n{key}")).unwrap_or_default()
}

/// A dependency's file from its package's folder on.
fn short(file: &str) -> &str {
    let package = file.rfind("/src/").and_then(|src| file[..src].rfind('/'));
    package.filter(|_| file.starts_with('/')).map_or(file, |start| &file[start + 1..])
}

fn count(function: &Function) -> String {
    let plural = if function.supersteps == 1 { "" } else { "s" };
    let caveat = if function.exact { "" } else { " as written; a run may take more or fewer" };
    format!("{} superstep{plural}{caveat}", function.supersteps)
}

/// Adds a function's steps. Those of a callee that is already `shown` are not repeated.
fn steps<'a>(
    function: &'a Function,
    indent: &str,
    shown: &mut HashSet<&'a str>,
    lines: &mut Vec<String>,
) {
    let mut number = 0;
    for Step { repeated, conditional, kind } in &function.steps {
        let context = match (repeated, conditional) {
            (true, _) => " (repeated)",
            (false, true) => " (in a branch)",
            (false, false) => "",
        };
        match kind {
            StepKind::Superstep { communications, ends, cost, .. } => {
                number += 1;
                lines.push(format!("{indent}superstep {number}{context}: {cost}"));
                for one in communications {
                    lines.push(format!(
                        "{indent}  line {}: {}!, {}",
                        one.line, one.form, one.pattern
                    ));
                }
                lines.push(format!("{indent}  ends {ends}"));
            }
            StepKind::Barrier { line } => {
                lines.push(format!("{indent}line {line}{context}: barrier(): w + l"))
            }
            StepKind::Call { line, path, by_name, function } => {
                let calls = if *by_name { "may call" } else { "calls" };
                let start = format!("{indent}line {line}{context}: {calls} {path}");
                match function {
                    None => lines.push(format!("{start} again")),
                    Some(callee) if !shown.insert(path) => {
                        lines.push(format!("{start}: {}, as above", count(callee)))
                    }
                    Some(callee) => {
                        lines.push(format!(
                            "{start}: {}, in {}",
                            count(callee),
                            short(&callee.file)
                        ));
                        steps(callee, &format!("{indent}    "), shown, lines);
                    }
                }
            }
        }
    }
}
