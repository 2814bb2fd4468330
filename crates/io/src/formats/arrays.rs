//! The cells of an Arrow array, whatever its type.

use hindcast_core::Result;
use jiff::Timestamp;
use polars_arrow::{
    array::{
        Array, BooleanArray, DictionaryArray, DictionaryKey, PrimitiveArray, Utf8Array,
        Utf8ViewArray,
    },
    datatypes::{ArrowDataType as Type, IntegerType, TimeUnit},
    types::NativeType,
};

use crate::{
    cells::time::{DAY, Stamp},
    context::invalid,
};

#[derive(Clone, Copy)]
pub enum Cell<'a> {
    Null,
    Number(f64),
    Time(Stamp),
    /// Milliseconds since midnight.
    Clock(i64),
    Text(&'a str),
}

impl Cell<'_> {
    pub fn to_text(self) -> String {
        match self {
            Self::Null => String::new(),
            Self::Number(number) => number.to_string(),
            Self::Time(stamp) => Timestamp::from_millisecond(stamp.at)
                .map_or_else(|_| stamp.at.to_string(), |time| time.to_string()),
            Self::Clock(at) => format!(
                "{:02}:{:02}:{:02}.{:03}",
                at / 3_600_000,
                at / 60_000 % 60,
                at / 1000 % 60,
                at % 1000
            ),
            Self::Text(text) => text.to_owned(),
        }
    }
}

type Visitor<'a, 'b> = &'b mut dyn FnMut(Cell<'a>) -> Result<()>;

fn cast<T: 'static>(array: &dyn Array) -> Result<&T> {
    array
        .as_any()
        .downcast_ref()
        .ok_or_else(|| invalid("a column is not of the type that it declares."))
}

fn primitives<'a, T: NativeType>(
    array: &dyn Array,
    visit: Visitor<'a, '_>,
    cell: impl Fn(T) -> Cell<'a>,
) -> Result<()> {
    cast::<PrimitiveArray<T>>(array)?
        .iter()
        .try_for_each(|value| visit(value.map_or(Cell::Null, |value| cell(*value))))
}

fn texts<'a>(
    mut cells: impl Iterator<Item = Option<&'a str>>,
    visit: Visitor<'a, '_>,
) -> Result<()> {
    cells.try_for_each(|cell| visit(cell.map_or(Cell::Null, Cell::Text)))
}

fn dictionary<'a, K: DictionaryKey>(array: &'a dyn Array, visit: Visitor<'a, '_>) -> Result<()> {
    let array = cast::<DictionaryArray<K>>(array)?;
    let mut values = Vec::new();
    for_each(array.values().as_ref(), &mut |cell| {
        values.push(cell);
        Ok(())
    })?;
    array.keys_iter().try_for_each(|key| {
        visit(key.and_then(|key| values.get(key).copied()).unwrap_or(Cell::Null))
    })
}

fn milliseconds(ticks: i64, unit: TimeUnit) -> i64 {
    match unit {
        TimeUnit::Second => ticks.saturating_mul(1000),
        TimeUnit::Millisecond => ticks,
        TimeUnit::Microsecond => ticks.div_euclid(1000),
        TimeUnit::Nanosecond => ticks.div_euclid(1_000_000),
    }
}

/// By way of its digits, so that it is rounded once.
fn decimal<'a>(digits: i128, scale: usize) -> Cell<'a> {
    Cell::Number(format!("{digits}e-{scale}").parse().unwrap_or(f64::NAN))
}

/// Whether [`for_each`] gives a type's values. Lists, structs and the like are passed over.
pub fn is_readable(dtype: &Type) -> bool {
    use Type::{Binary, BinaryView, Duration, Extension, FixedSizeBinary, Interval, LargeBinary};
    if let Type::Dictionary(_, values, _) = dtype {
        return is_readable(values);
    }
    !(dtype.is_nested()
        || matches!(
            dtype,
            Binary
                | BinaryView
                | LargeBinary
                | FixedSizeBinary(_)
                | Duration(_)
                | Interval(_)
                | Extension(_)
        ))
}

