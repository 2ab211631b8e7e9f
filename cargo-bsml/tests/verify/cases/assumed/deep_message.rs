// A message may be nested only so deep.
use bsml_rt::prelude::*;

#[derive(Clone, serde::Serialize, serde::Deserialize)]
struct Link(Option<Box<Link>>);

#[bsp]
#[ensures(true)]
fn send(links: &Par<Link>) -> Vec<Link> {
    proj!(links)
}

#[bsp]
fn main() {
    let chain = |_| (0..60_000).fold(Link(None), |rest, _| Link(Some(Box::new(rest))));
    send(&mkpar(chain));
}
