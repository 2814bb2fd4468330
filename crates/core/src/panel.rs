//! Tables of floats, as they arrive and as the kernels read them.

use std::{borrow::Cow, sync::Arc};

/// A table as JavaScript holds it: one whole column after another.
#[derive(Clone)]
pub struct Panel<'a> {
    /// Epoch milliseconds, strictly ascending.
    pub time: Cow<'a, [f64]>,
    pub columns: Vec<String>,
    pub values: Cow<'a, [f64]>,
}

impl Panel<'_> {
    pub fn column(&self, index: usize) -> &[f64] {
        &self.values[index * self.time.len()..][..self.time.len()]
    }

    pub fn into_owned(self) -> Panel<'static> {
        let (time, values) = (self.time.into_owned().into(), self.values.into_owned().into());
        Panel { time, columns: self.columns, values }
    }

    /// The column and row of the first cell that is `bad`.
    pub fn find(&self, bad: impl Fn(f64) -> bool) -> Option<(usize, usize)> {
        // Testing a whole column with no early exit lets the loop be vectorised.
        let spoilt = |&index: &usize| self.column(index).iter().fold(false, |any, &x| any | bad(x));
        let column = (0..self.columns.len()).find(spoilt)?;
        Some((column, self.column(column).iter().position(|&x| bad(x))?))
    }
}

/// Named tables of the same bars and columns: what an expression reads.
pub struct Frame {
    pub bars: usize,
    /// Ties across columns go to the earlier name.
    pub columns: Vec<String>,
    pub fields: Vec<Field>,
}

pub struct Field {
    pub name: String,
    /// One whole bar after another. Each value is finite or NaN.
    pub values: Arc<Vec<f64>>,
    /// Whether a bar's value becomes known only after that bar's trade.
    pub late: bool,
}

impl Frame {
    pub fn field(&self, name: &str) -> Option<&Field> {
        self.fields.iter().find(|field| field.name == name)
    }
}
