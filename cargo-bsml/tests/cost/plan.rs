use std::process::Command;

use crate::project::{Outcome, Project, workspace};
use crate::{bsml, fails, succeeds};

const LIBRARY: &str = r"use bsml_rt::prelude::*;

#[bsp]
pub fn halo(row: &Par<Vec<f64>>) -> Par<usize> {
    let left = put!(|dst, row| (dst == pid() + 1).then(|| row[0]));
    let all = proj!(par!(|row| row.len()));
    par!(|left| left.len() + all[0])
}

pub mod solver {
    use bsml_rt::prelude::{reduce_par as total, *};

    #[bsp]
    pub fn solve(row: &Par<Vec<f64>>, depth: usize) {
        while total(row, 0.0, |a, b| a + b) > 1.0 {
            super::halo(row);
        }
        barrier();
        if depth > 0 {
            solve(&map_par(row, |x| x / 2.0), depth - 1);
        }
    }
}
";

#[test]
fn prints_each_superstep_with_its_lines_and_cost() {
    let text = succeeds(bsml(&Project::new(LIBRARY), &["plan", "halo"]));
    let expected = "user::halo (src/lib.rs:4): 1 superstep
  superstep 1: w + (s5 + (p−1)·s6)·g + l
    line 5: put!, shift
    line 6: proj!, all-to-all
    ends at line 7, where `left` is used
";
    assert!(text.starts_with(expected) && !text.contains("solve"), "{text}");
}

#[test]
fn follows_calls_into_the_library() {
    let project = Project::new(LIBRARY);
    let text = succeeds(bsml(&project, &["plan"]));
    for line in [
        "user::solver::solve (src/lib.rs:14): 1 or more supersteps",
        "line 15 (repeated): calls reduce_par: 1 superstep, h = (p−1)·s\n",
        "line 16 (repeated): calls user::halo: 1 superstep",
        "line 18: barrier()",
        "line 20 (in a branch): calls user::solver::solve again",
    ] {
        assert!(text.contains(line), "no `{line}` in\n{text}");
    }
    assert!(!text.contains("map_par"), "{text}");
    assert!(succeeds(bsml(&project, &["plan", "shift"])).contains("put!, shift"));
}

#[test]
fn json_has_the_same_plan() {
    let text = succeeds(bsml(&Project::new(LIBRARY), &["plan", "solver::solve", "--json"]));
    let json: serde_json::Value = serde_json::from_str(&text).unwrap();
    let solve = &json["functions"][0];
    assert_eq!(
        (&json["version"], &solve["supersteps"], &solve["exact"]),
        (&1.into(), &3.into(), &false.into())
    );
    let shift = &solve["steps"][1]["function"]["steps"][0]["communications"][0];
    assert_eq!(
        *shift,
        serde_json::json!({ "form": "put", "pattern": "shift", "line": 5, "h": "s5" })
    );
}

const COMPOSED: &str = r"use bsml_rt::prelude::*;

#[bsp]
pub fn step(v: &Par<Vec<f64>>, links: &Links) {
    let near = put!(|dst, v| (dst < v.len()).then(|| v[dst]));
    let inner = par!(|v| v.len());
    par!(|near, inner| near.len() + inner);
    superpose(|| reduce_par(v, 0.0, |a, b| a + b), || { let a = once!(1); once!(a) });
    superpose_all(0..8, |k| shift(this(), k));
    Groups::by(|i| i % 2).run(this(), |_, v| replicate(proj!(v)));
    fetch(v, &par!(vec![(0, 0)]));
}

#[bsp]
pub fn linked(v: Par<Vec<usize>>) {
    let links = Links::new(route(v, |&i| i));
    links.put(&this(), |i, _| *i);
    allreduce(par!(vec![1]), |a, b| a + b);
}
";

#[test]
fn shows_overlap_composition_and_why_a_pattern_is_dynamic() {
    let project = Project::new(COMPOSED);
    let text = succeeds(bsml(&project, &["plan"]));
    for line in [
        "user::step (src/lib.rs:4): 6 supersteps\n",
        "line 5: put!, dynamic, because its guard reads the local value `v`\n    overlaps line 6\n",
        "line 8: superposes, so the k-th supersteps are one\n    closure 1: 1 superstep\n",
        "    closure 2: 2 supersteps\n",
        "    each item: 1 superstep\n",
        "line 10: in each group, with its own p: 1 superstep\n",
        "line 11: calls fetch: 2 supersteps",
        "user::linked (src/lib.rs:15): 4 or more supersteps",
        "line 16: calls route: 1 superstep, dynamic\n  line 16: calls Links::new: 1 superstep",
        "line 17: calls Links::put: 1 superstep, static",
        "line 18: calls allreduce",
    ] {
        assert!(text.contains(line), "no `{line}` in\n{text}");
    }
    let text = succeeds(bsml(&project, &["plan", "step", "--json"]));
    let json: serde_json::Value = serde_json::from_str(&text).unwrap();
    let steps = &json["functions"][0]["steps"];
    assert_eq!(steps[0]["overlaps"], serde_json::json!([6]));
    assert_eq!(steps[1]["closures"][1]["supersteps"], 2);
}

#[test]
fn says_what_it_cannot_plan() {
    fails(bsml(&Project::new(LIBRARY), &["plan", "alo"]), "no `#[bsp]` function is named `alo`");
    fails(bsml(&Project::new(""), &["plan"]), "no `#[bsp]` function");
    fails(
        bsml(&Project::new("#[bsml_rt::bsp]\nfn f() {\n    par!(once!(1));\n}"), &["plan"]),
        "src/lib.rs:3: local code cannot communicate",
    );
}

