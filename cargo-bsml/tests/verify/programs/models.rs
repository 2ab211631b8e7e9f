//! Assertions that are both proved and run, at the edges where a model could differ from Rust.

use bsml_rt::prelude::*;

#[ensures(true)]
pub fn integers() {
    assert_eq!((-7 / 2, -7 % 2, 7 / -2, 7 % -2, -7 / -2, -7 % -2), (-3, -1, -3, 1, 3, -1));
    assert_eq!(((-7_i8).div_euclid(-2), (-7_i8).rem_euclid(-2), 7_i8.div_euclid(-2)), (4, 1, -3));
    assert_eq!((0_u8.div_ceil(3), 3_u8.div_ceil(3), 4_u8.div_ceil(3)), (0, 1, 2));
    assert_eq!(
        (2_u8.saturating_sub(3), 2_u8.checked_sub(2), 2_u8.checked_sub(3)),
        (0, Some(0), None)
    );
    assert_eq!(((-2_i8).abs_diff(3), i8::MIN.unsigned_abs(), u8::from(true)), (5, 128, 1));
}

#[ensures(true)]
pub fn vectors() {
    let mut xs = vec![4, 5, 6];
    assert!(xs[3..].is_empty() && xs[1..=1] == [5] && xs.get(3).is_none() && xs.contains(&6));
    xs.swap(0, 1);
    xs.reverse();
    assert_eq!((xs.pop(), xs.first(), xs.last()), (Some(5), Some(&6), Some(&4)));
    xs.clear();
    assert_eq!((xs.pop(), xs.len()), (None, 0));
}

#[ensures(true)]
pub fn adaptors() {
    assert_eq!(((3..3).count(), (4..=3).count(), (3..=3).count()), (0, 0, 1));
    assert_eq!(((0..3).skip(5).count(), (0..3).take(5).count()), (0, 3));
    assert_eq!((5..8).rev().enumerate().last(), Some((2, 5)));
    assert_eq!((5..8).enumerate().rev().next(), Some((2, 7)));
    assert_eq!((0..2).zip(5..9).rev().next(), Some((1, 6)));
    assert_eq!((0..2).chain(5..7).nth(2), Some(5));
    assert_eq!((0..2).filter(|&n| n > 0).next(), Some(1));
    assert_eq!([vec![1], vec![], vec![2]].into_iter().flatten().last(), Some(2));
}

#[ensures(true)]
pub fn consumers() {
    assert_eq!(((1..1).sum::<i32>(), (1..1).product::<i32>(), (1..1).max()), (0, 1, None));
    assert!((1..1).all(|_| false) && !(1..1).any(|_| true));
    assert_eq!(([2, 3, 1].iter().max(), [2, 1, 3].iter().min()), (Some(&3), Some(&1)));
    assert_eq!((1..4).rev().fold(0, |n, digit| 10 * n + digit), 321);
}

#[ensures(true)]
pub fn choices() {
    let (good, bad): (Result<u8, i8>, Result<u8, i8>) = (Ok(1), Err(-1));
    assert_eq!((good.map(|n| n + 1), bad.map(|n| n + 1), bad.unwrap_err()), (Ok(2), Err(-1), -1));
    assert_eq!(
        (good.ok(), bad.ok(), bad.unwrap_or(7), good.and_then(|_| bad)),
        (Some(1), None, 7, bad)
    );
    assert!(good.is_ok() && bad.is_err() && bad.ok().ok_or(3) == Err(3));
}

#[bsp]
#[ensures(true)]
pub fn inboxes() {
    let sent = put!(|dst| (dst == 0).then(|| 10 * pid()));
    par!(|mut sent| {
        assert!(sent.get(bsp_p()).is_none() && sent.take(bsp_p()).is_none());
        assert_eq!(sent.iter().last().map(|(src, _)| src), (pid() == 0).then_some(bsp_p() - 1));
        assert_eq!(sent.take(0), (pid() == 0).then_some(0));
        assert!(sent.get(0).is_none());
    });
}
