//! A whole numeric column, whatever its chunks, and the arithmetic on it.

use std::sync::Arc;

use arrow_array::{
    ArrayRef, ArrowPrimitiveType, Decimal128Array, Float64Array, cast::AsArray, types,
};
use arrow_schema::{DataType, Field};
use hindcast_core::{Code, Error, Result};

use super::decimal::{self, Factor, PRECISION};

/// NaN is read as null.
enum Cells {
    Float(Vec<Option<f64>>),
    Decimal(Vec<Option<i128>>, i8),
}

pub struct Column {
    name: String,
    data_type: DataType,
    cells: Cells,
}

fn gather<T: ArrowPrimitiveType, V>(
    chunks: &[&ArrayRef],
    convert: fn(T::Native) -> V,
) -> Vec<Option<V>> {
    let cells = chunks.iter().flat_map(|chunk| chunk.as_primitive::<T>());
    cells.map(|cell| cell.map(convert)).collect()
}

/// `None` is a null result, and `Some(None)` a result that is too large.
type Outcome<T> = Option<Option<T>>;

impl Column {
    pub fn read(field: &Field, chunks: &[&ArrayRef]) -> Result<Self> {
        use Cells::{Decimal, Float};
        let (name, data_type) = (field.name().clone(), field.data_type().clone());
        let cells = match data_type {
            DataType::Int8 => Float(gather::<types::Int8Type, _>(chunks, f64::from)),
            DataType::Int16 => Float(gather::<types::Int16Type, _>(chunks, f64::from)),
            DataType::Int32 => Float(gather::<types::Int32Type, _>(chunks, f64::from)),
            DataType::Int64 => Float(gather::<types::Int64Type, _>(chunks, |cell| cell as f64)),
            DataType::UInt8 => Float(gather::<types::UInt8Type, _>(chunks, f64::from)),
            DataType::UInt16 => Float(gather::<types::UInt16Type, _>(chunks, f64::from)),
            DataType::UInt32 => Float(gather::<types::UInt32Type, _>(chunks, f64::from)),
            DataType::UInt64 => Float(gather::<types::UInt64Type, _>(chunks, |cell| cell as f64)),
            DataType::Float16 => Float(gather::<types::Float16Type, _>(chunks, f64::from)),
            DataType::Float32 => Float(gather::<types::Float32Type, _>(chunks, f64::from)),
            DataType::Float64 => Float(gather::<types::Float64Type, _>(chunks, f64::from)),
            DataType::Decimal32(_, scale) => {
                Decimal(gather::<types::Decimal32Type, _>(chunks, i128::from), scale)
            }
            DataType::Decimal64(_, scale) => {
                Decimal(gather::<types::Decimal64Type, _>(chunks, i128::from), scale)
            }
            DataType::Decimal128(_, scale) => {
                Decimal(gather::<types::Decimal128Type, _>(chunks, i128::from), scale)
            }
            DataType::Decimal256(_, scale) => {
                let cells = gather::<types::Decimal256Type, _>(chunks, decimal::narrow);
                if let Some(row) = cells.iter().position(|cell| *cell == Some(None)) {
                    let column = Self { name, data_type, cells: Decimal(Vec::new(), scale) };
                    return Err(column.fault(Code::Overflow, row, "the value has over 38 digits"));
                }
                Decimal(cells.into_iter().map(Option::flatten).collect(), scale)
            }
            _ => {
                let message =
                    format!("Column \"{name}\" does not hold integers, floats or decimals.");
                return Err(Error::new(Code::InvalidValue, message).with("column", name));
            }
        };
        let mut column = Self { name, data_type, cells };
        if let Float(cells) = &mut column.cells {
            for cell in cells.iter_mut() {
                cell.take_if(|value| value.is_nan());
            }
            if let Some(row) = cells.iter().position(|cell| cell.is_some_and(f64::is_infinite)) {
                return Err(column.fault(Code::InvalidValue, row, "the value is infinite"));
            }
        }
        Ok(column)
    }

