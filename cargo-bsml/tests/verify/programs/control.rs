use bsml_rt::prelude::*;

#[ensures(result == n + 1 || result == 0)]
#[ensures(result == n + 1)] // error: postcondition
fn branches(n: i64) -> i64 {
    let mut n = n;
    if n < 0 {
        return 0;
    } else if n > 0 {
        n += 1;
    } else {
        n = 1;
    }
    let shadowed = n;
    {
        let shadowed = 0;
        n = shadowed;
    }
    shadowed + n
}

#[ensures(result == n + 1)]
fn contracts_see_arguments_as_passed(mut n: i64) -> i64 {
    n += 1;
    n
}

#[ensures(2 * result == n * (n - 1))]
#[ensures(result == n)] // error: postcondition
fn for_over_a_range(n: u64) -> u64 {
    let mut sum = 0;
    #[invariant(2 * sum == i * (i - 1))]
    for i in 0..n {
        sum += i;
    }
    sum
}

#[ensures(result == xs.iter().map(|x| x + 1).collect())]
fn for_over_items(xs: &[i64]) -> Vec<i64> {
    let mut next = Vec::with_capacity(xs.len());
    #[invariant(next == produced.iter().map(|x| x + 1).collect())]
    for x in xs {
        next.push(x + 1);
    }
    next
}

#[ensures(true)]
fn wrong_invariants(n: u64) {
    let (mut a, mut b) = (0, 0);
    #[invariant(a == 0)] // error: might not preserve
    for _ in 0..n {
        a += 1;
    }
    #[invariant(b > 0)] // error: before the loop
    for _ in 0..n {
        b += 1;
    }
}

#[ensures(result == 0)] // error: postcondition
fn loops_forget_what_they_change(n: u64) -> u64 {
    let mut counts = (0, 0);
    for _ in 0..n {
        for _ in 0..n {
            counts.1 += 1;
        }
    }
    counts.1
}

#[logic]
fn sorted(xs: &[i64]) -> bool {
    formula!(forall<i: usize, j: usize> i <= j && j < xs.len() ==> xs[i] <= xs[j])
}

#[requires(sorted(xs))]
#[ensures(match result { Some(i) => i < xs.len() && xs[i] == wanted, None => !xs.contains(&wanted) })]
#[ensures(result.is_some())] // error: postcondition
fn binary_search(xs: &[i64], wanted: i64) -> Option<usize> {
    let (mut low, mut high) = (0, xs.len());
    #[invariant(low <= high && high <= xs.len())]
    #[invariant(forall<i: usize> i < xs.len() && xs[i] == wanted ==> low <= i && i < high)]
    #[variant(high - low)]
    while low < high {
        let middle = (low + high) / 2;
        if xs[middle] == wanted {
            return Some(middle);
        } else if xs[middle] < wanted {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    None
}

#[ensures(true)]
fn endless(mut n: i64, mut m: i64) {
    #[variant(n)] // error: might not end
    while n != 0 {
        n -= 1;
    }
    #[variant(m)] // error: might not end
    while m > 0 {
        if m == 7 {
            continue;
        }
        m -= 1;
    }
}

#[ensures(result >= 10 && result >= n)]
#[ensures(result == 10)] // error: postcondition
fn break_with_a_value(n: i64) -> i64 {
    let mut m = n;
    #[invariant(m >= n)]
    #[variant(10 - m)]
    loop {
        if m >= 10 {
            break m;
        }
        m += 1;
    }
}

#[ensures(result ==> exists<i: usize, j: usize> i < rows.len() && j < rows[i].len() && rows[i][j] == 0)]
#[ensures(!result)] // error: postcondition
fn labels(rows: &[Vec<i64>]) -> bool {
    let mut found = false;
    #[invariant(!found)]
    'rows: for row in rows {
        #[invariant(!found)]
        for x in row {
            if *x == 0 {
                found = true;
                break 'rows;
            }
        }
    }
    found
}

#[ensures(result == old(stack.len()) && stack.is_empty())]
fn while_let(stack: &mut Vec<i64>) -> usize {
    let mut popped = 0;
    #[invariant(popped + stack.len() == old(stack.len()))]
    #[variant(stack.len())]
    while let Some(_) = stack.pop() {
        popped += 1;
    }
    popped
}

#[ensures(*a == old(*b) && *b == old(*a))]
fn exchange(a: &mut i64, b: &mut i64) {
    let held = *a;
    *a = *b;
    *b = held;
}

#[ensures(result == (2, 1))]
#[ensures(result.0 == 1)] // error: postcondition
fn mutable_arguments() -> (i64, i64) {
    let mut pair = (1, 2);
    exchange(&mut pair.0, &mut pair.1);
    pair
}

#[ensures(result == f(x))]
#[ensures(result == x)] // error: postcondition
fn once_only<T>(x: T, f: impl Fn(T) -> T) -> T {
    f(x)
}

#[ensures(result == f(f(x)))]
fn twice<T, F>(x: T, f: F) -> T
where
    F: Fn(T) -> T,
{
    f(f(x))
}

#[ensures(result == x + 2 * step)]
#[ensures(result == x)] // error: postcondition
fn closures(x: i64, mut step: i64) -> i64 {
    let advance = move |x: i64| x + step;
    step = 0;
    twice(x, advance) + step
}

#[requires(x > 1 && y > 0)]
fn closures_are_safe_on_what_they_get(x: u32, y: u32) -> u32 {
    let halve = |n: u32| n / 2 - 1; // error: below zero
    twice(x, |x| x - 1) + halve(x) + halve(y)
}

#[requires(x > 0)]
fn callees_show_what_they_pass(x: u32) -> u32 {
    twice(x, |x| x - 1) // error: below zero
}

#[requires(forall<i: usize> i < n ==> f.accepts(i))]
fn preconditions_say_what_is_accepted(n: usize, f: impl Fn(usize) -> u8) -> u8 {
    if n > 0 { f(n - 1) } else { f(n) } // error: might not accept
}

#[requires(n <= xs.len())]
fn callers_show_what_is_accepted(xs: &[u8], n: usize) -> u8 {
    let first = preconditions_say_what_is_accepted(n, |i| xs[i]);
    first.max(preconditions_say_what_is_accepted(n + 1, |i| xs[i])) // error: index
}

#[trusted]
fn says_nothing(f: impl Fn(u32) -> u32) -> u32 {
    f(0)
}

#[ensures(true)]
fn closures_out_of_sight_are_total() -> (u32, impl Fn(u32) -> u32) {
    let called = says_nothing(|x| x - 1); // error: below zero
    (called, |x| 10 / x) // error: divide by zero
}

#[requires(n > 0)]
#[ensures(result == n - 1 && n > 0)]
fn previous(n: u32) -> u32 {
    n - 1
}

#[ensures(false)] // error: postcondition
fn closures_that_are_never_called_teach_nothing() {
    let _unused = |n| previous(n);
}

#[ensures(forall<x: i64> result(x) == x + n)]
#[ensures(result(0) == 0)] // error: postcondition
fn returned_closure(n: i64) -> impl Fn(i64) -> i64 {
    move |x| x + n
}

#[ensures(result == x + 2)]
#[ensures(result == x)] // error: postcondition
fn function_as_a_value(x: i64) -> i64 {
    twice(x, contracts_see_arguments_as_passed)
}
