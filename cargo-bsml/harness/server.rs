//! The part of `cargo bsml test` that is compiled into the tested crate, in whichever edition that
//! has. It reads calls from the socket that is its standard input, makes them, and answers.
//!
//! A call is `(entry, p, arguments)`. The answer is variant 0 with what each processor got, or
//! variant 1 with a panic's message, file, line and column.

#[path = "value.rs"]
mod value;

use std::convert::TryFrom;
use std::io::{BufRead, BufReader, Write as _};
use std::os::fd::AsFd;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Mutex;

pub use self::value::Value;

// Defines `runtime`, and `entry`, which finds a function by its number.
include!("entries.rs");

pub struct Harness;

/// A tested function. It gives its result, and then the final value of each `&mut` argument.
pub trait Entry<const NUMBER: usize> {
    fn call(arguments: &[Value]) -> Vec<Value>;
}

pub trait Read: Sized {
    fn read(value: &Value) -> Self;
}

pub trait Write {
    fn write(&self) -> Value;
}

pub fn read<T: Read>(value: &Value) -> T {
    T::read(value)
}

pub fn write<T: Write + ?Sized>(value: &T) -> Value {
    value.write()
}

pub fn borrow<'a, T: ?Sized>(value: &Value) -> &'a mut T
where
    Box<T>: Read,
{
    Box::leak(read(value))
}

/// Calls a generated function.
pub fn apply<T: Read>(rule: &Value, inputs: &[Value]) -> T {
    assert!(rule.accepts(inputs), "a closure was called with an argument that it does not accept");
    read(&rule.on(inputs))
}

/// The message tells the tool that the input was at fault, and not the function.
pub fn unfit() -> ! {
    panic!("cargo-bsml made a value that does not fit its type")
}

macro_rules! scalars {
    ($variant:ident, |$wire:ident| $read:expr, |$own:ident| $write:expr; $($ty:ty)*) => {$(
        impl Read for $ty {
            fn read(value: &Value) -> Self {
                match value { Value::$variant($wire) => $read, _ => unfit() }
            }
        }

        impl Write for $ty {
            fn write(&self) -> Value {
                let $own = self;
                $write
            }
        }
    )*};
}

scalars!(Int, |n| Self::try_from(*n).unwrap_or_else(|_| unfit()), |n| i128::try_from(*n).map_or(Value::Unknown, Value::Int);
    i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);
scalars!(Float, |x| *x as Self, |x| Value::Float(f64::from(*x)); f32 f64);
scalars!(Bool, |b| *b, |b| Value::Bool(*b); bool);
scalars!(Text, |text| text.clone(), |text| Value::Text(text.clone()); String);
scalars!(Text, |text| text.chars().next().unwrap_or_else(|| unfit()), |c| Value::Text(c.to_string()); char);

macro_rules! tuples {
    ($(($($name:ident $position:tt)*))*) => {$(
        impl<$($name: Read),*> Read for ($($name,)*) {
            fn read(value: &Value) -> Self {
                ($($name::read(&value.parts()[$position]),)*)
            }
        }

        impl<$($name: Write),*> Write for ($($name,)*) {
            fn write(&self) -> Value {
                Value::tuple(vec![$(self.$position.write()),*])
            }
        }
    )*};
}

tuples!(() (A 0) (A 0 B 1) (A 0 B 1 C 2) (A 0 B 1 C 2 D 3) (A 0 B 1 C 2 D 3 E 4) (A 0 B 1 C 2 D 3 E 4 F 5));

macro_rules! readers {
    ($([$($generics:tt)*] $ty:ty => |$value:ident| $read:expr;)*) => {$(
        impl<$($generics)*> Read for $ty {
            fn read($value: &Value) -> Self { $read }
        }
    )*};
}

