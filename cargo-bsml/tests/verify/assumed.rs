//! The library's contracts that are not proved, clause by clause on random inputs. The operator is
//! concatenation, which is associative and not commutative, and shows which operands it gets.
//! `scripts/prove` also runs each contract as it is written, which is the only test of some.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use bsml_rt::prelude::*;
use fastrand::Rng;
use syn::visit::Visit;

use crate::project::workspace;

/// An element that knows its place in the whole list, and has a key.
type Element = (u8, usize);

/// Runs `check` on lists cut anywhere, empty blocks included.
fn for_lists(check: impl Fn(&[Vec<Element>], &[Element], Par<Vec<Element>>) + Sync) {
    for (p, seed) in [1, 2, 3, 7, 16].into_iter().flat_map(|p| (0..8).map(move |seed| (p, seed))) {
        let (mut rng, mut places) = (Rng::with_seed(seed), 0..);
        let mut block = |_| {
            let len = if rng.bool() { rng.usize(..3) } else { rng.usize(..40) };
            places.by_ref().take(len).map(|place| (rng.u8(..12), place)).collect()
        };
        let blocks: Vec<Vec<Element>> = (0..p).map(&mut block).collect();
        bsml_rt::run(p, || check(&blocks, &blocks.concat(), mkpar(|i| blocks[i].clone())));
    }
}

/// Joins two segments, which `can_combine` says are side by side.
fn join(left: Vec<usize>, right: Vec<usize>) -> Vec<usize> {
    assert_eq!(left[left.len() - 1] + 1, right[0]);
    [left, right].concat()
}

#[test]
fn the_sorts_give_an_ordered_permutation() {
    for_lists(|_, list, dl| {
        let mut expected = list.to_vec();
        expected.sort();
        assert_eq!(to_list(&sort_par(dl.clone())), expected);
        let key = |x: &Element| list.contains(x).then_some(x.0).unwrap();
        let mut by_key = to_list(&sort_par_by_key(dl, key));
        assert!(by_key.is_sorted_by_key(key));
        by_key.sort();
        assert_eq!(by_key, expected);
    });
}

#[test]
fn reduce_by_key_combines_each_keys_values_in_order() {
    for_lists(|_, list, dl| {
        let count = |key, end| list[..end].iter().filter(|x| x.0 == key).count();
        let pairs = map_par(&dl, |&(key, place)| (key, vec![count(key, place)]));
        let keys: BTreeSet<u8> = list.iter().map(|x| x.0).collect();
        let expected = keys.into_iter().map(|key| (key, Vec::from_iter(0..count(key, list.len()))));
        assert_eq!(to_list(&reduce_by_key(pairs, join)), Vec::from_iter(expected));
    });
}

#[test]
fn rebalance_route_and_fetch_put_each_element_where_they_say() {
    for_lists(|blocks, list, dl| {
        let even = (0..bsp_p()).map(|i| list[block_range(list.len(), i)].to_vec());
        assert_eq!(proj(rebalance(dl.clone())), Vec::from_iter(even));

        let p = bsp_p();
        let to = |x: &Element| list.contains(x).then_some(usize::from(x.0) % p).unwrap();
        let routed =
            (0..p).map(|i| list.iter().copied().filter(|x| to(x) == i).collect::<Vec<_>>());
        assert_eq!(proj(route(dl.clone(), to)), Vec::from_iter(routed));

        let address = |x: &Element| Some((to(x), x.1.checked_rem(blocks[to(x)].len())?));
        let wanted = |i: usize| blocks[i].iter().filter_map(address).collect::<Vec<_>>();
        let fetched = (0..p)
            .map(|i| wanted(i).iter().map(|&(owner, k)| blocks[owner][k]).collect::<Vec<_>>());
        assert_eq!(proj(fetch(&dl, &mkpar(wanted))), Vec::from_iter(fetched));
    });
}

#[test]
fn fold_logp_and_allreduce_combine_in_the_order_of_the_processors() {
    for_lists(|_, list, _| {
        assert_eq!(fold_logp(mkpar(|i| vec![i]), join), procs());
        // Long lists take the other algorithm.
        let len = list.len() % 3 * 400 + list.len() % 5;
        let columns = (0..len).map(|k| Vec::from_iter(k..k + bsp_p()));
        let lists = mkpar(|i| (0..len).map(|k| vec![k + i]).collect());
        assert_eq!(allreduce(lists, join), Vec::from_iter(columns));
    });
}

#[test]
fn links_send_to_their_targets_and_to_no_other() {
    for_lists(|blocks, _, _| {
        let p = bsp_p();
        let targets =
            |src: usize| blocks[src].iter().map(|x| usize::from(x.0) % p).collect::<Vec<_>>();
        let message =
            |&src: &usize, dst| targets(src).contains(&dst).then_some((src, dst)).unwrap();
        for (dst, inbox) in
            proj(Links::new(mkpar(targets)).put(&this(), message)).into_iter().enumerate()
        {
            let expected =
                (0..p).filter(|&src| targets(src).contains(&dst)).map(|src| (src, (src, dst)));
            let expected = Vec::from_iter(expected);
            assert_eq!(Vec::from_iter(inbox.clone()), expected);
            if let [(_, only)] = expected[..] {
                assert_eq!(inbox.single(), only);
            }
        }
    });
}

struct Trusted(BTreeSet<String>);

impl Trusted {
    fn note(&mut self, attributes: &[syn::Attribute], signature: &syn::Signature) {
        let is_trusted = attributes.iter().any(|attribute| attribute.path().is_ident("trusted"));
        self.0.extend(is_trusted.then(|| signature.ident.to_string()));
    }

    fn read(&mut self, path: &Path) {
        match fs::read_dir(path) {
            Ok(_) if path.ends_with("tests") => {}
            // `scripts/prove` runs these against `std`.
            Err(_) if path.ends_with("algebra/models.rs") => {}
            Ok(entries) => entries.for_each(|entry| self.read(&entry.unwrap().path())),
            Err(_) if path.extension().is_some_and(|it| it == "rs") => {
                self.visit_file(&syn::parse_file(&fs::read_to_string(path).unwrap()).unwrap())
            }
            Err(_) => {}
        }
    }
}

impl Visit<'_> for Trusted {
    fn visit_item_fn(&mut self, function: &syn::ItemFn) {
        self.note(&function.attrs, &function.sig);
    }

    fn visit_impl_item_fn(&mut self, function: &syn::ImplItemFn) {
        self.note(&function.attrs, &function.sig);
    }
}

#[test]
fn nothing_else_in_the_library_is_trusted() {
    let mut trusted = Trusted(BTreeSet::new());
    trusted.read(&workspace().join("bsml-rt"));
    let tested = "allreduce enumerate_par fetch fold_logp group_by_key join_by_key len_par mapreduce_by_key \
        new put rebalance reduce_by_key route single sort_par sort_par_by_key targets_of zip_par";
    assert_eq!(Vec::from_iter(trusted.0).join(" "), tested);
}
