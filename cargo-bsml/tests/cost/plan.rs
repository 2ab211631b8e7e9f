use crate::project::Project;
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
        "user::solver::solve (src/lib.rs:14): 3 supersteps as written",
        "line 15 (repeated): calls bsml_rt::stdlib::skeletons::reduce_par: 1 superstep, in bsml-rt/src/stdlib/skeletons.rs",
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

#[test]
fn says_what_it_cannot_plan() {
    fails(bsml(&Project::new(LIBRARY), &["plan", "alo"]), "no `#[bsp]` function is named `alo`");
    fails(bsml(&Project::new(""), &["plan"]), "no `#[bsp]` function");
    fails(
        bsml(&Project::new("#[bsml_rt::bsp]\nfn f() {\n    pid();\n}"), &["plan"]),
        "src/lib.rs:3: `pid()` is local",
    );
}
