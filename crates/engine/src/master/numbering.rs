//! Who gets which object number.

/// The highest number that there can be.
const LAST_NUMBER: usize = u8::MAX as usize;

/// One source's claim. Numbers count from 1, and 0 is none.
#[derive(Debug, Clone, Copy)]
pub struct Claim {
    /// How many it needs.
    pub objects: usize,
    /// Those saved with the project.
    pub saved: [u8; 2],
    /// Those that it has now.
    pub current: [u8; 2],
}

impl Claim {
    /// An array has a row of numbers, and is given the first and the last.
    fn is_array(&self) -> bool {
        self.objects > 2
    }

    /// Whether it is an array that needs a longer row than the one between these numbers.
    fn has_outgrown(&self, [first, last]: [u8; 2]) -> bool {
        self.is_array() && usize::from(last.saturating_sub(first)) + 1 < self.objects
    }

    /// Whether these are all the numbers that it needs.
    fn is_met_by(&self, numbers: [u8; 2]) -> bool {
        numbers.iter().take(self.objects).all(|&number| number != 0)
    }
}

/// Every number that a source has.
pub fn expand(numbers: [u8; 2], is_array: bool) -> impl Iterator<Item = u8> {
    let [first, second] = numbers;
    let between = if is_array {
        first.saturating_add(1)..second
    } else {
        0..0
    };
    [first]
        .into_iter()
        .chain(between)
        .chain([second])
        .filter(|&number| number != 0)
}

/// Which numbers are in use.
struct Pool {
    limit: usize,
    taken: [bool; LAST_NUMBER + 1],
}

impl Pool {
    /// Takes `count` numbers from `first` on, if all of them are free.
    fn take(&mut self, first: u8, count: usize) -> bool {
        let row = usize::from(first)..usize::from(first) + count;
        let is_free = first != 0
            && row.end <= self.limit.min(LAST_NUMBER) + 1
            && !self.taken[row.clone()].contains(&true);
        if is_free {
            self.taken[row].fill(true);
        }
        is_free
    }

    /// Gives a claim what is free of the numbers that it wants, where it has none yet.
    fn grant(&mut self, claim: &Claim, wanted: [u8; 2], numbers: &mut [u8; 2]) {
        if claim.is_array() {
            if numbers[0] == 0 && self.take(wanted[0], claim.objects) {
                *numbers = [wanted[0], wanted[0] + (claim.objects - 1) as u8];
            }
            return;
        }
        for (number, wanted) in numbers.iter_mut().zip(wanted).take(claim.objects) {
            if *number == 0 && self.take(wanted, 1) {
                *number = wanted;
            }
        }
    }

    /// Gives a claim the lowest free numbers that it still needs. If there are too few, it loses
    /// all.
    fn complete(&mut self, claim: &Claim, mut numbers: [u8; 2]) -> Option<[u8; 2]> {
        for number in 1..=self.limit as u8 {
            if claim.is_met_by(numbers) {
                break;
            }
            self.grant(claim, [number; 2], &mut numbers);
        }
        if claim.is_met_by(numbers) {
            return Some(numbers);
        }
        for number in numbers {
            self.taken[usize::from(number)] = false;
        }
        None
    }
}

/// The numbers for each claim, earlier claims first; `None` where there is no room.
///
/// Saved numbers come before current ones, because some hosts start every plugin as new and only
/// then restore them. A pair or an array gets all its numbers or none.
pub fn assign(claims: &[Claim], limit: usize) -> Vec<Option<[u8; 2]>> {
    let mut pool = Pool {
        limit,
        taken: [false; LAST_NUMBER + 1],
    };
    let mut numbers = vec![[0; 2]; claims.len()];
    // An array that has just grown must not push aside the sources that come after its row.
    for is_turn_of_grown in [false, true] {
        for choice in [|claim: &Claim| claim.saved, |claim: &Claim| claim.current] {
            for (claim, numbers) in claims.iter().zip(&mut numbers) {
                let wanted = choice(claim);
                if claim.has_outgrown(wanted) == is_turn_of_grown {
                    pool.grant(claim, wanted, numbers);
                }
            }
        }
    }

    let mut assigned = Vec::new();
    for (claim, numbers) in claims.iter().zip(numbers) {
        assigned.push(pool.complete(claim, numbers));
    }
    assigned
}

#[cfg(test)]
mod tests {
    use super::*;

    fn claim(objects: usize, saved: u8, current: u8) -> Claim {
        Claim {
            objects,
            saved: [saved, 0],
            current: [current, 0],
        }
    }

    #[test]
    fn saved_numbers_win_and_a_copy_gets_a_new_one() {
        let claims = [
            claim(1, 0, 3),
            claim(1, 3, 0),
            claim(1, 3, 0),
            claim(0, 4, 4),
        ];
        assert_eq!(
            assign(&claims, 118),
            [Some([1, 0]), Some([3, 0]), Some([2, 0]), Some([0, 0])]
        );
    }

    #[test]
    fn an_array_gets_a_row_and_moves_if_it_outgrows_that() {
        let array = |objects, saved| Claim {
            objects,
            saved,
            current: saved,
        };
        let claims = [array(5, [0, 0]), claim(1, 3, 0), claim(1, 0, 0)];
        assert_eq!(
            assign(&claims, 118),
            [Some([4, 8]), Some([3, 0]), Some([1, 0])]
        );
        assert_eq!(
            assign(&[array(7, [1, 5]), claim(1, 0, 6)], 118),
            [Some([7, 13]), Some([6, 0])]
        );
        assert_eq!(
            assign(&[array(7, [1, 5]), claim(1, 0, 6)], 12),
            [None, Some([6, 0])]
        );
        assert_eq!(expand([4, 8], true).collect::<Vec<_>>(), [4, 5, 6, 7, 8]);
    }

    #[test]
    fn a_pair_is_refused_whole_and_leaves_its_room_to_others() {
        let claims = [
            claim(1, 0, 0),
            claim(2, 0, 0),
            claim(1, 9, 0),
            claim(1, 0, 0),
        ];
        assert_eq!(assign(&claims, 2), [Some([1, 0]), None, Some([2, 0]), None]);
    }
}
