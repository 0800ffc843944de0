//! What the fuzz targets share.

use moquco::{ErrorKind, ReadOptions, parse_problem};

/// A file must give a message, or a problem that can be written and read again.
pub fn read_problem(bytes: &[u8], format: Option<&str>) {
    match parse_problem(bytes, ReadOptions { format, encoding: None }) {
        Err(error) => assert_ne!(error.kind(), ErrorKind::Internal),
        Ok(problem) if problem.vertices() <= 200 => {
            let mut table = Vec::new();
            if let Err(error) = problem.write_table(&mut table, b',') {
                return assert!(error.to_string().contains("cannot hold the label"), "{error}");
            }
            match parse_problem(&table, ReadOptions { format: Some("table"), encoding: None }) {
                Ok(again) => assert_eq!(
                    (again.vertices(), again.objectives()),
                    (problem.vertices(), problem.objectives())
                ),
                // Written out in full, weights near the largest double can add up to more.
                Err(error) => assert!(table.windows(3).any(|text| text == b"e30"), "{error}"),
            }
        }
        Ok(_) => {}
    }
}
