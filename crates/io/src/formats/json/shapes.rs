//! Finds the tables inside a JSON document.

use serde_json::{Map, Value};

use crate::{
    cells::{
        fold,
        time::{is_time, is_written},
        zone::Stated,
    },
    table::names,
};

/// Nothing is looked for under a longer path, since each name below would repeat it.
pub const LONGEST_PATH: usize = 400;

pub enum Shape<'a> {
    Records(&'a [Value]),
    /// `{"2024-01-01": {"close": 1}}`
    ByTime(&'a Map<String, Value>),
    /// `{"columns": ["close"], "index": ["2024-01-01"], "data": [[1]]}`
    Split {
        names: &'a [Value],
        index: Option<&'a Vec<Value>>,
        data: &'a [Value],
    },
    /// `{"time": ["2024-01-01"], "quote": {"close": [1]}}`
    Arrays(Vec<Array<'a>>),
    /// `{"close": {"2024-01-01": 1}}`
    Keyed(&'a Map<String, Value>),
}

pub struct Array<'a> {
    /// The keys of the objects that the array is nested in, each followed by a dot.
    pub prefix: String,
    pub key: &'a str,
    pub cells: &'a [Value],
}

pub struct Found<'a> {
    pub path: String,
    pub shape: Shape<'a>,
    /// The zone that the nearest metadata states.
    pub zone: Option<&'a str>,
}

fn is_nested(value: &Value) -> bool {
    value.is_object() || value.is_array()
}

/// An object, or the one object of an array.
fn object(value: &Value) -> Option<&Map<String, Value>> {
    match value {
        Value::Array(items) if items.len() == 1 => items[0].as_object(),
        _ => value.as_object(),
    }
}

fn is_time_value(value: &Value) -> bool {
    value.as_str().map_or_else(|| value.is_number() && is_time(&value.to_string()), is_time)
}

/// The arrays of plain values in an object and in the objects inside it.
fn gather<'a>(fields: &'a Map<String, Value>, prefix: &str, arrays: &mut Vec<Array<'a>>) {
    for (key, value) in fields {
        if let Some(cells) =
            value.as_array().filter(|cells| cells.first().is_some_and(|c| !is_nested(c)))
        {
            arrays.push(Array { prefix: prefix.to_owned(), key, cells });
        } else if let Some(inner) =
            object(value).filter(|_| prefix.len() + key.len() < LONGEST_PATH)
        {
            gather(inner, &format!("{prefix}{key}."), arrays);
        }
    }
}

/// Parallel arrays: several in this object, or its array of times with others nested beside it.
fn parallel_arrays(fields: &Map<String, Value>) -> Option<Shape<'_>> {
    let mut arrays = Vec::new();
    gather(fields, "", &mut arrays);
    let own: Vec<&Array> = arrays.iter().filter(|array| array.prefix.is_empty()).collect();
    let is_table = match own[..] {
        [] => false,
        [only] => arrays.len() > 1 && is_time_value(&only.cells[0]),
        _ => true,
    };
    // Some replies nest the times too, in an object beside those of the values.
    let times: Vec<&Array> = arrays.iter().filter(|array| names::is_time_name(array.key)).collect();
    let is_table = is_table
        || matches!(times[..], [only] if only.prefix.matches('.').count() == 1 && arrays.len() > 1
            && arrays.iter().filter(|array| array.prefix == only.prefix).count() == 1);
    is_table.then_some(Shape::Arrays(arrays))
}

fn shape(value: &Value) -> Option<Shape<'_>> {
    let Value::Object(fields) = value else {
        let records = value.as_array().filter(|items| items.first().is_some_and(is_nested));
        return records.map(|items| Shape::Records(items));
    };
    let array = |name: &str| fields.get(name)?.as_array();
    let is_keyed = |value: &Value| {
        let first = value.as_object().and_then(|cells| cells.iter().next());
        first.is_some_and(|(key, cell)| {
            !is_nested(cell) && (is_time(key) || key.parse::<u64>().is_ok())
        })
    };
    if let (Some(names), Some(data)) = (array("columns"), array("data")) {
        Some(Shape::Split { names, index: array("index"), data })
    } else if fields.values().next().is_some() && fields.values().all(is_keyed) {
        Some(Shape::Keyed(fields))
    } else if fields.keys().next().is_some_and(|key| is_time(key)) {
        Some(Shape::ByTime(fields))
    } else {
        parallel_arrays(fields)
    }
}

/// Whether an item of an array is a row, with a time of its own. If not, it may wrap a table.
pub fn has_own_time(item: &Value) -> bool {
    let is_its_time = |(key, value): (&String, &Value)| {
        (names::time_rank(key).is_some() && is_time_value(value))
            || value.as_str().is_some_and(is_written)
            || (value.as_f64() >= Some(1e9) && is_time_value(value))
    };
    item.as_object().is_none_or(|fields| fields.iter().any(is_its_time))
}

/// Adds the values of the keys that name a zone, in an object and in the metadata inside it.
fn zone_settings<'a>(fields: &'a Map<String, Value>, depth: usize, zones: &mut Vec<&'a str>) {
    for (key, value) in fields {
        match value {
            Value::String(zone) if key == "tz" || fold(key).contains("timezone") => {
                zones.push(zone);
            }
            Value::Object(inner) if depth > 0 && shape(value).is_none() => {
                zone_settings(inner, depth - 1, zones);
            }
            // pandas' `table` layout describes each column under `fields`.
            Value::Array(columns) if key == "fields" => {
                columns
                    .iter()
                    .filter_map(Value::as_object)
                    .for_each(|c| zone_settings(c, 0, zones));
            }
            _ => {}
        }
    }
}

/// The zone that an object states. A region is preferred to an offset.
fn stated_zone(fields: &Map<String, Value>) -> Option<&str> {
    let mut zones = Vec::new();
    zone_settings(fields, 3, &mut zones);
    zones.retain(|zone| !zone.is_empty());
    zones.into_iter().min_by_key(|zone| (Stated::setting(zone).zone.is_none(), !zone.contains('/')))
}

fn find<'a>(value: &'a Value, path: String, zone: Option<&'a str>, found: &mut Vec<Found<'a>>) {
    let zone = value.as_object().and_then(stated_zone).or(zone);
    let below = |key: &str| if path.is_empty() { key.to_owned() } else { format!("{path}/{key}") };
    match shape(value) {
        _ if path.len() > LONGEST_PATH => {}
        Some(Shape::Records(items)) if !has_own_time(&items[0]) => {
            let before = found.len();
            for (index, item) in items.iter().enumerate() {
                let path = if items.len() > 1 { below(&index.to_string()) } else { path.clone() };
                find(item, path, zone, found);
                if found.len() == before {
                    break;
                }
            }
            if found.len() == before {
                found.push(Found { path, shape: Shape::Records(items), zone });
            }
        }
        Some(shape) => found.push(Found { path, shape, zone }),
        // pandas describes the columns of its `table` layout under `schema`.
        None => {
            for (key, inner) in value.as_object().into_iter().flatten() {
                if key != "schema" {
                    find(inner, below(key), zone, found);
                }
            }
        }
    }
}

pub fn tables(document: &Value) -> Vec<Found<'_>> {
    let mut found = Vec::new();
    find(document, String::new(), None, &mut found);
    found
}
