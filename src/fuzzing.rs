//! What the targets in `.ci/fuzz` need beyond the public API. It is only built for them.

use crate::analysis::{Checker, Workspace};
use crate::project::{Setup, thread_pool, with_stack};
use crate::solver::Budget;

/// Checks a project of these files, as `check` does. The texts are `input`, parted at each zero byte.
///
/// A file named `baseline.json` is the baseline.
///
/// # Panics
///
/// If the files cannot be written.
pub fn check(names: &[&str], input: &[u8]) {
    let _ = thread_pool().build_global();
    let folder = tempfile::tempdir().expect("a temporary folder");
    for (name, text) in names.iter().zip(input.split(|&byte| byte == 0)) {
        std::fs::write(folder.path().join(name), text).expect("a temporary file");
    }
    let baseline = Some(folder.path().join("baseline.json")).filter(|path| path.exists());
    let setup = Setup { folder: folder.path().into(), steps: 2_000, baseline, ..Setup::default() };
    with_stack(|| {
        let (budget, mut workspace) = (Budget::new(setup.steps), Workspace::new(setup.clone()));
        let snapshot = workspace.analyse(&budget, &|_| {}).unwrap_or_default();
        let documents = Checker::new(workspace.library().clone(), true).run(&snapshot, &budget, &|_| {});
        for finding in snapshot.diagnostics(&documents.unwrap_or_default(), None).new {
            std::hint::black_box(finding.to_string());
        }
    });
}
