// Refused: the macro `once!`
// This `once!` is not BSML's.
use bsml_rt::ensures;

macro_rules! once {
    ($e:expr) => {{
        static FIRST: std::sync::OnceLock<i64> = std::sync::OnceLock::new();
        *FIRST.get_or_init(|| $e)
    }};
}

#[ensures(result == x)]
fn cached(x: i64) -> i64 {
    once!(x)
}

fn main() {
    cached(1);
    assert_eq!(cached(2), 2, "VIOLATED");
}
