/** A cell of a table. NaN and null are missing values. */
export type Cell = number | string | boolean | Date | null;

/** Mixed columns of equal length, by name. */
export type Table = Readonly<Record<string, ArrayLike<Cell>>>;
