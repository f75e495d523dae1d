//! Claims the files of one pass together, so that they share a take number.

use std::path::{Path, PathBuf};

use super::destination::Unclaimed;
use super::guard::check_place;
use super::{Destination, Existing, Guard, is_same_file, names};
use crate::Error;

/// The highest take number. It also ends the search where no number can ever be free.
pub(super) const LAST_TAKE: u32 = 9999;

/// An output that a job is to make, and the files that will be written with it.
#[derive(Debug, Clone)]
pub(crate) struct Request {
    /// Its name, without a take number.
    pub path: PathBuf,
    /// What follows its name in those of its side files, such as its report.
    pub side_suffixes: Vec<&'static str>,
    /// What follows the name of its partial file in those of its working files.
    pub working_suffixes: Vec<&'static str>,
}

impl Request {
    /// The names that a finished take has.
    fn final_names(&self, take: u32) -> Vec<PathBuf> {
        let path = names::take(&self.path, take);
        let mut all = vec![path.clone()];
        for suffix in &self.side_suffixes {
            all.push(names::with_suffix(&path, suffix));
        }
        all
    }

    /// The names that a take has while it is written.
    fn working_names(&self, take: u32) -> Vec<PathBuf> {
        let partial = names::with_suffix(&names::take(&self.path, take), names::PARTIAL);
        let mut all = vec![partial.clone()];
        for suffix in &self.working_suffixes {
            all.push(names::with_suffix(&partial, suffix));
        }
        all
    }

    /// Refuses a take if the job may not write one of its names.
    fn check(&self, take: u32, guard: &Guard) -> Result<(), Error> {
        for name in [self.final_names(take), self.working_names(take)].concat() {
            guard.check(&name)?;
        }
        Ok(())
    }
}

/// Makes the partial file of an output that has nothing beside it.
pub(crate) fn claim_one(path: &Path, guard: &Guard) -> Result<Destination, Error> {
    let request = Request {
        path: path.to_owned(),
        side_suffixes: Vec::new(),
        working_suffixes: Vec::new(),
    };
    Ok(claim_pass(&[request], guard)?.remove(0))
}

/// Makes a partial file for each request, or for none. That shows at once whether the place can be
/// written.
pub(crate) fn claim_pass(requests: &[Request], guard: &Guard) -> Result<Vec<Destination>, Error> {
    for (index, request) in requests.iter().enumerate() {
        check_place(&request.path)?;
        let is_twin = |earlier: &Request| is_same_name(&earlier.path, &request.path);
        if requests[..index].iter().any(is_twin) {
            return Err(Error::write(
                &request.path,
                "two deliverables have this name",
            ));
        }
    }
    let mut take = 1;
    loop {
        let may_go_on = guard.existing == Existing::NextName && take < LAST_TAKE;
        match claim_take(requests, take, guard) {
            Ok(destinations) => return Ok(destinations),
            Err(Unclaimed::Taken(_)) if may_go_on => take += 1,
            Err(Unclaimed::Taken(error) | Unclaimed::Failed(error)) => return Err(error),
        }
    }
}

fn claim_take(
    requests: &[Request],
    take: u32,
    guard: &Guard,
) -> Result<Vec<Destination>, Unclaimed> {
    // Every name is looked at before the first file is touched.
    for request in requests {
        request.check(take, guard).map_err(Unclaimed::Taken)?;
    }
    let create = |request| Destination::create(request, take, guard);
    requests.iter().map(create).collect()
}

/// Whether two files that may not exist yet would be one.
fn is_same_name(first: &Path, second: &Path) -> bool {
    first.file_name() == second.file_name()
        && is_same_file(names::folder(first), names::folder(second))
}

/// Moves a whole pass to a free take number, if one of its names was taken while it was written.
/// The partial files keep the names that they have.
pub(crate) fn settle_take(destinations: &mut [&mut Destination]) {
    let has_lost_a_name = |destination: &&mut Destination| {
        let guard = destination.guard();
        let claimed = Request {
            path: destination.path.clone(),
            ..destination.request.clone()
        };
        let is_taken = |name: &PathBuf| guard.check(name).is_err();
        guard.existing == Existing::NextName && claimed.final_names(1).iter().any(is_taken)
    };
    if !destinations.iter().any(has_lost_a_name) {
        return;
    }
    let is_free = |take: &u32| {
        destinations.iter().all(|destination| {
            let checked = destination.request.check(*take, destination.guard());
            checked.is_ok()
        })
    };
    // With no free number, committing fails and keeps the partial files.
    if let Some(take) = (1..=LAST_TAKE).find(is_free) {
        for destination in destinations {
            destination.path = names::take(&destination.request.path, take);
        }
    }
}
