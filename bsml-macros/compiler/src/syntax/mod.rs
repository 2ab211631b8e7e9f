//! Stage one: tokens to a function and its forms.

mod form;

pub use form::{Form, FormKind, Param, Passing, Section};
