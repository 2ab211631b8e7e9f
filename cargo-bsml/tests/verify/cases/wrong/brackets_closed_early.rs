// Fails: is_balanced_par
// The fault: `combine` forgets how deep the left part ends.
//! Bracket matching, on the user's enum and struct.
use bsml_rt::prelude::*;

#[derive(Clone, Copy, serde::Serialize, serde::Deserialize)]
enum Token { Open, Close, Other(u8) }

#[derive(Clone, Copy, serde::Serialize, serde::Deserialize)]
struct Depths { lowest: i64, last: i64 }

#[logic]
fn step(token: &Token) -> i64 {
    match token { Token::Open => 1, Token::Close => -1, Token::Other(_) => 0 }
}

#[logic]
fn is_balanced(text: &[Token]) -> bool {
    formula!(text.iter().map(step).sum() == 0 && forall<n: usize> n <= text.len() ==> text[..n].iter().map(step).sum() >= 0)
}

fn combine(a: Depths, b: Depths) -> Depths {
    Depths { lowest: a.lowest.min(b.lowest), last: a.last + b.last }
}

#[bsp]
#[ensures(result == is_balanced(&to_list(text)))]
fn is_balanced_par(text: &Par<Vec<Token>>) -> bool {
    let single = |token: &Token| Depths { lowest: step(token).min(0), last: step(token) };
    let all = mapreduce_par(text, Depths { lowest: 0, last: 0 }, single, combine);
    all.lowest == 0 && all.last == 0
}