pub fn for_each<'a>(array: &'a dyn Array, visit: Visitor<'a, '_>) -> Result<()> {
    fn number<'a, T: Into<f64>>(value: T) -> Cell<'a> {
        Cell::Number(value.into())
    }
    match array.dtype() {
        Type::Null => (0..array.len()).try_for_each(|_| visit(Cell::Null)),
        Type::Float64 => primitives::<f64>(array, visit, number),
        Type::Float32 => primitives::<f32>(array, visit, number),
        Type::Int8 => primitives::<i8>(array, visit, number),
        Type::Int16 => primitives::<i16>(array, visit, number),
        Type::Int32 => primitives::<i32>(array, visit, number),
        Type::UInt8 => primitives::<u8>(array, visit, number),
        Type::UInt16 => primitives::<u16>(array, visit, number),
        Type::UInt32 => primitives::<u32>(array, visit, number),
        Type::Int64 => primitives(array, visit, |value: i64| Cell::Number(value as f64)),
        Type::UInt64 => primitives(array, visit, |value: u64| Cell::Number(value as f64)),
        Type::Decimal(_, scale) => primitives(array, visit, |digits: i128| decimal(digits, *scale)),
        Type::Date32 => {
            primitives(array, visit, |day: i32| Cell::Time(Stamp::local(i64::from(day) * DAY)))
        }
        Type::Date64 => primitives(array, visit, |at: i64| Cell::Time(Stamp::local(at))),
        Type::Timestamp(unit, zone) => {
            let zoned = zone.as_ref().is_some_and(|zone| !zone.is_empty());
            primitives(array, visit, |ticks: i64| {
                Cell::Time(Stamp { at: milliseconds(ticks, *unit), zoned })
            })
        }
        Type::Time32(unit) => {
            primitives(array, visit, |ticks: i32| Cell::Clock(milliseconds(ticks.into(), *unit)))
        }
        Type::Time64(unit) => {
            primitives(array, visit, |ticks: i64| Cell::Clock(milliseconds(ticks, *unit)))
        }
        Type::Boolean => {
            let truths = cast::<BooleanArray>(array)?.iter();
            texts(
                truths.map(|truth| truth.map(|truth| if truth { "true" } else { "false" })),
                visit,
            )
        }
        Type::Utf8 => texts(cast::<Utf8Array<i32>>(array)?.iter(), visit),
        Type::LargeUtf8 => texts(cast::<Utf8Array<i64>>(array)?.iter(), visit),
        Type::Utf8View => texts(cast::<Utf8ViewArray>(array)?.iter(), visit),
        Type::Dictionary(IntegerType::Int8, ..) => dictionary::<i8>(array, visit),
        Type::Dictionary(IntegerType::Int16, ..) => dictionary::<i16>(array, visit),
        Type::Dictionary(IntegerType::Int32, ..) => dictionary::<i32>(array, visit),
        Type::Dictionary(IntegerType::Int64, ..) => dictionary::<i64>(array, visit),
        Type::Dictionary(IntegerType::UInt8, ..) => dictionary::<u8>(array, visit),
        Type::Dictionary(IntegerType::UInt16, ..) => dictionary::<u16>(array, visit),
        Type::Dictionary(IntegerType::UInt32, ..) => dictionary::<u32>(array, visit),
        other => Err(invalid(format!(
            "a column of the type {other:?} cannot be read. Save it as 64-bit floats."
        ))),
    }
}

/// The fast path: copies an array of floats, with NaN for its nulls. False if it is of another type.
pub fn copy_floats(array: &dyn Array, target: &mut [f64]) -> bool {
    let Ok(floats) = cast::<PrimitiveArray<f64>>(array) else { return false };
    target.copy_from_slice(floats.values());
    if let Some(validity) = floats.validity().filter(|validity| validity.unset_bits() > 0) {
        for (value, valid) in target.iter_mut().zip(validity) {
            *value = if valid { *value } else { f64::NAN };
        }
    }
    true
}
