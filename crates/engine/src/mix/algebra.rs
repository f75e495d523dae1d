//! Least squares by the normal equations. Sums have a fixed order, so every processor gives the same bits.

use soffit_simd::{Simd, SimdBase, f64x8, vectorised};

/// Columns are a multiple of this long.
pub(super) const LANES: usize = 8;
/// The columns whose products are summed in one pass, which saves most of the loads.
const TILE: usize = 4;
/// Added to the diagonal, so that columns which depend on each other give a large error and no failure.
const RIDGE: f64 = 1e-13;

pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    vectorised!(simd => dot_at(simd, a, b))
}

/// For loops of many short products, which choose their level once.
#[inline(always)]
fn dot_at<S: Simd>(simd: S, a: &[f64], b: &[f64]) -> f64 {
    let len = a.len().min(b.len());
    let (a_chunks, a_rest) = a[..len].as_chunks::<LANES>();
    let (b_chunks, b_rest) = b[..len].as_chunks::<LANES>();
    let mut sums = f64x8::splat(simd, 0.0);
    for (a, b) in a_chunks.iter().zip(b_chunks) {
        sums += f64x8::load_array_ref(simd, a) * f64x8::load_array_ref(simd, b);
    }
    let mut rest = 0.0;
    for (a, b) in a_rest.iter().zip(b_rest) {
        rest += a * b;
    }
    total(sums.to_array()) + rest
}

/// Adds in pairs, so that the additions need not wait for each other.
#[inline(always)]
fn total(sums: [f64; LANES]) -> f64 {
    let even = (sums[0] + sums[4]) + (sums[2] + sums[6]);
    let odd = (sums[1] + sums[5]) + (sums[3] + sums[7]);
    even + odd
}

pub(super) fn norm(values: &[f64]) -> f64 {
    dot(values, values).sqrt()
}

pub(super) fn scale(values: &mut [f64], gain: f64) {
    vectorised!(for value in values.iter_mut() {
        *value *= gain;
    });
}

/// Adds `values` times `gain` to `sum`.
pub(super) fn add_scaled(sum: &mut [f64], values: &[f64], gain: f64) {
    vectorised!(for (sum, value) in sum.iter_mut().zip(values) {
        *sum += gain * value;
    });
}

/// The dot product of each of some columns with each of some others.
#[inline(always)]
fn tile_products<S: Simd>(
    simd: S,
    left: [&[f64]; TILE],
    right: [&[f64]; TILE],
) -> [[f64; TILE]; TILE] {
    let chunk_count = left[0].len() / LANES;
    let left = left.map(|column| &column.as_chunks::<LANES>().0[..chunk_count]);
    let right = right.map(|column| &column.as_chunks::<LANES>().0[..chunk_count]);
    let mut sums = [[f64x8::splat(simd, 0.0); TILE]; TILE];
    for chunk in 0..chunk_count {
        for (row, left) in sums.iter_mut().zip(&left) {
            let left = f64x8::load_array_ref(simd, &left[chunk]);
            for (sum, right) in row.iter_mut().zip(&right) {
                *sum += left * f64x8::load_array_ref(simd, &right[chunk]);
            }
        }
    }
    let mut products = [[0.0; TILE]; TILE];
    for (products, sums) in products.iter_mut().zip(&sums) {
        for (product, sum) in products.iter_mut().zip(sums) {
            *product = total(sum.to_array());
        }
    }
    products
}

/// The lower triangle of the products of all columns, as rows.
fn products(columns: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let count = columns.len();
    let mut rows: Vec<Vec<f64>> = (0..count).map(|row| vec![0.0; row + 1]).collect();
    // The last tile repeats the last column.
    let tile =
        |first: usize| std::array::from_fn(|offset| &columns[(first + offset).min(count - 1)][..]);
    for first_row in (0..count).step_by(TILE) {
        for first_column in (0..=first_row).step_by(TILE) {
            let left = tile(first_row);
            let right = tile(first_column);
            let found = vectorised!(simd => tile_products(simd, left, right));
            for (row, found) in rows[first_row..].iter_mut().zip(found) {
                for (slot, product) in row.iter_mut().skip(first_column).zip(found) {
                    *slot = product;
                }
            }
        }
    }
    rows
}

/// The Cholesky factor of a symmetric matrix. Both are the rows of a lower triangle.
#[inline(always)]
fn factorise<S: Simd>(simd: S, mut rows: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
    // Column by column, the rows do not wait for each other.
    for column in 0..rows.len() {
        let (pivot_row, later_rows) = rows[column..]
            .split_first_mut()
            .expect("the column is below the count");
        let pivot =
            pivot_row[column] + RIDGE - dot_at(simd, &pivot_row[..column], &pivot_row[..column]);
        pivot_row[column] = pivot.max(RIDGE).sqrt();
        let reciprocal = pivot_row[column].recip();
        for row in later_rows {
            row[column] = (row[column] - dot_at(simd, &row[..column], pivot_row)) * reciprocal;
        }
    }
    rows
}