    fn fault(&self, code: Code, row: usize, what: &str) -> Error {
        let message = format!("Column \"{}\", row {row}: {what}.", self.name);
        Error::new(code, message).with("column", self.name.as_str()).with("row", row)
    }

    fn floats(&self, results: impl Iterator<Item = Option<f64>>) -> Result<ArrayRef> {
        let array: Float64Array = results.collect();
        match array.iter().position(|cell| cell.is_some_and(|value| !value.is_finite())) {
            Some(row) => {
                Err(self.fault(Code::Overflow, row, "the result is too large for Float64"))
            }
            None => Ok(Arc::new(array)),
        }
    }

    fn decimals(
        &self,
        scale: u8,
        results: impl Iterator<Item = Outcome<i128>>,
    ) -> Result<ArrayRef> {
        let data_type = DataType::Decimal128(PRECISION, scale as i8);
        let too_large = |row| {
            self.fault(Code::Overflow, row, &format!("the result is too large for {data_type}"))
        };
        let checked = |(row, result): (usize, Outcome<i128>)| {
            result.map(|units| units.ok_or_else(|| too_large(row))).transpose()
        };
        let array: Decimal128Array = results.enumerate().map(checked).collect::<Result<_>>()?;
        Ok(Arc::new(array.with_data_type(data_type)))
    }

    /// The change from the value that `previous` had `lag` rows earlier.
    pub fn change_from(&self, previous: &Self, lag: usize, scale: u8) -> Result<ArrayRef> {
        match (&self.cells, &previous.cells) {
            _ if self.data_type != previous.data_type => {
                let message = format!(
                    "Column \"{}\" is {} and column \"{}\" is {}; expected one type.",
                    self.name, self.data_type, previous.name, previous.data_type
                );
                Err(Error::new(Code::InvalidValue, message).with("column", self.name.as_str()))
            }
            (Cells::Float(now), Cells::Float(before)) => {
                let pairs = pairs(now, before, lag);
                self.floats(
                    pairs.map(|pair| pair.map(|(now, before)| (now - before) / before + 0.0)),
                )
            }
            (Cells::Decimal(now, _), Cells::Decimal(before, _)) => {
                let change = |(now, before)| decimal::change(now, before, scale);
                self.decimals(scale, pairs(now, before, lag).map(|pair| pair.map(change)))
            }
            _ => unreachable!("columns of one type hold one kind of cell"),
        }
    }

    pub fn cumulative_product(&self, scale: u8) -> Result<ArrayRef> {
        match &self.cells {
            Cells::Float(rates) => {
                let mut total = 1.0;
                self.floats(rates.iter().map(|rate| {
                    total *= 1.0 + (*rate)?;
                    Some(total)
                }))
            }
            Cells::Decimal(rates, rate_scale) => {
                let mut total = Some(10_i128.pow(scale.into()));
                let totals = rates.iter().map(|rate| {
                    total = decimal::grow(total?, (*rate)?, *rate_scale);
                    Some(total)
                });
                self.decimals(scale, totals)
            }
        }
    }

    pub fn multiply(&self, by: Factor, scale: u8) -> Result<ArrayRef> {
        match &self.cells {
            Cells::Float(cells) => self.floats(cells.iter().map(|cell| Some((*cell)? * by.float))),
            Cells::Decimal(cells, from_scale) => {
                let product = |units| decimal::multiply(units, *from_scale, by, scale);
                self.decimals(scale, cells.iter().map(|cell| cell.map(product)))
            }
        }
    }
}

/// Each value with the one `lag` rows before it, unless either is null or that one is 0.
fn pairs<T: Copy + Default + PartialEq>(
    now: &[Option<T>],
    before: &[Option<T>],
    lag: usize,
) -> impl Iterator<Item = Option<(T, T)>> {
    now.iter().enumerate().map(move |(row, now)| {
        now.zip(before[row.checked_sub(lag)?].filter(|before| *before != T::default()))
    })
}