readers! {
    [T: Read] Vec<T> => |value| value.parts().iter().map(read).collect();
    [T: Read, const N: usize] [T; N] => |value| Self::try_from(Vec::<T>::read(value)).unwrap_or_else(|_| unfit());
    [T: Read] Box<T> => |value| Box::new(read(value));
    [T: Read] Box<[T]> => |value| Vec::read(value).into();
    [] Box<str> => |value| String::read(value).into();
    ['a, T: Read] &'a T => |value| Box::leak(Box::new(read(value)));
    ['a, T: Read] &'a [T] => |value| Vec::leak(read(value));
    ['a] &'a str => |value| String::leak(read(value));
    [T: Read] Option<T> => |value| value.parts().first().map(read);
    [T: Read, E: Read] Result<T, E> => |value| match value {
        Value::Data(0, fields) => Ok(read(&fields[0])),
        _ => Err(read(&value.parts()[0])),
    };
    [T: Read] std::ops::Range<T> => |value| read(&value.parts()[0])..read(&value.parts()[1]);
    [T: Read] runtime::Par<T> => |value| runtime::layer::vector(read(&value.parts()[runtime::layer::me()]));
}

macro_rules! writers {
    ($([$($generics:tt)*] $ty:ty => |$own:ident| $write:expr;)*) => {$(
        impl<$($generics)*> Write for $ty {
            fn write(&self) -> Value {
                let $own = self;
                $write
            }
        }
    )*};
}

writers! {
    [T: Write] [T] => |items| Value::list(items.iter().map(T::write));
    [T: Write] Vec<T> => |items| items[..].write();
    [T: Write, const N: usize] [T; N] => |items| items[..].write();
    [] Value => |value| value.clone();
    [] str => |text| Value::Text(text.to_owned());
    [T: Write + ?Sized] Box<T> => |boxed| T::write(boxed);
    ['a, T: Write + ?Sized] &'a T => |referent| T::write(referent);
    [T: Write] Option<T> => |option| Value::option(option.as_ref().map(T::write));
    [T: Write, E: Write] Result<T, E> => |result| match result {
        Ok(value) => Value::Data(0, vec![value.write()].into()),
        Err(error) => Value::Data(1, vec![error.write()].into()),
    };
    [T: Write] std::ops::Range<T> => |range| (&range.start, &range.end).write();
    [T: Write] runtime::Par<T> => |vector| Value::Par(vec![T::write(runtime::layer::Open::open(vector))].into());
    [T: Write] runtime::Inbox<T> => |inbox| Value::list(inbox.iter().map(|pair| pair.write()));
}

static FIRST_PANIC: Mutex<Option<Value>> = Mutex::new(None);

fn answer(call: &Value) -> Value {
    let (function, p) = (entry(read(&call.parts()[0])), read(&call.parts()[1]));
    let outcomes = Mutex::new(vec![Value::Unknown; p]);
    let processor = || {
        let before = runtime::supersteps();
        let mut outcome = function(call.parts()[2].parts());
        outcome.push((runtime::supersteps() - before).write());
        outcomes.lock().unwrap()[runtime::layer::me()] = Value::list(outcome);
    };
    *FIRST_PANIC.lock().unwrap() = None;
    match panic::catch_unwind(AssertUnwindSafe(|| runtime::run(p, processor))) {
        Ok(()) => Value::tuple(outcomes.into_inner().unwrap()),
        Err(_) => FIRST_PANIC.lock().unwrap().take().unwrap_or(Value::Unknown),
    }
}

#[unsafe(no_mangle)]
extern "C" fn main() -> i32 {
    panic::set_hook(Box::new(|panic| {
        let payload = panic.payload();
        let message = payload
            .downcast_ref::<String>()
            .map(String::as_str)
            .or(payload.downcast_ref::<&str>().copied());
        let (file, line, column) =
            panic.location().map_or(("", 0, 0), |at| (at.file(), at.line(), at.column()));
        let report = (message.unwrap_or("it has no message"), file, line, column).write();
        FIRST_PANIC.lock().unwrap().get_or_insert(Value::Data(1, report.parts().into()));
    }));
    let socket = std::fs::File::from(std::io::stdin().as_fd().try_clone_to_owned().unwrap());
    (&socket).write_all(b"\n").unwrap();
    for line in BufReader::new(&socket).lines() {
        let mut reply = String::new();
        answer(&Value::decode(&mut line.unwrap().split_whitespace()).unwrap()).encode(&mut reply);
        (&socket).write_all((reply + "\n").as_bytes()).unwrap();
    }
    0
}
