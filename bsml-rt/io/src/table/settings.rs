//! The options of a CSV file.

use crate::read::options::Options;

#[derive(Clone, Debug)]
pub(super) struct Settings {
    /// Its limit on a line is the limit on a record.
    pub text: Options,
    pub delimiter: Option<u8>,
    pub header: bool,
    pub names: Option<Vec<String>>,
    pub skip_rows: usize,
    pub decimal_comma: bool,
    pub skip_empty_rows: bool,
    pub trim: bool,
    pub missing: Vec<String>,
    pub escape_formulas: bool,
}

impl Default for Settings {
    fn default() -> Self {
        let mut text = Options::DEFAULT;
        text.longest_line = 32 << 20;
        Self {
            text,
            delimiter: None,
            header: true,
            names: None,
            skip_rows: 0,
            decimal_comma: false,
            skip_empty_rows: false,
            trim: false,
            missing: Vec::new(),
            escape_formulas: false,
        }
    }
}
