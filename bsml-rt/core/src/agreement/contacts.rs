//! What this processor has exchanged with each other one.

/// Processors per page. Pages are made when needed, so that memory follows the partners.
const PAGE: usize = 16;

#[derive(Clone, Copy, Default)]
pub(super) struct Contact {
    /// How many frames went to it, by channel.
    pub sent: [u64; 2],
    /// How many came from it.
    pub heard: [u64; 2],
    /// The chain of the phase that last sent to it.
    pub last: u64,
    /// The bytes that it was sent since it was last asked for an acknowledgement.
    pub debt: u32,
    /// A frame went out on this processor's word alone, and has not been asked about.
    pub unconfirmed: bool,
}

pub(super) struct Contacts(Vec<Option<Box<[Contact; PAGE]>>>);

impl Contacts {
    pub fn new(p: usize) -> Self {
        Self(vec![None; p.div_ceil(PAGE)])
    }

    #[inline]
    pub fn of(&mut self, origin: usize) -> &mut Contact {
        &mut self.0[origin / PAGE].get_or_insert_default()[origin % PAGE]
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = (usize, &mut Contact)> {
        let pages = self.0.iter_mut().enumerate().filter_map(|(i, page)| Some((i, page.as_mut()?)));
        pages.flat_map(|(i, page)| (i * PAGE..).zip(page.iter_mut()))
    }
}
