//! Any input gives code or an error, in time close to linear.

use std::time::{Duration, Instant};

use proc_macro2::{Group, TokenStream, TokenTree};

const SAMPLE: &str = r#"
    pub fn f<T: Message>(v: &mut Par<Vec<T>>, k: usize) -> Option<u8> {
        let (a, mut b): (_, Vec<u8>) = (put!(|dst, &v| (dst == (pid() + k) % bsp_p()).then(|| &v[1..])), proj!(par!(1)));
        b = once!(vec![1; k]);
        'outer: for i in 0..k { if let Some(x) = g(proj!(&v), h(i)?, once!(2)) { break 'outer; } else { continue; } }
        #[cfg(x)] println!("{a:k$} {:?}", proj!(v), k = 1);
        other!(par!(|&mut v, mut a| -> u8 { v.clear(); 0 }), [once!(1)]);
        put!(|dst| { let n = pid() ^ 1; if dst == n || dst == 0 { Some(1) } else { None } });
        assert!(matches!(once!(k), 1 | 2));
        match k { 0 if once!(true) => std::process::exit(1), _ => (|| S { a: once!(1), b: once!(2) }.a)() }
    }"#;

fn mutate(tokens: TokenStream, pool: &[TokenTree], rng: &mut fastrand::Rng) -> TokenStream {
    let mut tokens: Vec<_> = tokens.into_iter().collect();
    let at = rng.usize(..=tokens.len());
    let groups: Vec<_> =
        (0..tokens.len()).filter(|&i| matches!(tokens[i], TokenTree::Group(_))).collect();
    match (rng.choice(groups).filter(|_| rng.u8(..5) > 0), rng.u8(..3)) {
        (Some(i), _) => {
            let TokenTree::Group(group) = &tokens[i] else { unreachable!() };
            tokens[i] = Group::new(group.delimiter(), mutate(group.stream(), pool, rng)).into();
        }
        (None, 0) => drop(tokens.drain(at..tokens.len().min(at + rng.usize(1..4)))),
        (None, 1) if at < tokens.len() => tokens[at] = rng.choice(pool).unwrap().clone(),
        (None, _) => tokens.insert(at, rng.choice(pool).unwrap().clone()),
    }
    tokens.into_iter().collect()
}

fn all_tokens(tokens: TokenStream, pool: &mut Vec<TokenTree>) {
    for token in tokens {
        if let TokenTree::Group(group) = &token {
            all_tokens(group.stream(), pool);
        }
        pool.push(token);
    }
}

#[test]
fn malformed_input_is_an_error_and_never_a_panic() {
    let sample: TokenStream = SAMPLE.parse().unwrap();
    let arguments: TokenStream = "merge = true, allow_divergence, crate = a::b".parse().unwrap();
    let form: TokenStream =
        "[bsml_rt] put |dst, &v| (dst == pid() + 1).then(|| &v[..])".parse().unwrap();
    let (mut pool, mut compiled) = (Vec::new(), 0);
    all_tokens(sample.clone(), &mut pool);
    for seed in 0..3000 {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let item = (0..rng.u8(1..3)).fold(sample.clone(), |item, _| mutate(item, &pool, rng));
        let arguments =
            if seed % 10 == 0 { mutate(arguments.clone(), &pool, rng) } else { arguments.clone() };
        let code = bsml_compiler::expand(arguments, item.clone());
        if !["compile_error", "cannot parse"].iter().any(|sign| code.to_string().contains(sign)) {
            compiled += 1;
            assert!(!code.to_string().contains("__bsml_hole"), "{item}");
            syn::parse2::<syn::File>(code).unwrap_or_else(|error| panic!("{error} from {item}"));
        }
        assert!(!bsml_compiler::expand_form(mutate(form.clone(), &pool, rng)).is_empty());
    }
    assert!((300..2700).contains(&compiled), "{compiled} of the mutants compiled");
}

fn time_to_expand(statement: &str, count: usize) -> Duration {
    let body: String = (0..count).map(|i| statement.replace('N', &i.to_string()) + "\n").collect();
    let item: TokenStream = format!("fn f(v: &Par<Vec<u8>>) {{ {body} }}").parse().unwrap();
    let once = |_| {
        let start = Instant::now();
        let code = bsml_compiler::expand(TokenStream::new(), item.clone());
        let time = start.elapsed();
        assert!(!code.to_string().contains("compile_error"));
        time
    };
    (0..3).map(once).min().unwrap()
}

#[test]
fn a_thousand_communications_expand_in_linear_time() {
    for statement in [
        "let aN = put!(|dst, v| (dst == pid() + N).then(|| &v[..]));",
        "let aN = proj!(v); g(aN);",
        "if h(N) { let b = (once!(1), once!(2)); }",
    ] {
        // Linear is 8, and quadratic 64.
        let ratio =
            time_to_expand(statement, 1000).div_duration_f64(time_to_expand(statement, 125));
        println!("{ratio:.1} times as long for 8 times `{statement}`");
        assert!(ratio < 24.0, "{ratio}");
    }
}
