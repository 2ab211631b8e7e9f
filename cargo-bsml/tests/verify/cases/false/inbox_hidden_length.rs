// Refused: this postcondition might not hold
// Two empty inboxes are equal, whatever machines they come from.
use bsml_rt::prelude::*;

#[requires(a.get(5).is_some() && forall<i: usize> i != 5 ==> a.get(i).is_none())]
#[bsp]
#[ensures(bsp_p() == 1 ==> !result)]
fn equal_when_empty(mut a: Inbox<i64>) -> bool {
    a.take(5);
    let none: Par<Inbox<i64>> = put!(|_dst| None::<i64>);
    a == proj!(none)[0]
}

fn main() {
    let from_five = || proj(put(mkpar(|src| move |_| (src == 5).then_some(1i64)))).remove(0);
    let a = bsml_rt::run(6, from_five);
    assert!(!bsml_rt::run(1, || equal_when_empty(a.clone())), "VIOLATED");
}
