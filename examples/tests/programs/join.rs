//! `join`, against maps and a sort.

use std::collections::BTreeMap;
use std::fmt::Write;

use fastrand::Rng;

use crate::launch::{Folder, TRANSPORTS, machines};

/// The amounts are halves, so sums are exact. One customer has half of the orders.
#[test]
fn agrees_with_sequential_code() {
    let mut rng = Rng::with_seed(3);
    let city = |customer: u32| format!("Zone, {}", customer % 23);
    let mut orders = "note,Amount,Customer\r\n".to_owned();
    let (mut totals, mut amounts) = (BTreeMap::<_, f64>::new(), Vec::new());
    for _ in 0..1000 {
        let customer = if rng.bool() { 7 } else { rng.u32(..120) };
        let amount = f64::from(rng.u32(..999)) / 2.0;
        write!(orders, "\"two\nlines, \"\"quoted\"\"\",{amount},c{customer}\r\n").unwrap();
        if customer < 100 {
            *totals.entry(city(customer)).or_default() += amount;
            amounts.push(amount);
        }
    }
    let customers: String = (0..100).map(|id| format!("{};c{id}\n", city(id))).collect();
    let folder = Folder::with(orders);
    std::fs::write(folder.path("customers"), format!("city;customer\n{customers}")).unwrap();

    let mut totals = Vec::from_iter(totals);
    totals.sort_by(|a, b| b.1.total_cmp(&a.1));
    amounts.sort_by(f64::total_cmp);
    let median = (amounts[(amounts.len() - 1) / 2] + amounts[amounts.len() / 2]) / 2.0;
    let top: String =
        totals[..10].iter().map(|(city, sum)| format!("{sum:.2}\t{city}\n")).collect();
    for machine in machines() {
        let (printed, notes) = folder.succeeds(machine, "join in customers");
        assert_eq!(printed, format!("{top}median order\t{median:.2}\n"));
        assert!(notes.contains(&format!("1000 orders make {} rows", amounts.len())));
    }
}

#[test]
fn an_error_names_the_flag_that_helps() {
    let machine = TRANSPORTS[0];
    assert!(Folder::new().prints(machine, "join").starts_with("344.50\tLeeds\n"));
    let folder = Folder::with("Orders\ncustomer;amount\nC2;2,5\n");
    folder.fails(machine, "join in", 1, "the option is --skip-rows");
    folder.fails(machine, "join in --skip-rows 1", 1, "the option is --decimal-comma");
    let printed = folder.prints(machine, "join in --skip-rows 1 --decimal-comma");
    assert_eq!(printed, "2.50\tKöln\nmedian order\t2.50\n");
    Folder::with("customer,amount\nC2,NaN\n").fails(machine, "join in", 1, "NaN or infinite");
}
