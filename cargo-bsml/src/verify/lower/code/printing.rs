//! `print!` and its kin, which run the `Debug` and the `Display` of their arguments.

use proc_macro2::Ident;
use syn::Macro;

use super::Code;
use crate::source::Location;
use crate::verify::ir::{Arithmetic, Derivable, Expr, Kind, Operation};
use crate::verify::lower::Result;
use crate::verify::lower::body::{Body, node, unit};
use crate::verify::lower::expressions::{operation, ungrouped};
use crate::verify::types::Ty;

/// A greater width or precision may panic.
const LARGEST_COUNT: u16 = u16::MAX - 1;

/// How a format string uses an argument.
enum Use {
    Debug,
    Display,
    /// As a width or a precision.
    Count,
}

impl Body<'_, '_, Code> {
    pub fn printing(
        &mut self,
        call: &Macro,
        arguments: &[syn::Expr],
        at: &Location,
    ) -> Result<Expr> {
        let text = match arguments.first().map(ungrouped) {
            Some(syn::Expr::Lit(syn::ExprLit { lit: syn::Lit::Str(text), .. })) => text.value(),
            Some(other) => {
                return Err(self.unsupported(other, "a format string that is not a literal"));
            }
            None => return Ok(unit(at)),
        };
        let mut numbers = text.split('.').skip(1).filter_map(|rest| {
            rest.split(|symbol: char| !symbol.is_ascii_digit()).next()?.parse::<u16>().ok()
        });
        if numbers.any(|precision| precision > LARGEST_COUNT) {
            return Err(self.unsupported(call, "this precision, which may panic"));
        }
        let mut values = Vec::new();
        for (position, argument) in arguments[1..].iter().enumerate() {
            let (name, value) = match argument {
                syn::Expr::Assign(named) => {
                    (quote::ToTokens::to_token_stream(&named.left).to_string(), &*named.right)
                }
                plain => (String::new(), plain),
            };
            // rustc moves a literal into the format string.
            let value = match ungrouped(value) {
                syn::Expr::Lit(_) => self.unconfirmed(|body| body.inferred_base(value))?,
                _ => self.inferred_base(value)?,
            };
            values.push(([position.to_string(), name.replace("r#", "")], value, false));
        }
        for (name, usage) in uses(&text) {
            let known = values.iter().position(|(names, ..)| names.contains(&name));
            if known.is_none() {
                let captured = syn::parse_str::<Ident>(&name)
                    .ok()
                    .or_else(|| (name == "self").then(|| Ident::new("self", call.bang_token.span)));
                let mut captured =
                    captured.ok_or_else(|| self.unsupported(call, "this format string"))?;
                captured.set_span(call.bang_token.span);
                let value =
                    self.unconfirmed(|body| body.inferred_base(&syn::parse_quote!(#captured)))?;
                values.push(([name, String::new()], value, false));
            }
            let position = known.unwrap_or(values.len() - 1);
            let (_, value, is_count) = &mut values[position];
            match usage {
                Use::Debug => self.rely_on(&[Derivable::Debug], &value.ty, at),
                Use::Display => self.rely_on(&[Derivable::Display], &value.ty, at),
                Use::Count => *is_count = true,
            }
        }
        let step = |(_, value, is_count): (_, Expr, bool)| {
            if !is_count {
                return value;
            }
            let limit = node(Kind::Int(LARGEST_COUNT.into()), &Ty::USIZE, at);
            let fits = operation(
                Operation::Arithmetic(Arithmetic::LessOrEqual),
                vec![value, limit],
                &Ty::BOOL,
                at,
            );
            node(Kind::Assert(Box::new(fits)), &Ty::UNIT, at)
        };
        Ok(node(
            Kind::Block(values.into_iter().map(step).chain([unit(at)]).collect()),
            &Ty::UNIT,
            at,
        ))
    }
}

/// Each argument that a valid format string uses, by its name or its position.
fn uses(text: &str) -> Vec<(String, Use)> {
    let (mut uses, mut positions, mut rest) =
        (Vec::new(), (0..).map(|n: usize| n.to_string()), text);
    while let Some((_, after)) = rest.split_once('{') {
        if let Some(after) = after.strip_prefix('{') {
            rest = after;
            continue;
        }
        let (name, after) = after.split_at(after.find([':', '}']).unwrap_or(after.len()));
        let mut options = after.strip_prefix(':').unwrap_or(after);
        // Any character may be the fill.
        if let Some((length, '<' | '^' | '>')) =
            options.char_indices().nth(1).filter(|_| after.starts_with(':'))
        {
            options = &options[length..];
        }
        (options, rest) = options.split_once('}').unwrap_or((options, ""));
        let mut counts: Vec<&str> = options.split('$').collect();
        counts.pop();
        for count in counts {
            let count = count
                .rsplit(|symbol: char| !symbol.is_alphanumeric() && symbol != '_')
                .next()
                .unwrap_or("");
            let unpadded = count.trim_start_matches('0');
            uses.push((if unpadded.is_empty() { "0" } else { unpadded }.to_owned(), Use::Count));
        }
        if options.contains(".*") {
            uses.extend(positions.next().map(|position| (position, Use::Count)));
        }
        let name = match name.trim() {
            "" => positions.next().unwrap_or_default(),
            name => name
                .parse()
                .map_or_else(|_| name.to_owned(), |position: usize| position.to_string()),
        };
        uses.push((
            name,
            if options.trim_end().ends_with('?') { Use::Debug } else { Use::Display },
        ));
    }
    uses
}
