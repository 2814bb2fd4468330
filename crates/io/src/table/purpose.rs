//! Which column holds the symbols, which the price, and which only counts the rows.

use super::{
    Outline,
    names::{self, Role},
    outline::{Column, Content},
};
use crate::cells::number::{self, Mark};

/// `COIN` is a ticker too, so a column of numbers must hold whole ones to be symbols.
pub fn symbol_column(outline: &Outline, time: usize) -> Option<usize> {
    let whole = |cell: &str| !cell.contains(['.', ',']) || cell.contains(char::is_alphabetic);
    let surely = |column: &Column| match column.content {
        Content::Numbers => {
            column.filled().all(whole) && !["COIN", "PAIR"].contains(&&*column.name)
        }
        content => content != Content::Nothing,
    };
    let sure = |column: &Column| names::is_symbol_name(&column.name) && surely(column);
    let loose = |column: &Column| {
        let lettered = |cell: &str| number::parse(cell, Mark::Point).is_none();
        names::is_loose_symbol_name(&column.name)
            && column.filled().next().is_some()
            && column.filled().all(lettered)
    };
    let columns = || outline.columns.iter().enumerate().filter(|(index, _)| *index != time);
    columns()
        .find(|(_, column)| sure(column))
        .or_else(|| columns().find(|(_, column)| loose(column)))
        .map(|(index, _)| index)
}

pub fn counts_rows(column: &Column) -> bool {
    let numbers: Option<Vec<u64>> = column.sample.iter().map(|cell| cell.parse().ok()).collect();
    let rising =
        numbers.is_some_and(|numbers| !numbers.is_empty() && numbers.is_sorted_by(|a, b| a < b));
    column.name.starts_with("__index_level_")
        || (rising && (!column.named || names::is_index_name(&column.name)))
}

/// The column, of those at `indices`, whose field stands out as the price or rate.
pub fn main_column(outline: &Outline, indices: &[usize]) -> Option<usize> {
    let columns = || indices.iter().map(|index| (*index, &outline.columns[*index]));
    let merit = |column: &Column| {
        Some((column.role.filter(|role| role.is_main())?, !names::is_realised(&column.field)))
    };
    let best = columns().filter_map(|(_, column)| merit(column)).min();
    let mut rivals = columns().filter(|(_, column)| merit(column) == best);
    let (index, first) = rivals.next()?;
    // `Close (AAPL)` and `Close (MSFT)` are two assets, but a second close among bars is an overlay.
    let among_bars = best.is_some() && columns().any(|(_, column)| column.role == Some(Role::High));
    (among_bars || rivals.all(|(_, column)| column.field == first.field)).then_some(index)
}
