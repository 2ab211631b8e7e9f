//! Comparing all processors' histories: every so often, and at the end of a run.

use super::history::{CHECKPOINT, Deed, WHOLE};
use super::judge::Knowledge;
use super::link::Link;
use super::probe::Question;
use super::report;

impl Link {
    #[inline]
    pub fn end_step(&mut self) {
        let now = &self.history.now;
        if now.step.is_multiple_of(CHECKPOINT) && now.id == WHOLE && now.machine.seat.p > 1 {
            self.await_checkpoint(&mut || false);
            self.open_checkpoint();
        }
    }

    #[cold]
    fn open_checkpoint(&mut self) {
        let now = &self.history.now;
        self.checkpoint = Some((now.step, now.chain));
        self.transport.start_sum(self.balance.terms(now.chain));
    }

    /// Closes the open checkpoint, if any. Returns false if it was time to `give_up`.
    #[cold]
    fn await_checkpoint(&mut self, give_up: &mut dyn FnMut() -> bool) -> bool {
        let Some((step, chain)) = self.checkpoint else { return true };
        let total = self.wait(|transport| match transport.sum() {
            Err(_) if give_up() => Ok(None),
            outcome => outcome.map(Some),
        });
        let Some(total) = total else { return false };
        self.checkpoint = None;
        let [chains, balances @ ..] = total;
        let chains_agree = chains == chain.wrapping_mul(self.machine().seat.p as u64);
        if chains_agree && balances.iter().all(|&balance| balance == 0) {
            return true;
        }
        if let Some(origin) = self.neighbour() {
            self.probe_at(step, origin, (Question::History, [0; 2]));
        }
        self.probe_groups(step);
        self.probe_takers(|contact| contact.sent != [0; 2]);
        let suspects = self.balance.suspects(&total);
        if chains_agree && !suspects.is_empty() {
            self.conclude(report::in_groups(&suspects), Knowledge::Line)
        }
        let place = self.history.back_from(WHOLE, step).next().map(|entry| entry.to_string());
        self.conclude(
            report::unbalanced(step, self.name(), &place.unwrap_or_default()),
            Knowledge::Little,
        )
    }

    /// Waits until all processors have ended with the same `outcome`, or until it is time to `give_up`.
    /// Returns whether they have. `how` follows the processor's name in a report.
    pub fn end(&mut self, how: String, outcome: u64, give_up: &mut dyn FnMut() -> bool) -> bool {
        // The place is left out: two ways out of a program need not be on one line.
        *self.history.push(!outcome) = Deed::Ended(how.into());
        self.await_checkpoint(give_up) && {
            self.open_checkpoint();
            self.await_checkpoint(give_up)
        }
    }
}
