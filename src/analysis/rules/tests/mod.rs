mod saves;
mod typos;

use crate::analysis::{Snapshot, Workspace};
use crate::solver::Budget;

const STEPS: u64 = 1_000_000;

fn analyse(workspace: &mut Workspace) -> Snapshot {
    workspace.analyse(&Budget::new(STEPS), &|_| {}).unwrap()
}
