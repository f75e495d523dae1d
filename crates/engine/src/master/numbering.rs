//! Who gets which object number.

/// One source's claim. Numbers count from 1, and 0 is none.
#[derive(Debug, Clone, Copy)]
pub(super) struct Claim {
    /// How many it needs.
    pub objects: usize,
    /// Those saved with the project.
    pub saved: [u8; 2],
    /// Those that it has now.
    pub held: [u8; 2],
}

/// The numbers for each claim, earlier claims first; `None` where there is no room.
///
/// Saved numbers come before held ones, because some hosts start every plugin as new and only
/// then restore them. A pair gets both its numbers or neither.
pub(super) fn assign(claims: &[Claim], limit: usize) -> Vec<Option<[u8; 2]>> {
    let mut taken = [false; 256];
    let mut numbers = vec![[0; 2]; claims.len()];
    for wish in [|claim: &Claim| claim.saved, |claim: &Claim| claim.held] {
        for (claim, numbers) in claims.iter().zip(&mut numbers) {
            for (number, wanted) in numbers.iter_mut().zip(wish(claim)).take(claim.objects) {
                if *number == 0 && (1..=limit).contains(&wanted.into()) && !taken[usize::from(wanted)] {
                    (*number, taken[usize::from(wanted)]) = (wanted, true);
                }
            }
        }
    }
    let complete = |(claim, mut numbers): (&Claim, [u8; 2])| {
        let mut free = (1..=limit as u8).filter(|&number| !taken[usize::from(number)]);
        let mut fits = true;
        for number in numbers.iter_mut().take(claim.objects).filter(|number| **number == 0) {
            *number = free.next().unwrap_or(0);
            fits &= *number != 0;
        }
        numbers.iter().for_each(|&number| taken[usize::from(number)] = fits);
        fits.then_some(numbers)
    };
    claims.iter().zip(numbers).map(complete).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn claim(objects: usize, saved: u8, held: u8) -> Claim {
        Claim { objects, saved: [saved, 0], held: [held, 0] }
    }

    #[test]
    fn saved_numbers_win_and_a_copy_gets_a_new_one() {
        let claims = [claim(1, 0, 3), claim(1, 3, 0), claim(1, 3, 0), claim(0, 4, 4)];
        assert_eq!(assign(&claims, 118), [Some([1, 0]), Some([3, 0]), Some([2, 0]), Some([0, 0])]);
    }

    #[test]
    fn a_pair_is_refused_whole_and_leaves_its_room_to_others() {
        let claims = [claim(1, 0, 0), claim(2, 0, 0), claim(1, 9, 0), claim(1, 0, 0)];
        assert_eq!(assign(&claims, 2), [Some([1, 0]), None, Some([2, 0]), None]);
    }
}
