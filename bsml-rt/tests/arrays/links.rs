//! `Links::put_while` and `Links::route`.

use bsml_rt::prelude::*;
use fastrand::Rng;

use crate::model::counted;

cases![put_while_is_put_and_the_work, route_along_links_is_route];

fn random_targets(rng: &mut Rng) -> Vec<Vec<usize>> {
    (0..bsp_p()).map(|_| (0..rng.usize(..4)).map(|_| rng.usize(..bsp_p())).collect()).collect()
}

#[bsp]
fn put_while_is_put_and_the_work() {
    let mut rng = Rng::with_seed(1);
    for len in [0, 1, 100_000] {
        let targets = random_targets(&mut rng);
        let (links, v) = (Links::new(par!(targets[pid()].clone())), this());
        let message = |src: &usize, dst| vec![100 * src + dst; len];
        let expected = links.put(&v, message);

        let ((inbox, doubled), steps) =
            counted(|| links.put_while(&v, message, || par!(|&v| 2 * v)));
        par!(|inbox, &expected, doubled| assert!(inbox == *expected && doubled == 2 * pid()));
        let ((inbox, all), more_steps) = counted(|| links.put_while(&v, message, || proj!(&v)));
        par!(|inbox, &expected| assert!(inbox == *expected));
        assert_eq!((steps, more_steps, all), (1, 2, Vec::from_iter(0..bsp_p())));
    }
}

/// The work of processor 0 ends only when processor 1 has its message.
#[test]
fn put_while_sends_before_the_work() {
    let (arrived, received) = std::sync::mpsc::sync_channel(1);
    let received = std::sync::Mutex::new(received);
    bsml_rt::run(2, || {
        let links = Links::new(mkpar(|i| if i == 0 { vec![1] } else { vec![] }));
        let wait =
            || received.lock().unwrap().recv_timeout(std::time::Duration::from_secs(30)).unwrap();
        let (inbox, _) = links.put_while(&this(), |_, _| 7, || mkpar(|i| (i == 0).then(wait)));
        let _ = parfun(inbox, |inbox| inbox.get(0).map(|&x| arrived.send(x).unwrap()));
    });
}

#[bsp]
fn route_along_links_is_route() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..10 {
        let targets = random_targets(&mut rng);
        let mut block = |src: usize| -> Vec<(usize, String)> {
            let element =
                |i| (*targets[src].get(rng.usize(..4)).unwrap_or(&src), format!("{src}.{i}"));
            (0..src * 5 % 9).map(element).collect()
        };
        let blocks: Vec<_> = (0..bsp_p()).map(&mut block).collect();
        let (links, dl) = (Links::new(par!(targets[pid()].clone())), par!(blocks[pid()].clone()));
        let (moved, steps) = counted(|| links.route(dl, |element| element.0));
        let at = |dst| {
            blocks.concat().into_iter().filter(|element| element.0 == dst).collect::<Vec<_>>()
        };
        assert_eq!((proj!(moved), steps), ((0..bsp_p()).map(at).collect(), 1));
    }
}
