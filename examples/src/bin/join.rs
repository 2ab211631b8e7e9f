//! Joins two CSV files, groups the rows, and prints a top ten and a median.

use std::path::PathBuf;

use anyhow::anyhow;
use bsml_examples::command::{Failure, TableOptions, arguments};
use bsml_rt::prelude::*;
use bsml_rt::table::CsvFile;
use serde::{Deserialize, Serialize};

#[derive(Clone, Serialize, Deserialize)]
struct Order {
    customer: String,
    amount: f64,
}

#[derive(Clone, Serialize, Deserialize)]
struct Customer {
    customer: String,
    city: String,
}

#[bsp]
fn main() -> Result<(), Failure> {
    let Arguments { orders, customers, decimal_comma, options } = arguments();
    let file = |path: Option<PathBuf>, sample: &str| match path {
        Some(path) => {
            options.of(&path).trim(true).skip_empty_rows(true).decimal_comma(decimal_comma)
        }
        None => CsvFile::new(format!("{}/data/{sample}", env!("CARGO_MANIFEST_DIR"))),
    };
    let orders = file(orders, "orders.csv").read::<Order>()?;
    let customers = file(customers, "customers.csv").read::<Customer>()?;
    let orders = map_par(&orders, |it| (it.customer.clone(), it.amount));
    let cities = map_par(&customers, |it| (it.customer.clone(), it.city.clone()));
    if mapreduce_par(&orders, false, |(_, amount)| !amount.is_finite(), |a, b| a | b) {
        return Err(anyhow!("an amount is NaN or infinite").into());
    }

    let read = len_par(&orders);
    let rows = join_by_key(orders, cities);
    let n = len_par(&rows);
    if n == 0 {
        return Err(anyhow!("no order has a customer that is listed").into());
    } else if n != read {
        eprintln!(
            "note: {read} orders make {n} rows: a customer is not listed, or is listed twice"
        );
    }

    let totals = mapreduce_by_key(&rows, |(_, amount, city)| (city.clone(), *amount), |a, b| a + b);
    for (city, total) in smallest_by(&totals, 10, |a, b| b.1.total_cmp(&a.1)) {
        println!("{total:.2}\t{city}");
    }
    let middle = select_by(&rows, &[(n - 1) / 2, n / 2], |a, b| a.1.total_cmp(&b.1));
    println!("median order\t{:.2}", middle[0].1.midpoint(middle[1].1));
    Ok(())
}

/// Prints the ten cities whose customers have ordered the most, and the median amount of an order.
#[derive(clap::Parser)]
#[command(name = "join")]
struct Arguments {
    /// A CSV file with the columns `customer` and `amount` [default: a sample]
    orders: Option<PathBuf>,
    /// A CSV file with the columns `customer` and `city` [default: a sample]
    customers: Option<PathBuf>,
    /// The amounts have a decimal comma, as in `2,5`
    #[arg(long)]
    decimal_comma: bool,
    #[command(flatten)]
    options: TableOptions,
}
