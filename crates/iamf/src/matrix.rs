//! Gains from some channels to others.

/// For each output, its gain from each input.
pub type Matrix = Vec<Vec<f32>>;

/// Each row's sum of the inputs. An input that passes alone, at unity, keeps its bits.
pub fn apply(matrix: &Matrix, inputs: &[Vec<f32>]) -> Vec<Vec<f32>> {
    matrix.iter().map(|row| weighted_sum(row, inputs)).collect()
}

fn weighted_sum(gains: &[f32], inputs: &[Vec<f32>]) -> Vec<f32> {
    let mut sums = vec![0.0; inputs.first().map_or(0, Vec::len)];
    for (input, &gain) in inputs.iter().zip(gains) {
        if gain == 0.0 {
            continue;
        }
        for (sum, sample) in sums.iter_mut().zip(input) {
            *sum += gain * sample;
        }
    }
    sums
}
