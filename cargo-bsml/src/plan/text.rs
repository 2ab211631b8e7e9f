//! Plans as text.

use std::collections::HashSet;
use std::rc::Rc;

use super::{Function, Program, Step, StepKind};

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
            count(&function.program)
        ));
        steps(&function.program, "  ", &mut HashSet::new(), &mut lines);
        lines.push(String::new());
    }
    let key = functions.iter().any(|function| !function.program.steps.is_empty()).then_some(KEY);
    lines.join("\n") + &key.map(|key| format!("\n{key}")).unwrap_or_default()
}

/// A dependency's file from its package's folder on.
fn short(file: &str) -> &str {
    let package = file.rfind("/src/").and_then(|src| file[..src].rfind('/'));
    package.filter(|_| file.starts_with('/')).map_or(file, |start| &file[start + 1..])
}

fn count(program: &Program) -> String {
    let plural = if program.supersteps == 1 { "" } else { "s" };
    let caveat = if program.exact { "" } else { " as written; a run may take more or fewer" };
    format!("{} superstep{plural}{caveat}", program.supersteps)
}

/// Adds a program's steps. Those of a callee that is already `shown` are not repeated.
fn steps<'a>(
    program: &'a Program,
    indent: &str,
    shown: &mut HashSet<&'a str>,
    lines: &mut Vec<String>,
) {
    let mut number = 0;
    for Step { repeated, conditional, kind } in &program.steps {
        let context = match (repeated, conditional) {
            (true, _) => " (repeated)",
            (false, true) => " (in a branch)",
            (false, false) => "",
        };
        match kind {
            StepKind::Superstep { communications, overlaps, ends, cost, .. } => {
                number += 1;
                lines.push(format!("{indent}superstep {number}{context}: {cost}"));
                for one in communications {
                    let because = one.because.as_ref().map(|why| format!(", because {why}"));
                    let (form, because) = (one.form, because.unwrap_or_default());
                    lines.push(format!(
                        "{indent}  line {}: {form}!, {}{because}",
                        one.line, one.pattern
                    ));
                }
                if !overlaps.is_empty() {
                    let each: Vec<_> = overlaps.iter().map(ToString::to_string).collect();
                    let plural = if each.len() == 1 { "" } else { "s" };
                    lines.push(format!("{indent}  overlaps line{plural} {}", each.join(", ")));
                }
                lines.push(format!("{indent}  ends {ends}"));
            }
            StepKind::Barrier { line } => {
                lines.push(format!("{indent}line {line}{context}: barrier(): w + l"))
            }
            StepKind::Library { line, name, by_name, supersteps, cost, .. } => {
                let calls = if *by_name { "may call" } else { "calls" };
                let plural = if *supersteps == 1 { "" } else { "s" };
                lines.push(format!("{indent}line {line}{context}: {calls} {name}: {supersteps} superstep{plural}, {cost}"));
            }
            StepKind::Superposition { line, for_each_item, closures } => {
                lines.push(format!(
                    "{indent}line {line}{context}: superposes, so the k-th supersteps are one"
                ));
                for (index, closure) in closures.iter().enumerate() {
                    let name = if *for_each_item {
                        "each item".to_owned()
                    } else {
                        format!("closure {}", index + 1)
                    };
                    lines.push(format!("{indent}  {name}: {}", count(closure)));
                    steps(closure, &format!("{indent}    "), shown, lines);
                }
            }
            StepKind::Groups { line, closure } => {
                lines.push(format!(
                    "{indent}line {line}{context}: in each group, with its own p: {}",
                    count(closure)
                ));
                steps(closure, &format!("{indent}    "), shown, lines);
            }
            StepKind::Call { line, path, by_name, function } => {
                let calls = if *by_name { "may call" } else { "calls" };
                let start = format!("{indent}line {line}{context}: {calls} {path}");
                match function {
                    None => lines.push(format!("{start} again")),
                    Some(callee) if !shown.insert(path) => {
                        lines.push(format!("{start}: {}, as above", count(&callee.program)))
                    }
                    Some(callee) => {
                        lines.push(format!(
                            "{start}: {}, in {}",
                            count(&callee.program),
                            short(&callee.file)
                        ));
                        steps(&callee.program, &format!("{indent}    "), shown, lines);
                    }
                }
            }
        }
    }
}
