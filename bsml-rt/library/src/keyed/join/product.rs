//! The join of two sorted lists on one processor.

/// `len` rows of the join of `a` and `b`, after the first `skip`. Each key of `a` is in `b` and each
/// key of `b` in `a`, and the first row of `a` has more than `skip` partners.
pub(super) fn rows<K: Eq + Clone, A: Clone, B: Clone>(
    a: Vec<(K, A)>,
    b: &[(K, B)],
    mut skip: usize,
    len: usize,
) -> Vec<(K, A, B)> {
    let mut rows = Vec::with_capacity(len);
    let mut keys = b.chunk_by(|x, y| x.0 == y.0);
    let mut partners = keys.next().unwrap_or_default();
    for (key, x) in a {
        if partners[0].0 != key {
            partners = keys.next().expect("each key of `a` is in `b`");
        }
        let wanted = &partners[std::mem::take(&mut skip)..];
        if let [others @ .., (_, last)] = &wanted[..wanted.len().min(len - rows.len())] {
            rows.extend(others.iter().map(|(_, y)| (key.clone(), x.clone(), y.clone())));
            rows.push((key, x, last.clone()));
        }
    }
    rows
}
