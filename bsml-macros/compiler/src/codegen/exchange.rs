//! Exchanges, and the results that they hand out.

use proc_macro2::{Ident, Span, TokenStream};
use quote::quote_spanned;

use super::{Generator, generated, hidden};
use crate::plan::{Phase, Position};
use crate::syntax::{Declaration, GapId, Operand, Placement, SiteId};

/// The variable that keeps a communication until its exchange.
pub fn handle(site: SiteId) -> Ident {
    hidden(format_args!("pending_{site}"))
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
        let method = Ident::new(self.body.sites[site].form.kind().name(), span);
        quote_spanned!(span=> #handle.#method())
    }

    /// The exchange, and the assignments of the results that were waiting for it.
    fn exchange(&self, index: usize) -> TokenStream {
        let Phase { sites, .. } = &self.plan.phases[index];
        let first = self.body.sites[sites[0]].span;
        let (span, here) = (generated(first), self.here(first));
        let rt = self.rt(span);
        let identity = hash(&format!("{} {index} {:?}", self.name, first.start()));
        let handles = sites.iter().map(|&site| handle(site));
        let assignments = sites.iter().filter_map(|&id| {
            let (site, result) = (&self.body.sites[id], self.result(id));
            let span = generated(site.span);
            match &site.placement {
                Placement::Deferred(Some((_, name))) => {
                    Some(quote_spanned!(span=> #name = #result;))
                }
                Placement::Deferred(None) => Some(match &site.result_type {
                    Some(ty) => quote_spanned!(span=> let _: #ty = #result;),
                    // With the user's span, so that an unused `Result` is reported at the form.
                    None => {
                        let rt = self.rt(site.span);
                        quote_spanned!(site.span=> #rt::only([#result]);)
                    }
                }),
                Placement::Inline | Placement::Grouped(_) => None,
            }
        });
        quote_spanned! {span=>
            #rt::exchange(#here, #identity, &mut [#(#handles.part()),*]);
            #(#assignments)*
        }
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
        quote_spanned!(span=> #branch #(#declarations)* #exchange #(let mut #stashes;)*)
    }

    pub(super) fn take_stash(&self, group: usize, index: usize, span: Span) -> TokenStream {
        let (rt, stash) = (self.rt(span), stash(group, index));
        quote_spanned!(span=> #rt::value(#stash))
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
            stashed.extend((index > 0).then(|| quote_spanned!(span=> #stash = #result;)));
        }
        let (rt, exchange, result) = (self.rt(span), self.exchange(phase), self.result(site));
        // In a scrutinee, temporaries live to the end of the statement, as they did in the source.
        // The tuple is moved out whole, or its borrows would last that long too.
        quote_spanned! {span=>
            #rt::value(match (#(#values,)*) {
                __all => { let (#(#patterns,)*) = __all; #exchange #(#stashed)* #result }
            })
        }
    }
}
