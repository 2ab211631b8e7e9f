//! Plans as text.

use std::collections::HashSet;

use super::{Function, Program, Step, StepKind};

const KEY: &str = "w is the longest local work. sN is the size of a message of line N, and hN the most that a\n\
                   processor sends or receives there, in bytes. Counts are for a call that returns, and in\n\
                   which no function of the library gives an error.\n";

pub fn render(functions: &[Function]) -> String {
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
    fn has_unseen(program: &Program) -> bool {
        let is_unseen = |step: &Step| matches!(step.kind, StepKind::Unseen { .. });
        program.steps.iter().any(is_unseen)
    }
    let caveat = if has_unseen(program) { ", since not all can be seen" } else { "" };
    format!("{}{caveat}", program.count)
}

/// Adds a program's steps. Those of a callee that is already `shown` are not repeated.
fn steps(
    program: &Program,
    indent: &str,
    shown: &mut HashSet<*const Function>,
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
            StepKind::Library { line, name, by_name, cost, .. } => {
                let calls = if *by_name { "may call" } else { "calls" };
                lines.push(format!("{indent}line {line}{context}: {calls} {name}: {cost}"));
            }
            StepKind::Unseen { line, what } => {
                let place = line.map(|line| format!("line {line}{context}: ")).unwrap_or_default();
                lines.push(format!("{indent}{place}cannot see {what}"));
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
                    Some(callee) if !shown.insert(&raw const **callee) => {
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