#[test]
fn each_count_is_that_of_a_run() {
    let source = include_str!("counted.rs");
    let project = Project::new(source);
    let text = succeeds(bsml(&project, &["plan"]));
    let json = succeeds(bsml(&project, &["plan", "--json"]));
    let json: serde_json::Value = serde_json::from_str(&json).unwrap();
    for &(name, function) in crate::counted::FUNCTIONS {
        let expected =
            source.split_once(&format!("// {name}: ")).unwrap().1.lines().next().unwrap();
        let header = text.lines().find(|line| line.starts_with(&format!("user::{name} "))).unwrap();
        assert!(header.ends_with(&format!("): {expected}")), "{text}");
        let mut functions = json["functions"].as_array().unwrap().iter();
        let planned = functions.find(|one| one["path"] == format!("user::{name}")).unwrap();
        let range =
            planned["least"].as_u64().unwrap()..=planned["most"].as_u64().unwrap_or(u64::MAX);
        for p in [1, 2, 3, 8] {
            let taken = bsml_rt::run(p, || (function(), bsml_rt::supersteps()).1);
            assert!(range.contains(&taken), "`{name}` takes {taken} at p = {p}");
        }
    }
    assert!(text.contains("calls sort_par: 3 supersteps, or 5 above 64 processors"), "{text}");
    assert!(
        text.contains("cannot see what `all!` does") && !text.contains("bsml_library"),
        "{text}"
    );
}

const UNSEEN: &str = r#"use bsml_rt::prelude::*;

pub struct Grid(pub Par<Vec<u64>>);

impl Grid {
    #[bsp]
    pub fn new() -> Self {
        Self(rebalance(par!(vec![1])))
    }
}

#[bsp]
pub fn reads() -> anyhow::Result<()> {
    let lines = read_lines("a.txt").unwrap();
    anyhow::ensure!(!to_list(&lines).is_empty(), "empty");
    barrier();
    Ok(())
}

#[bsp]
pub fn calls(step: impl Fn()) {
    step();
}
"#;

#[test]
fn says_what_it_cannot_see() {
    let text = succeeds(bsml(&Project::new(UNSEEN), &["plan"]));
    for line in [
        "user::reads (src/lib.rs:13): 2 to 6 supersteps\n  line 14: calls read_lines: 2 supersteps",
        "  line 15: calls to_list: 1 superstep",
        "0 or more supersteps, since not all can be seen\n  line 22: cannot see which closure",
    ] {
        assert!(text.contains(line), "no `{line}` in\n{text}");
    }
    assert_eq!(text.matches("Grid::new").count(), 1, "{text}");
    let operator = "impl std::ops::Neg for &Grid {\ntype Output = usize;\nfn neg(self) -> usize { to_list(&self.0).len() } }";
    let text = succeeds(bsml(&Project::new(&format!("{UNSEEN}{operator}")), &["plan", "new"]));
    assert!(text.contains("2 or more") && text.contains("a trait calls user::Grid::neg"), "{text}");
    let text = succeeds(bsml(&Project::new(&format!("{UNSEEN}{operator}")), &["plan", "reads"]));
    assert!(!text.contains("neg"), "{text}");
}

const OVERLAPS: &str = r"use bsml_rt::prelude::*;

fn wait() { barrier() }

#[bsp]
pub fn steps(v: &Par<usize>) {
    let a = proj!(v);
    let w = par!(1);
    wait();
    let x = par!(2);
    drop((a, w, x));
    let a = proj!(v);
    drop(({ let w = par!(3); w }, a));
    superpose(|| later(v), || ());
    later(v);
}

#[bsp]
fn later(v: &Par<usize>) {
    let a = proj!(v);
    let w = par!(4);
    drop((a, w));
}
";

#[test]
fn overlap_is_shown_only_where_it_happens() {
    let text = succeeds(bsml(&Project::new(OVERLAPS), &["plan", "steps"]));
    let overlaps: Vec<_> =
        text.lines().filter_map(|line| line.trim().strip_prefix("overlaps ")).collect();
    assert_eq!(overlaps, ["line 8", "line 21"], "{text}");
    assert!(text.find("line 7: proj!") < text.find("line 9: calls"), "{text}");
    assert!(text.find("overlaps line 21") > text.find("line 15: calls"), "{text}");
}

#[test]
#[ignore = "builds and runs the examples"]
fn heavy_the_examples_take_the_supersteps_of_their_plans() {
    let (project, manifest) = (Project::new(""), workspace().join("examples/Cargo.toml"));
    let manifest = manifest.to_str().unwrap();
    let json = succeeds(bsml(&project, &["plan", "--json", "--manifest-path", manifest]));
    let json: serde_json::Value = serde_json::from_str(&json).unwrap();
    let functions = json["functions"].as_array().unwrap().iter();
    // On its built-in input, each of these programs communicates in one function only.
    for program in ["average", "count", "mps"] {
        let path = format!("bsml_examples::{program}::{program}_par");
        let planned = functions.clone().find(|one| one["path"] == path).expect(program);
        let mut run = Command::new(env!("CARGO"));
        run.args(["run", "--quiet", "--manifest-path", manifest, "--bin", program])
            .current_dir(project.path(""));
        succeeds(Outcome::of(run.env("BSML_P", "3").env("BSML_TRACE", "run.json")));
        let trace: serde_json::Value = serde_json::from_str(&project.read("run.json")).unwrap();
        let totals = trace["bsml"]["totals"].as_array().unwrap().iter();
        let own = totals.filter(|total| total["processor"] == 0 && total["in_group"] == false);
        let taken: u64 = own.map(|total| total["supersteps"].as_u64().unwrap()).sum();
        assert_eq!(
            [&planned["least"], &planned["most"]],
            [taken; 2].map(serde_json::Value::from).each_ref(),
            "{program}"
        );
    }
}
