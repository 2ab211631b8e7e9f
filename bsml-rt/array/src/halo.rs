//! One processor's side of a halo exchange: its plan and its buffers, which serve every time.

use bsml_core::Message;
use bsml_core::layer::{self, Buffers, Partners, Site};

use crate::layout::{Cut, Frame, Reach, Region, Transfer};

pub(crate) struct Halo<T, const N: usize> {
    reach: Reach<N>,
    transfer: Transfer<N>,
    buffers: Buffers<T>,
}

impl<T: Message, const N: usize> Halo<T, N> {
    /// The halo that is kept in `slot`, which is made if it is missing or has another reach.
    pub fn kept<'a>(
        slot: &'a mut Option<Box<Self>>,
        cut: &Cut<N>,
        reach: Reach<N>,
    ) -> &'a mut Self {
        slot.take_if(|halo| halo.reach != reach);
        slot.get_or_insert_with(|| {
            let transfer = Transfer::new(cut, cut, reach, layer::me());
            Box::new(Self { reach, buffers: Buffers::new(partners(&transfer)), transfer })
        })
    }

    /// Gives the ghosts in `cells` their owners' values, in one superstep. `work` is local code
    /// that runs while the messages travel, when only the ghosts of other processors are stale.
    pub fn update(&mut self, at: Site, frame: &Frame<N>, cells: &mut [T], work: impl FnOnce(&[T])) {
        let Self { transfer, buffers, .. } = self;
        layer::locally("a halo update", at, || {
            for (index, (_, regions)) in transfer.sends.iter().enumerate() {
                let message = &mut buffers.outgoing[index];
                // Among threads, the last message has left with its memory, and others have come with theirs.
                if let (0, Some(arrived)) = (message.capacity(), buffers.incoming.get_mut(index)) {
                    std::mem::swap(message, arrived);
                }
                message.clear();
                message.reserve_exact(regions.iter().map(Region::len).sum());
                regions.iter().for_each(|region| frame.pack(cells, region, message));
            }
        });
        buffers.exchange(at, || {
            layer::locally("a halo update", at, || {
                transfer.copies.iter().for_each(|(from, to)| frame.copy(cells, from, to));
                work(cells);
            });
        });
        layer::locally("a halo update", at, || {
            for ((_, regions), message) in transfer.receives.iter().zip(&buffers.incoming) {
                let mut rest = &message[..];
                regions.iter().for_each(|region| frame.unpack(cells, region, &mut rest));
            }
        });
    }
}

pub(crate) fn partners<const N: usize>(transfer: &Transfer<N>) -> Partners {
    let [to, from] = [&transfer.sends, &transfer.receives]
        .map(|messages| messages.iter().map(|(processor, _)| *processor).collect());
    Partners { to, from }
}
