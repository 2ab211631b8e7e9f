// Refused: implements `Drop` or `Deref`
// A destructor that panics comes out of a macro.
use bsml_rt::prelude::*;

struct Ticket {
    used: bool,
}

macro_rules! must_be_used {
    ($t:ty) => {
        impl Drop for $t {
            fn drop(&mut self) {
                assert!(self.used, "VIOLATED");
            }
        }
    };
}
must_be_used!(Ticket);

#[ensures(result == 1)]
fn scope() -> i64 {
    let _ticket = Ticket { used: false };
    1
}

fn main() {
    scope();
}
