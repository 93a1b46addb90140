//! The modules import as the table in `docs/architecture.md` says.

use crate::folder::{files_below, repository};
use std::collections::BTreeMap;
use std::fs;

/// Each module's row in the table, from the top.
fn rows() -> BTreeMap<String, usize> {
    let page = fs::read_to_string(repository().join("docs/architecture.md")).unwrap();
    let table = page.lines().skip_while(|line| !line.starts_with("| In `src/`")).skip(2);
    let cells = table.map_while(|line| line.split('|').nth(1)).enumerate();
    cells.flat_map(|(row, cell)| cell.split('`').skip(1).step_by(2).map(move |name| (name.to_owned(), row))).collect()
}

#[test]
fn imports_point_down_the_table() {
    let (rows, source, mut imports) = (rows(), repository().join("src"), 0);
    for path in files_below(&source).into_iter().filter(|path| path.extension().is_some_and(|it| it == "rs")) {
        let name = path.strip_prefix(&source).unwrap().to_str().unwrap().to_owned();
        let module = name.split(['/', '.']).next().unwrap();
        if matches!(module, "lib" | "main" | "fuzzing") || name.contains("tests") {
            continue;
        }
        let row = *rows.get(module).unwrap_or_else(|| panic!("the table lacks {module}"));
        let text = fs::read_to_string(&path).unwrap();
        let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
        for line in code.lines().filter(|line| !line.trim_start().starts_with("//")) {
            for used in line.split("crate::").skip(1) {
                let other = used.split(|c: char| !c.is_alphanumeric()).next().unwrap();
                imports += 1;
                assert!(other == module || rows.get(other).is_some_and(|&it| it > row), "{name} imports {other}");
            }
        }
    }
    assert!(imports > 100);
}
