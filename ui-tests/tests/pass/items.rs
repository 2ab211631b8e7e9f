//! Signatures are kept, and names that the language uses stay free for the user.

use bsml_rt::prelude::*;

struct Process;

impl Process {
    fn pid() -> usize {
        7
    }
}

#[bsp]
pub(crate) unsafe fn longest<'a, const N: usize, T>(names: [&'a str; N], v: T) -> &'a str
where
    T: Into<usize>,
{
    #![allow(clippy::missing_safety_doc)]
    names[once!(0) + v.into()]
}

#[bsp]
fn lazily(v: Par<u8>) -> impl Iterator<Item = u8> {
    proj!(v).into_iter()
}

#[bsp]
fn main() -> Result<(), Box<dyn std::error::Error>> {
    fn plain(x: usize) -> usize {
        x + Process::pid()
    }
    #[bsp]
    fn inner() -> usize {
        once!(plain(1))
    }
    let (__outbox, __message, __pending_0, r#match) = (1, 2, 3, once!(4));
    let sent = put!(|_| Some(__outbox + __message + __pending_0 + r#match));
    assert_eq!(proj!(par!(|sent| sent[0]))[0], 10);
    assert_eq!(inner() + Process::pid(), 15);
    assert_eq!(unsafe { longest(["a", "b"], true) }, "b");
    assert_eq!(lazily(replicate(1)).count(), bsp_p());
    assert_eq!(proj(mkpar(|i| i - pid()))[0], "0".parse()?);
    let pointer: fn() -> usize = inner;
    assert_eq!(pointer(), 8);
    Ok(())
}
