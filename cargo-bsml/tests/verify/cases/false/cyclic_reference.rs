// Refused: this loop might not end
// A value that holds references may be circular, and then is no variant.
use bsml_rt::prelude::*;

enum State {
    Stop,
    Next(&'static State),
}

static RING: State = State::Next(&RING);

#[ensures(true)]
fn walk(start: &State) {
    let mut at = start;
    #[variant(at)]
    while let State::Next(next) = at {
        at = next;
    }
}

fn main() {
    let walker = std::thread::spawn(|| walk(&RING));
    std::thread::sleep(std::time::Duration::from_secs(2));
    assert!(walker.is_finished(), "VIOLATED: still running");
}
