//! The types of the verified subset, and their inference.
//!
//! There are no references: `&T` and `Box<T>` are `T`, and a slice is a `Vec`.

/// An index into [`Program::data`](super::ir::Program::data).
pub type DataId = usize;

pub const OPTION: DataId = 0;
pub const RESULT: DataId = 1;
pub const RANGE: DataId = 2;

/// The variant that carries the value is the first, of `Option` and of `Result` alike.
pub const SUCCESS: usize = 0;
pub const FAILURE: usize = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Integer(&'static str);

impl Integer {
    pub const I32: Self = Self("i32");
    pub const I128: Self = Self("i128");
    pub const ISIZE: Self = Self("isize");
    pub const U32: Self = Self("u32");
    pub const USIZE: Self = Self("usize");

    pub fn named(name: &str) -> Option<Self> {
        let all = [
            "i8", "i16", "i32", "i64", "i128", "isize", "u8", "u16", "u32", "u64", "u128", "usize",
        ];
        all.into_iter().find(|known| *known == name).map(Self)
    }

    pub fn name(self) -> &'static str {
        self.0
    }

    pub fn is_signed(self) -> bool {
        self.0.starts_with('i')
    }

    pub fn unsigned(self) -> Option<Self> {
        Self::named(&format!("u{}", &self.0[1..]))
    }

    pub fn bits(self) -> u32 {
        self.0[1..].parse().unwrap_or(64)
    }

    pub fn least(self) -> i128 {
        if self.is_signed() { -1 << self.magnitude_bits() } else { 0 }
    }

    /// `None` for `u128`.
    pub fn greatest(self) -> Option<i128> {
        i128::try_from(u128::MAX >> (128 - self.magnitude_bits())).ok()
    }

    /// How many bits the greatest value has.
    pub fn magnitude_bits(self) -> u32 {
        self.bits() - u32::from(self.is_signed())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Head {
    Int(Integer),
    Bool,
    /// `f32` or `f64`, of whose values nothing is known.
    Float(&'static str),
    /// A type whose values can be passed on but not computed with.
    Opaque(&'static str),
    /// A type of another crate, of which nothing is known, by its text.
    Foreign(&'static str),
    /// An array of this length, as it is declared. Inference sees a `Vec`.
    Array(u64),
    Tuple,
    Vec,
    Iter,
    Par,
    Inbox,
    /// The arguments are the inputs, then the output.
    Fn,
    Data(DataId),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ty {
    Of(Head, Vec<Ty>),
    /// A type parameter of the function or the data type at hand.
    Param(usize),
    /// A type still to be inferred.
    Unknown(usize),
}

impl Ty {
    pub const BOOL: Self = Self::Of(Head::Bool, Vec::new());
    pub const UNIT: Self = Self::Of(Head::Tuple, Vec::new());
    pub const USIZE: Self = Self::int(Integer::USIZE);

    pub const fn int(integer: Integer) -> Self {
        Self::Of(Head::Int(integer), Vec::new())
    }

    pub fn foreign(text: String) -> Self {
        Self::Of(Head::Foreign(text.leak()), Vec::new())
    }

    /// Whether it has a part of which `test` holds.
    pub fn has(&self, test: &impl Fn(Head) -> bool) -> bool {
        matches!(self, Self::Of(head, inner) if test(*head) || inner.iter().any(|ty| ty.has(test)))
    }

    pub fn inside(&self, head: Head) -> Self {
        Self::Of(head, vec![self.clone()])
    }

    pub fn arguments(&self) -> &[Ty] {
        match self {
            Self::Of(_, arguments) => arguments,
            _ => &[],
        }
    }

    pub fn optional(&self) -> Self {
        self.inside(Head::Data(OPTION))
    }

    pub fn function(inputs: &[&Ty], output: &Ty) -> Self {
        Self::Of(Head::Fn, inputs.iter().copied().chain([output]).cloned().collect())
    }

    /// Whether it is, or has among its arguments, a type with this head.
    pub fn mentions(&self, wanted: Head) -> bool {
        self.has(&|head| head == wanted)
    }

    /// Whether a type parameter may leave it without any value.
    pub fn may_be_uninhabited(&self) -> bool {
        match self {
            Self::Of(Head::Vec, _) => false,
            Self::Of(Head::Fn | Head::Foreign(_), _) | Self::Param(_) | Self::Unknown(_) => true,
            Self::Of(_, inner) => inner.iter().any(Self::may_be_uninhabited),
        }
    }

    pub fn substitute(&self, arguments: &[Ty]) -> Self {
        match self {
            Self::Of(head, inner) => {
                Self::Of(*head, inner.iter().map(|ty| ty.substitute(arguments)).collect())
            }
            Self::Param(index) => arguments[*index].clone(),
            Self::Unknown(_) => self.clone(),
        }
    }
}

#[derive(Clone)]
enum Slot {
    Any,
    AnyInteger,
    AnyFloat,
    Known(Ty),
}

/// What is known of one function's unknown types.
#[derive(Default)]
pub struct Inference(Vec<Slot>);

impl Inference {
    pub fn unknown(&mut self) -> Ty {
        self.0.push(Slot::Any);
        Ty::Unknown(self.0.len() - 1)
    }

    pub fn unknown_integer(&mut self) -> Ty {
        self.0.push(Slot::AnyInteger);
        Ty::Unknown(self.0.len() - 1)
    }

    pub fn unknown_float(&mut self) -> Ty {
        self.0.push(Slot::AnyFloat);
        Ty::Unknown(self.0.len() - 1)
    }

    /// `ty` with all that is known filled in.
    pub fn resolve(&self, ty: &Ty) -> Ty {
        match ty {
            Ty::Of(Head::Array(_), item) => self.resolve(&item[0]).inside(Head::Vec),
            Ty::Of(head, inner) => Ty::Of(*head, inner.iter().map(|ty| self.resolve(ty)).collect()),
            Ty::Unknown(slot) => match &self.0[*slot] {
                Slot::Known(known) => self.resolve(known),
                _ => ty.clone(),
            },
            Ty::Param(_) => ty.clone(),
        }
    }

    pub fn is_integer(&self, ty: &Ty) -> bool {
        match self.resolve(ty) {
            Ty::Of(head, _) => matches!(head, Head::Int(_)),
            Ty::Unknown(slot) => matches!(self.0[slot], Slot::AnyInteger),
            Ty::Param(_) => false,
        }
    }

    pub fn is_float(&self, ty: &Ty) -> bool {
        match self.resolve(ty) {
            Ty::Of(head, _) => matches!(head, Head::Float(_)),
            Ty::Unknown(slot) => matches!(self.0[slot], Slot::AnyFloat),
            Ty::Param(_) => false,
        }
    }

    pub fn is_known(&self, ty: &Ty) -> bool {
        match self.resolve(ty) {
            Ty::Of(_, inner) => inner.iter().all(|ty| self.is_known(ty)),
            other => matches!(other, Ty::Param(_)),
        }
    }

    /// Makes two types the same, if they can be.
    pub fn unify(&mut self, a: &Ty, b: &Ty) -> bool {
        match (self.resolve(a), self.resolve(b)) {
            (a, b) if a == b => true,
            (Ty::Of(f, xs), Ty::Of(g, ys)) => {
                f == g && xs.len() == ys.len() && xs.iter().zip(&ys).all(|(x, y)| self.unify(x, y))
            }
            (a, b) => self.learn(&a, &b) || self.learn(&b, &a),
        }
    }

    fn learn(&mut self, unknown: &Ty, ty: &Ty) -> bool {
        let Ty::Unknown(slot) = *unknown else {
            return false;
        };
        let fits = !occurs(unknown, ty)
            && (!self.is_integer(unknown) || self.is_integer(ty))
            && (!self.is_float(unknown) || self.is_float(ty));
        if fits {
            self.0[slot] = Slot::Known(ty.clone());
        }
        fits
    }

    /// The integers that are left are those of formulas, which are mathematical: any signed type
    /// stands for them.
    pub fn settle_integers(&mut self) {
        for slot in self.0.iter_mut().filter(|slot| matches!(slot, Slot::AnyInteger)) {
            *slot = Slot::Known(Ty::int(Integer::I128));
        }
    }
}

fn occurs(unknown: &Ty, ty: &Ty) -> bool {
    ty == unknown || matches!(ty, Ty::Of(_, inner) if inner.iter().any(|ty| occurs(unknown, ty)))
}