/// The diagonal of a matrix's inverse, given its Cholesky factor.
#[inline(always)]
fn inverse_diagonal<S: Simd>(simd: S, factor: &[Vec<f64>]) -> Vec<f64> {
    // Each column of the factor's inverse, from the diagonal down.
    let mut columns: Vec<Vec<f64>> = Vec::with_capacity(factor.len());
    for (index, row) in factor.iter().enumerate() {
        let reciprocal = row[index].recip();
        for (first, column) in columns.iter_mut().enumerate() {
            column.push(-dot_at(simd, column, &row[first..]) * reciprocal);
        }
        let mut column = Vec::with_capacity(factor.len() - index);
        column.push(reciprocal);
        columns.push(column);
    }
    columns.iter().map(|column| dot(column, column)).collect()
}

/// Fits any target with columns of length 1.
pub(super) struct LeastSquares {
    columns: Vec<Vec<f64>>,
    /// The Cholesky factor of the columns' products.
    factor: Vec<Vec<f64>>,
}

/// The best weight for each column, and the size of what they leave over.
pub(super) struct Solution {
    pub weights: Vec<f64>,
    pub residue: f64,
}

impl LeastSquares {
    pub fn new(columns: Vec<Vec<f64>>) -> Self {
        let products = products(&columns);
        let factor = vectorised!(simd => factorise(simd, products));
        Self { columns, factor }
    }

    /// Where the columns leave a choice, the weights stay near the first guess.
    pub fn solve(&self, mut target: Vec<f64>, first_guess: Vec<f64>) -> Solution {
        let mut weights = first_guess;
        self.subtract(&mut target, &weights);
        // The second round takes out the error that rounding and the ridge leave after the first.
        for _ in 0..2 {
            let step = self.step(&target);
            self.subtract(&mut target, &step);
            add_scaled(&mut weights, &step, 1.0);
        }
        Solution {
            weights,
            residue: norm(&target),
        }
    }

    fn subtract(&self, target: &mut [f64], weights: &[f64]) {
        for (column, weight) in self.columns.iter().zip(weights) {
            add_scaled(target, column, -weight);
        }
    }

    /// The weights that best fit `target`: forward substitution through the factor, then backward.
    fn step(&self, target: &[f64]) -> Vec<f64> {
        let mut step: Vec<f64> = self
            .columns
            .iter()
            .map(|column| dot(column, target))
            .collect();
        for (index, row) in self.factor.iter().enumerate() {
            step[index] = (step[index] - dot(&step[..index], row)) / row[index];
        }
        for (index, row) in self.factor.iter().enumerate().rev() {
            step[index] /= row[index];
            let weight = step[index];
            add_scaled(&mut step[..index], row, -weight);
        }
        step
    }

    /// By what factor the other columns raise the variance of each column's weight. It is 1 for a column
    /// that is like no other, and has no bound for one that the others can stand in for.
    pub fn inflations(&self) -> Vec<f64> {
        vectorised!(simd => inverse_diagonal(simd, &self.factor))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Noise of length 1.
    fn column(seed: u64) -> Vec<f64> {
        let mix = |bits: u64| (bits ^ bits >> 29).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let noise: Vec<f64> = (0..64)
            .map(|row| mix(mix(seed * 64 + row + 1)) as i64 as f64)
            .collect();
        noise.iter().map(|value| value / norm(&noise)).collect()
    }

    #[test]
    fn it_finds_the_weights_of_any_number_of_columns_with_the_same_bits_at_every_level() {
        for count in 1..=13 {
            let columns: Vec<_> = (0..count).map(column).collect();
            let mut target = vec![0.0; 64];
            for (index, column) in columns.iter().enumerate() {
                add_scaled(&mut target, column, index as f64 - 3.0);
            }
            let [plain, others @ ..] = soffit_simd::each_level(|| {
                LeastSquares::new(columns.clone())
                    .solve(target.clone(), vec![0.0; count as usize])
                    .weights
            });
            assert!(others.iter().all(|weights| *weights == plain));
            for (index, weight) in plain.iter().enumerate() {
                assert!((weight - (index as f64 - 3.0)).abs() < 1e-12);
            }
        }
    }

    #[test]
    fn a_copy_inflates_its_original_and_nothing_else() {
        let inflations = LeastSquares::new(vec![column(0), column(1), column(0)]).inflations();
        assert!(inflations[0] > 1e11 && inflations[2] > 1e11);
        let overlap = dot(&column(0), &column(1));
        assert!((inflations[1] - 1.0 / (1.0 - overlap * overlap)).abs() < 1e-3);
    }
}
