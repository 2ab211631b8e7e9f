//! Parameters such as `&self.points`, which Rust's patterns do not have.

use proc_macro2::{Delimiter, Spacing, TokenStream, TokenTree};
use syn::{Error, Expr, Ident, Member, Result};

use super::is_mark;

const STAND_IN: &str = "__bsml_field_";

/// The fields that a section opens, each with its name.
#[derive(Default)]
pub struct Fields(Vec<(Ident, Expr)>);

/// How many tokens, from the first, are `variable.member.member`.
fn place_length(tokens: &[TokenTree]) -> usize {
    let is_member = |pair: &&[TokenTree]| {
        matches!(pair, [TokenTree::Punct(dot), TokenTree::Ident(_) | TokenTree::Literal(_)]
            if dot.as_char() == '.' && dot.spacing() == Spacing::Alone)
    };
    match tokens {
        [TokenTree::Ident(_), rest @ ..] => 1 + 2 * rest.chunks(2).take_while(is_member).count(),
        _ => 1,
    }
}

/// Refuses a parameter that goes on with an index or a call, as `levels[0].r` does.
fn refuse_expression(place: &[TokenTree], next: Option<&TokenTree>) -> Result<()> {
    match (&place[0], next) {
        (TokenTree::Ident(name), Some(TokenTree::Group(group)))
            if name != "mut" && group.delimiter() != Delimiter::None =>
        {
            let message = "a parameter is a variable or a field, without an index or a call\n\
                           help: give the vector a name before the section, as in \
                           `let r = &levels[0].r;`, and open that: `|r|`";
            Err(Error::new(group.span(), message))
        }
        _ => Ok(()),
    }
}

impl Fields {
    /// Takes the fields out of a form's arguments, and leaves a name that stands for each.
    pub fn take(arguments: TokenStream) -> Result<(TokenStream, Self)> {
        let tokens: Vec<_> = arguments.clone().into_iter().collect();
        let start =
            usize::from(matches!(tokens.first(), Some(TokenTree::Ident(word)) if word == "move"));
        if !tokens.get(start).is_some_and(|token| is_mark(token, '|')) {
            return Ok((arguments, Self::default()));
        }
        let (mut kept, mut rest) = (tokens[..=start].to_vec(), &tokens[start + 1..]);
        let mut fields = Self::default();
        let mut in_type = false;
        while rest.first().is_some_and(|token| !is_mark(token, '|')) {
            let (place, after) = rest.split_at(place_length(rest));
            in_type = is_mark(&place[0], ':') || (in_type && !is_mark(&place[0], ','));
            refuse_expression(place, after.first().filter(|_| !in_type))?;
            kept.push(if let [token] = place { token.clone() } else { fields.add(place)?.into() });
            rest = after;
        }
        Ok((kept.into_iter().chain(rest.iter().cloned()).collect(), fields))
    }

    fn add(&mut self, place: &[TokenTree]) -> Result<Ident> {
        let place: Expr = syn::parse2(place.iter().cloned().collect())?;
        let Expr::Field(syn::ExprField { member: Member::Named(name), .. }) = &place else {
            let message = "a field is opened under its name, and this one has none: \
                           write `let v = &..;` before the section, and open `v`";
            return Err(Error::new_spanned(place, message));
        };
        let stand_in = Ident::new(&format!("{STAND_IN}{}", self.0.len()), name.span());
        self.0.push((name.clone(), place));
        Ok(stand_in)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The name of a parameter, and the field that it stands for, if any.
    pub fn restore(&self, name: Ident) -> (Ident, Option<Box<Expr>>) {
        let index = name.to_string().strip_prefix(STAND_IN).and_then(|n| n.parse::<usize>().ok());
        match index.and_then(|index| self.0.get(index)) {
            Some((name, place)) => (name.clone(), Some(Box::new(place.clone()))),
            None => (name, None),
        }
    }
}
