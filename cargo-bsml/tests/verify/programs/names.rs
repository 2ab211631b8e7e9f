use bsml_rt::ensures as promises;
use bsml_rt::prelude::*;

mod shadows {
    use bsml_rt::{ensures, logic};

    pub enum Option {
        None,
        Some(i64),
    }

    #[logic]
    pub fn bsp_p() -> usize {
        0
    }

    #[ensures(result == 7)]
    pub fn max(_: i64, _: i64) -> i64 {
        7
    }

    #[ensures(result == 1)]
    fn procs() -> i64 {
        1
    }

    pub struct Bag;

    impl Bag {
        #[ensures(result == -1)]
        pub fn len(&self) -> i64 {
            -procs()
        }
    }
}

mod globs {
    use super::shadows::Option::*;
    use super::shadows::*;
    use bsml_rt::prelude::{ensures, procs};

    #[ensures(result == 0)]
    #[ensures(result > 0)] // error: postcondition
    fn own_function_with_a_runtime_name() -> usize {
        bsp_p()
    }

    #[ensures(result == 6)]
    #[ensures(result == 2)] // error: postcondition
    fn own_items_with_std_names() -> i64 {
        match Some(max(1, 2)) {
            None => 0,
            Some(n) => n + Bag.len(),
        }
    }

    #[ensures(result > 0)]
    fn named_import() -> usize {
        procs().len()
    }
}

mod private_names_stay_out_of_globs {
    use super::shadows::*;
    use bsml_rt::prelude::*;

    #[ensures(result == 1)] // error: postcondition
    fn processors() -> usize {
        Bag.len();
        procs().len()
    }
}

#[cfg(any())]
#[logic]
fn configured() -> i64 {
    1
}

#[cfg(not(any()))]
#[cfg_attr(all(), logic)]
fn configured() -> i64 {
    2
}

#[promises(result == 2)]
#[promises(result == 1)] // error: postcondition
fn renamed_attribute() -> i64 {
    self::configured()
}

#[ensures(result == 2)]
#[ensures(result == 1)] // error: postcondition
fn raw_names(r#type: i64) -> i64 {
    let n = 1 + r#type - r#type;
    let r#n = n + 1;
    n
}
