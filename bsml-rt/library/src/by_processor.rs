//! Processors that data names: checking them, and sorting elements out by them.

use std::collections::BTreeMap;

use bsml_core::bsp_p;
use bsml_core::layer::{self, Site};

/// Panics unless `processor` is one. Local code gave it to the call of `function` at `at`.
#[inline]
pub(super) fn assert_processor(function: &str, at: Site, processor: usize) {
    if processor >= bsp_p() {
        no_processor(function, at, processor);
    }
}

#[cold]
fn no_processor(function: &str, at: Site, processor: usize) -> ! {
    panic!(
        "`{function}` at {at}: {} names processor {processor}, but they are numbered \
         from 0 to {}",
        layer::name(),
        bsp_p() - 1
    )
}

/// A list for each processor. Its size follows the elements, not p.
pub(super) enum Lists<T> {
    /// For at least p elements.
    All(Vec<Vec<T>>),
    Few(BTreeMap<usize, Vec<T>>),
}

impl<T> Lists<T> {
    /// Empty lists, that are to hold `len` elements together.
    pub fn for_elements(len: usize) -> Self {
        let p = bsp_p();
        if len < p {
            Self::Few(BTreeMap::new())
        } else {
            Self::All((0..p).map(|_| Vec::new()).collect())
        }
    }

    /// Puts each element on its processor's list, for the call of `function` at `at`.
    pub fn deal(
        function: &str,
        at: Site,
        elements: impl ExactSizeIterator<Item = (usize, T)>,
    ) -> Self {
        let (p, len) = (bsp_p(), elements.len());
        let mut lists = Self::for_elements(len);
        if let Self::All(all) = &mut lists {
            // A little over an even share, so that an even spread seldom moves a list.
            all.iter_mut().for_each(|list| list.reserve_exact((len + len / 8) / p));
        }
        for (processor, element) in elements {
            if processor >= p {
                no_processor(function, at, processor);
            }
            lists.of(processor).push(element);
        }
        lists
    }

    #[inline]
    pub fn of(&mut self, processor: usize) -> &mut Vec<T> {
        match self {
            Self::All(all) => &mut all[processor],
            Self::Few(few) => few.entry(processor).or_default(),
        }
    }

    /// The processors that [`Self::deal`] gave elements to, in ascending order.
    pub fn processors(&self) -> Vec<usize> {
        match self {
            Self::All(all) => (0..all.len()).filter(|&i| !all[i].is_empty()).collect(),
            Self::Few(few) => few.keys().copied().collect(),
        }
    }
}
