// Refused: overflow
// In a release build it never ends for 255.
use bsml_rt::prelude::*;

#[ensures(true)]
fn visit(last: u8) {
    let mut i: u8 = 0;
    #[variant(last - i)]
    while i <= last {
        i += 1;
    }
}

fn main() {
    let worker = std::thread::spawn(|| visit(255));
    std::thread::sleep(std::time::Duration::from_secs(2));
    println!("finished: {}", worker.is_finished());
}
