//! The documentation's programs, proved in a crate outside the workspace.

use std::fs;

use crate::project::{Project, workspace};

/// Each fenced block that opens with `fence`, as a module. A doctest's assertions are left out.
fn modules<'a>(lines: impl Iterator<Item = &'a str>, fence: &str) -> Vec<String> {
    let (mut blocks, mut open) = (Vec::<String>::new(), None);
    for line in lines {
        match open {
            None if line.starts_with("```") => {
                open = Some(line == fence);
                blocks.extend((line == fence).then(String::new));
            }
            Some(_) if line == "```" => open = None,
            Some(true) if !line.starts_with("assert") => {
                *blocks.last_mut().unwrap() += &format!("{line}\n")
            }
            _ => {}
        }
    }
    blocks
        .iter()
        .enumerate()
        .map(|(number, block)| format!("mod block{number} {{\n{block}}}\n"))
        .collect()
}

fn proves_each(modules: &[String]) {
    let project = Project::new(&modules.concat());
    let outcome = project.verify(&[]).expect(0, &[]);
    project.run_what_is_proved(&outcome, &[]);
    for (number, module) in modules.iter().enumerate() {
        let is_proved = outcome.stdout.contains(&format!("proved  user::block{number}::"));
        assert!(is_proved || module.contains("#[trusted]"), "{module}\n{}", outcome.stdout);
    }
}

#[test]
fn the_manuals_programs_are_proved() {
    let page = fs::read_to_string(workspace().join("docs/verification.md")).unwrap();
    let modules = modules(page.lines(), "```rust");
    assert!(modules.len() >= 3);
    proves_each(&modules);
    let about_overflow = modules.iter().filter(|module| module.contains("_induction("));
    Project::new(&about_overflow.cloned().collect::<String>())
        .verify(&["--overflow"])
        .expect(0, &[]);
}

#[test]
fn the_manuals_mistakes_are_refused_as_it_says() {
    let page = fs::read_to_string(workspace().join("docs/verification.md")).unwrap();
    let blocks = |fence| {
        page.split(fence)
            .skip(1)
            .map(|rest: &str| rest.split_once("```").unwrap().0)
            .collect::<Vec<_>>()
    };
    let (programs, outputs) = (blocks("```rust\n"), blocks("```text\n"));
    let project = Project::new(&programs[0].replace("a + b", "a - b"));
    project.verify(&[]).expect(1, &["a precondition of `mapreduce_par` might not hold"]);
    project.write("src/lib.rs", &programs[3].replace("in 0..pid()", "in 0..=pid()"));
    project.verify(&[]).expect(1, &[outputs[0], "run `cargo bsml test`"]);
    project.test(&[]).expect(1, &[&outputs[1].replace("\n ", "\n")[1..]]);
    project.write("src/lib.rs", &programs[3].replace("#[invariant", "// "));
    project.verify(&[]).expect(1, &["a loop has no `#[invariant]`"]);
}

#[test]
fn the_examples_in_rustdoc_are_proved() {
    let read = |file| fs::read_to_string(workspace().join("bsml-rt").join(file)).unwrap();
    let source = [
        "src/contracts.rs",
        "library/src/algebra/mod.rs",
        "library/src/algebra/concatenation.rs",
        "library/src/algebra/partials.rs",
        "library/src/algebra/segments.rs",
    ]
    .map(read)
    .concat();
    let modules = modules(source.lines().filter_map(|line| line.strip_prefix("/// ")), "```");
    assert!(modules.len() >= 10);
    proves_each(&modules);
}
