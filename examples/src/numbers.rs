//! Numbers, as spreadsheets, numpy and Fortran write them.

use std::str::FromStr;

/// `field` without the quotes that a spreadsheet may put around it.
fn unquoted(field: &str) -> &str {
    field.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(field)
}

/// A finite number, which may be quoted, and whose exponent may be Fortran's `D`.
pub fn real(field: &str) -> Option<f64> {
    let number = field.parse().or_else(|_| unquoted(field).replace(['D', 'd'], "e").parse());
    number.ok().filter(|number: &f64| number.is_finite())
}

/// An integer, which may be quoted, or written as a float: `12.0` or `1.200000e+01`. The digits
/// are taken exactly. `1.000` is not taken for one: it may mean a thousand.
pub fn integer<T: FromStr>(field: &str) -> Result<T, T::Err> {
    field.parse().or_else(|error| plain_digits(unquoted(field)).ok_or(error)?.parse())
}

/// `-1.50e+02` as `-150`; `None` for what is no whole number.
fn plain_digits(number: &str) -> Option<String> {
    /// With so many zeros, no integer fits.
    const MOST_ZEROS: i64 = 40;
    let (mantissa, exponent) = match number.split_once(['e', 'E']) {
        Some((mantissa, exponent)) => (mantissa, Some(exponent.parse::<i32>().ok()?)),
        None => (number, None),
    };
    let (sign, mantissa) = mantissa.split_at(usize::from(mantissa.starts_with(['-', '+'])));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = [whole, fraction].concat();
    let may_be_thousands = exponent.is_none() && fraction.len() == 3;
    if digits.is_empty() || may_be_thousands || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let significant = digits.trim_end_matches('0');
    if significant.is_empty() {
        return Some("0".to_owned());
    }
    let zeros = i64::from(exponent.unwrap_or(0)) + whole.len() as i64 - significant.len() as i64;
    Some([sign, significant, &"0".repeat(zeros.min(MOST_ZEROS).try_into().ok()?)].concat())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn integers_that_are_written_as_floats() {
        let whole = [
            ("-1.000000000000000000e+00", -1),
            ("9.007199254740993000e+15", 9_007_199_254_740_993),
            ("-0.000000000000000000e+00", 0),
            ("1e+05", 100_000),
            ("1200e-2", 12),
            ("\"+12.000000\"", 12),
        ];
        for (text, expected) in whole {
            assert_eq!(integer::<i64>(text), Ok(expected));
        }
        for text in ["1.5", "1.000", "15e-1", "1.00000000000000000001", "1e99999", "e5", ".", "--1"]
        {
            assert!(integer::<i64>(text).is_err(), "{text}");
        }
    }
}
