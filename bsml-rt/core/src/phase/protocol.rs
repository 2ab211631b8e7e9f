//! The two halves of a phase: all that can be sent at once, and the rest.

use super::bruck::Bruck;
use super::exchange::{Call, Exchange, Started};
use super::part::Parts;
use super::schedule::{Schedule, Spread};
use super::tree::Trees;

/// The state of the relays between the two halves.
#[derive(Default)]
pub(super) struct Protocol {
    bruck: Bruck,
    trees: Trees,
}

/// MPI may still be using the memory of a phase that a panic leaves.
struct Unfinished<'a>(&'a mut Exchange);

impl Drop for Unfinished<'_> {
    fn drop(&mut self) {
        let name = self.0.link.name();
        self.0.link.transport.abandon(name);
    }
}

impl Protocol {
    /// Sends, and never waits. The same `parts` must be given to `finish` before the next start.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn start(
        &mut self,
        exchange: &mut Exchange,
        call: &Call<'_>,
        parts: &mut Parts<'_, '_>,
    ) -> Started {
        let seat = exchange.link.machine().seat;
        let (at, me, p) = (call.at, seat.pid, seat.p);
        let schedule = Schedule::of(parts, call.barrier, (me, p), exchange.format.shares_memory);
        let stamp =
            exchange.link.begin_step(at, call.identity ^ schedule.fingerprint, call.superposed);
        let phase = Started { at, stamp, schedule, me, p };

        let guard = Unfinished(exchange);
        if schedule.trees {
            self.trees.start(guard.0, &phase, parts);
        }
        if schedule.spread == Spread::Bruck {
            self.bruck.pack(guard.0, &phase, parts);
        }
        guard.0.send_direct(&phase, parts);
        match schedule.spread {
            Spread::Nothing | Spread::Dense => {}
            Spread::Meeting => guard.0.link.arrive(&guard.0.partners),
            Spread::Bruck => self.bruck.start(guard.0, &phase),
        }
        std::mem::forget(guard);
        phase
    }

    /// Relays first, since others wait for that, and then receives.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn finish(
        &mut self,
        exchange: &mut Exchange,
        phase: &Started,
        parts: &mut Parts<'_, '_>,
    ) {
        let guard = Unfinished(exchange);
        guard.0.link.look_around();
        guard.0.partners.clear();
        match phase.schedule.spread {
            Spread::Nothing | Spread::Dense => {}
            Spread::Meeting => {
                guard.0.link.wait(|transport| transport.meetings().senders(&mut guard.0.partners));
            }
            Spread::Bruck => self.bruck.finish(guard.0, phase),
        }
        if phase.schedule.trees {
            self.trees.finish(guard.0, phase, parts);
        }
        if phase.schedule.spread == Spread::Bruck {
            self.bruck.unpack(guard.0, phase, parts);
        }
        guard.0.receive_direct(phase, parts);
        guard.0.link.finish();
        std::mem::forget(guard);

        exchange.format.spare.end_phase();
        if std::mem::take(&mut exchange.has_payloads) {
            parts.iter_mut().for_each(|part| part.messages.settle(&mut exchange.format));
        }
        exchange.link.end_step();
    }
}
