//! Exchanges, and the results that they hand out.

use proc_macro2::{Ident, Span, TokenStream};
use quote::quote_spanned;

use super::{Generator, generated, hidden, unreached};
use crate::plan::Position;
use crate::syntax::{Declaration, FormKind, Gap, GapId, Operand, Placement, Site, SiteId};

/// The variable that keeps a communication until its exchange.
pub fn handle(site: SiteId) -> Ident {
    hidden(format_args!("pending_{site}"))
}

/// The variable that keeps a phase while it travels.
fn flight(phase: usize) -> Ident {
    hidden(format_args!("flight_{phase}"))
}

pub fn temporary(number: usize) -> Ident {
    hidden(format_args!("value_{number}"))
}

/// The variable that keeps an operand of a group until the expression reaches it.
fn stash(group: usize, index: usize) -> Ident {
    hidden(format_args!("operand_{group}_{index}"))
}

/// FNV-1a, which is the same in every build.
fn hash(text: &str) -> u64 {
    text.bytes().fold(0xcbf2_9ce4_8422_2325, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3)
    })
}

impl Generator<'_> {
    fn result(&self, site: SiteId) -> TokenStream {
        let span = generated(self.body.sites[site].span);
        let mut handle = handle(site);
        handle.set_span(span);
        let Site { form, folded, .. } = &self.body.sites[site];
        let method = match form.kind() {
            _ if *folded => "in_order",
            FormKind::Put if !self.is_small => "put_apart",
            FormKind::Proj if !self.is_small => "proj_apart",
            kind => kind.name(),
        };
        let method = Ident::new(method, span);
        quote_spanned!(span=> #handle.#method())
    }

    /// Hands the result of a deferred communication to its variable.
    fn deliver(&self, id: SiteId) -> Option<TokenStream> {
        let (site, result) = (&self.body.sites[id], self.result(id));
        let span = generated(site.span);
        match (&site.placement, &site.result_type) {
            (Placement::Deferred(Some((_, name))), _) => {
                Some(quote_spanned!(span=> #name = #result;))
            }
            (Placement::Deferred(None), Some(ty)) => {
                Some(quote_spanned!(span=> let _: #ty = #result;))
            }
            // With the user's span, so that an unused `Result` is reported at the form.
            (Placement::Deferred(None), None) => {
                let rt = self.rt(site.span);
                Some(quote_spanned!(site.span=> #rt::only([#result]);))
            }
            (Placement::Inline | Placement::Grouped(_), _) => None,
        }
    }

    /// The span of a phase's code; its place and its identity; and its communications.
    fn phase(&self, index: usize) -> (Span, TokenStream, TokenStream) {
        let sites = &self.plan.phases[index].sites;
        let first = self.body.sites[sites[0]].span;
        let (span, here) = (generated(first), self.here(first));
        let identity = hash(&format!("{} {index} {:?}", self.name, first.start()));
        let handles = sites.iter().map(|&site| handle(site));
        (
            span,
            quote_spanned!(span=> #here, #identity),
            quote_spanned!(span=> [#(#handles.part()),*]),
        )
    }

    /// Sends the messages of a phase that has work to overlap.
    fn start(&self, index: usize) -> TokenStream {
        let (span, place, parts) = self.phase(index);
        let (rt, flight) = (self.rt(span), flight(index));
        quote_spanned!(span=> let mut __parts = #parts; let #flight = #rt::start(#place, &mut __parts);)
    }

    /// The exchange, and the assignments of the results that were waiting for it.
    fn exchange(&self, index: usize) -> TokenStream {
        let (phase, (span, place, parts)) = (&self.plan.phases[index], self.phase(index));
        let (rt, flight) = (self.rt(span), flight(index));
        let results = phase.sites.iter().filter_map(|&site| self.deliver(site));
        match phase.overlap {
            Some(_) => quote_spanned!(span=> #flight.finish(); #(#results)*),
            None => quote_spanned!(span=> #rt::exchange(#place, &mut #parts); #(#results)*),
        }
    }

    /// Lets the type that a result must have reach its communication where that is written.
    fn early_types(&self, gap: GapId) -> Option<TokenStream> {
        let Gap { deferred, declarations, .. } = &self.body.gaps[gap];
        let is_written = declarations.iter().any(|declaration| declaration.ty.is_some());
        let typed = deferred.iter().filter(|&&id| {
            is_written || self.body.sites[id].assigns || self.body.sites[id].result_type.is_some()
        });
        let results: TokenStream = typed.filter_map(|&site| self.deliver(site)).collect();
        (!results.is_empty()).then(|| unreached(&self.rt(Span::mixed_site()), &results))
    }

    pub(super) fn gap(&self, gap: GapId) -> TokenStream {
        let span = Span::mixed_site();
        let declarations = self.body.gaps[gap].declarations.iter().map(|declaration| {
            let Declaration { pattern, ty, attrs, value } = declaration;
            let (ty, value) = (ty.iter(), value.map(temporary).into_iter());
            quote_spanned!(generated(pattern.ident.span())=> #(#attrs)* let #pattern #(: #ty)* #(= #value)*;)
        });
        let exchange = self.phases.get(&Position::Gap(gap)).map(|&phase| {
            let exchange = self.exchange(phase);
            // The statement before may never return.
            quote_spanned!(span=> #[allow(unreachable_code, unused_assignments)] let () = { #exchange };)
        });
        let stashes = self.groups.get(&gap).into_iter().flatten().flat_map(|&group| {
            (1..self.body.groups[group].operands.len()).map(move |index| stash(group, index))
        });
        let branch = self.body.gaps[gap].branch.map(|call| {
            let (rt, here) = (self.rt(span), self.here(call));
            let identity = hash(&format!("{} {gap}", self.name));
            quote_spanned!(span=> let __branch = #rt::Branch::enter(#here, #identity);)
        });
        let owners = self.body.gaps[gap].owners.iter().map(|&site| self.owners(site, Some(gap)));
        let refusals = self.refusals_at(gap);
        let (types, start) =
            (self.early_types(gap), self.starts.get(&gap).map(|&phase| self.start(phase)));
        quote_spanned!(span=> #branch #(#declarations)* #types #(#owners)* #refusals #start #exchange #(let mut #stashes;)*)
    }

    pub(super) fn take_stash(&self, group: usize, index: usize, span: Span) -> TokenStream {
        let mut stash = stash(group, index);
        stash.set_span(span);
        quote_spanned!(span=> #stash.take())
    }

    /// What stands where a communication was written.
    pub(super) fn communication(&self, site: SiteId) -> TokenStream {
        let span = generated(self.body.sites[site].span);
        let alone = [Operand::Site(site)];
        let (group, operands) = match self.body.sites[site].placement {
            Placement::Deferred(_) => return self.post(site),
            Placement::Inline => (0, &alone[..]),
            Placement::Grouped(group) => (group, &self.body.groups[group].operands[..]),
        };
        let Some(&phase) = self.phases.get(&Position::Site(site)) else {
            let earlier =
                |operand: &Operand| !matches!(operand, Operand::Site(other) if *other == site);
            return self.take_stash(
                group,
                operands.iter().take_while(|operand| earlier(operand)).count(),
                span,
            );
        };
        let rt = self.rt(span);
        let (mut patterns, mut values, mut stashed) = (Vec::new(), Vec::new(), Vec::new());
        for (index, operand) in operands.iter().enumerate() {
            let (pattern, value, result) = match operand {
                Operand::Site(site) => {
                    let handle = handle(*site);
                    (quote_spanned!(span=> mut #handle), self.post(*site), self.result(*site))
                }
                Operand::Other(expr) => {
                    let name = hidden(format_args!("between_{index}"));
                    (quote_spanned!(span=> #name), self.fill(expr), quote_spanned!(span=> #name))
                }
            };
            patterns.push(pattern);
            values.push(value);
            let stash = stash(group, index);
            stashed.extend(
                (index > 0).then(|| quote_spanned!(span=> #stash = #rt::Kept::new(#result);)),
            );
        }
        let (exchange, result) = (self.exchange(phase), self.result(site));
        // In a scrutinee, temporaries live to the end of the statement, as they did in the source.
        // The tuple is moved out whole, or its borrows would last that long too.
        quote_spanned! {span=>
            #rt::value(match (#(#values,)*) {
                __all => { let (#(#patterns,)*) = __all; #exchange #(#stashed)* #result }
            })
        }
    }
}
