//! Conditional compilation, with the options that rustc had, or failing that would have.

use std::collections::BTreeSet;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use syn::parse::ParseStream;
use syn::{Attribute, Ident, LitStr, Meta, Token};

pub(super) struct Configuration {
    pub(super) triple: String,
    /// Each option as `rustc --print cfg` spells it: `unix`, `feature="mpi"`.
    options: BTreeSet<String>,
}

impl Configuration {
    /// That of `target`, or else of the host.
    pub(super) fn of(target: Option<&str>) -> Result<Self> {
        let rustc = std::env::var_os("RUSTC").unwrap_or_else(|| "rustc".into());
        let output = (Command::new(rustc)
            .args(["--print=host-tuple", "--print=cfg"])
            .args(target.map(|triple| format!("--target={triple}")))
            .output())
        .context("could not run rustc")?;
        ensure!(
            output.status.success(),
            "rustc failed: {}",
            String::from_utf8_lossy(&output.stderr)
        );
        let output = String::from_utf8_lossy(&output.stdout);
        let mut lines = output.lines().map(str::to_owned);
        let host = lines.next().unwrap_or_default();
        Ok(Self { triple: target.map_or(host, str::to_owned), options: lines.collect() })
    }

    /// The options that rustc had.
    pub(super) fn as_compiled(&self, options: &[String]) -> Self {
        Self { triple: self.triple.clone(), options: options.iter().cloned().collect() }
    }

    pub(super) fn with_features<'a>(&self, features: impl Iterator<Item = &'a str>) -> Self {
        let mut options = self.options.clone();
        options.extend(features.map(|name| format!("feature=\"{name}\"")));
        Self { triple: self.triple.clone(), options }
    }

    /// Expands `#[cfg_attr]`, removes `#[cfg]`, and says whether what they stand on is compiled.
    pub(super) fn apply(&self, attributes: &mut Vec<Attribute>) -> syn::Result<bool> {
        let mut pending: Vec<Attribute> = attributes.drain(..).rev().collect();
        while let Some(attribute) = pending.pop() {
            let is_cfg = attribute.path().is_ident("cfg");
            if !is_cfg && !attribute.path().is_ident("cfg_attr") {
                attributes.push(attribute);
                continue;
            }
            let (holds, rest) = attribute.parse_args_with(|input: ParseStream| {
                let holds = self.holds(input)?;
                input.parse::<Option<Token![,]>>()?;
                Ok((holds, input.parse_terminated(|meta| meta.parse::<Meta>(), Token![,])?))
            })?;
            if holds {
                pending.extend(
                    rest.into_iter().rev().map(|meta| Attribute { meta, ..attribute.clone() }),
                );
            } else if is_cfg {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn holds(&self, input: ParseStream) -> syn::Result<bool> {
        let name = input.call(<Ident as syn::ext::IdentExt>::parse_any)?;
        if input.parse::<Option<Token![=]>>()?.is_some() {
            let value: LitStr = input.parse()?;
            return Ok(self.options.contains(&format!("{name}=\"{}\"", value.value())));
        }
        if !input.peek(syn::token::Paren) {
            return Ok(name == "true" || self.options.contains(&name.to_string()));
        }
        let inside;
        syn::parenthesized!(inside in input);
        let mut operands = Vec::new();
        while !inside.is_empty() {
            operands.push(self.holds(&inside)?);
            inside.parse::<Option<Token![,]>>()?;
        }
        match name.to_string().as_str() {
            "all" => Ok(!operands.contains(&false)),
            "any" => Ok(operands.contains(&true)),
            "not" => Ok(operands == [false]),
            _ => Err(syn::Error::new(name.span(), "unknown `cfg` predicate")),
        }
    }
}
