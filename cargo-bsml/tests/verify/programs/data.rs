use bsml_rt::prelude::*;

#[derive(Clone, Copy, PartialEq)]
struct Point {
    x: i64,
    y: i64,
}

struct Metres(u32);

type Pair<T> = (T, T);

enum Shape {
    Dot,
    Square(u32),
    Rectangle { width: u32, height: u32 },
}

enum Tree {
    Leaf,
    Node(Box<Tree>, i64, Box<Tree>),
}

impl Point {
    #[ensures(result.x == 0 && result.y == 0)]
    fn origin() -> Self {
        Self { y: 0, x: 0 }
    }

    #[ensures(self.x == old(self.x) + by && self.y == old(self.y))]
    fn slide(&mut self, by: i64) {
        self.x += by;
    }

    #[logic]
    fn is_diagonal(&self) -> bool {
        self.x == self.y
    }
}

#[ensures(result == Point { x: 3, y: 0 })]
#[ensures(result.is_diagonal())] // error: postcondition
fn methods() -> Point {
    let mut point = Point::origin();
    let before = point.clone();
    point.slide(3);
    assert!(before.is_diagonal() && before != point);
    point
}

#[ensures(result == (b, a))]
#[ensures(result == (a, b))] // error: postcondition
fn generic_tuple<T>((a, b): Pair<T>) -> Pair<T> {
    (b, a)
}

#[ensures(result.0 >= length.0)]
#[ensures(result.0 > length.0)] // error: postcondition
fn unsigned_field(length: Metres) -> Metres {
    let Metres(value) = length;
    Metres(value + value)
}

#[ensures(matches!(shape, Shape::Dot | Shape::Square(0)) ==> result == 0)]
#[ensures(result < 1000)] // error: postcondition
fn enums(shape: &Shape) -> u32 {
    match shape {
        Shape::Dot => 0,
        Shape::Square(side) if *side > 9 => 40,
        Shape::Square(side) => 4 * side,
        Shape::Rectangle { width, .. } => *width,
    }
}

#[ensures(result == (n >= -2 && n < 5))]
#[ensures(n == 5 ==> result)] // error: postcondition
fn range_patterns(n: i32) -> bool {
    matches!(n, -2..=0 | 1..5)
}

#[logic]
#[ensures(result >= 1)]
#[variant(tree)]
fn size(tree: &Tree) -> i64 {
    match tree {
        Tree::Leaf => 1,
        Tree::Node(left, _, right) => size(left) + 1 + size(right),
    }
}

#[ensures(size(&result) == size(&tree))]
#[variant(tree)]
fn mirror(tree: Tree) -> Tree {
    match tree {
        Tree::Leaf => Tree::Leaf,
        Tree::Node(left, x, right) => {
            Tree::Node(Box::new(mirror(*right)), x, Box::new(mirror(*left)))
        }
    }
}

#[ensures(size(&result) == size(&tree))] // error: postcondition
fn prune(tree: Tree) -> Tree {
    let Tree::Node(left, ..) = tree else {
        return Tree::Leaf;
    };
    *left
}

#[ensures(result.is_some() == (a.is_some() && b.is_some()))]
#[ensures(result.is_some())] // error: postcondition
fn option_question(a: Option<i64>, b: Option<i64>) -> Option<i64> {
    Some(a? + b?)
}

#[ensures(result == match a { Ok(n) => Ok(n + 1), Err(code) => Err(code) })]
#[ensures(result.is_ok())] // error: postcondition
fn result_question(a: Result<u8, i32>) -> Result<u8, i32> {
    let n = a?;
    Ok(n + 1)
}

#[requires(a.is_some())]
fn unwrapping(a: Option<u8>, b: Result<u8, u8>, c: Option<u8>) -> u8 {
    let first = a.expect("it is required");
    let second = b.unwrap(); // error: unwrap
    if let Some(third) = c
        && third > 0
    {
        return first + second + (third - 1);
    }
    c.unwrap() // error: unwrap
}

#[ensures(result == match a { Some(n) if n > 0 => Ok(n - 1), _ => Err(0) })]
#[ensures(result != Ok(0))] // error: postcondition
fn combinators(a: Option<u32>) -> Result<u32, u8> {
    assert!(a.map_or(1, |n| n + 1) > a.as_ref().copied().unwrap_or(0));
    assert!(a.map(|n| n + 1) != Some(0));
    a.and_then(|n| (n > 0).then(|| n - 1)).ok_or(0)
}

#[requires(flag)]
fn then_some_is_eager(flag: bool, n: u32) -> Option<u32> {
    (n > 0).then_some(n - 1) // error: below zero
}

#[ensures(result == (name, weight))]
#[ensures(result.1 == 1.5)] // error: postcondition
fn opaque_values(name: String, weight: f64) -> (String, f64) {
    (name.clone(), weight)
}

#[ensures(result == (a == b))]
#[ensures(result)] // error: postcondition
fn generic_equality<T: Eq>(a: &T, b: &T) -> bool {
    a == b
}
