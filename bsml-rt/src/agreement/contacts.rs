//! When this processor last dealt with each other one.

/// Processors per page. Pages are made when needed, so that memory follows the partners.
const PAGE: usize = 32;

/// The last steps in which a frame went to a processor, and came from it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Contact {
    pub sent: u64,
    pub heard: u64,
    /// The last frame went out on this processor's word alone, and has not been asked about.
    pub unconfirmed: bool,
}

pub(crate) struct Contacts(Vec<Option<Box<[Contact; PAGE]>>>);

impl Contacts {
    pub fn new(p: usize) -> Self {
        Self(vec![None; p.div_ceil(PAGE)])
    }

    #[inline]
    pub fn of(&mut self, pid: usize) -> &mut Contact {
        &mut self.0[pid / PAGE].get_or_insert_default()[pid % PAGE]
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = (usize, &mut Contact)> {
        let pages = self.0.iter_mut().enumerate().filter_map(|(i, page)| Some((i, page.as_mut()?)));
        pages.flat_map(|(i, page)| (i * PAGE..).zip(page.iter_mut()))
    }
}
