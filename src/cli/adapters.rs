//! `scree adapters`.

use crate::Gpu;
use indicatif::HumanBytes;

use super::Outcome;

pub(super) fn run() -> Outcome {
    let adapters = Gpu::adapters();
    if adapters.is_empty() {
        // Its error says what to install.
        Gpu::new()?;
    }
    for (index, adapter) in adapters.iter().enumerate() {
        say!("{}{}", adapter.name, if index == 0 { " (default)" } else { "" });
        say!("  {} adapter through {}; driver {}", adapter.kind, adapter.backend, adapter.driver);
        say!("  largest array: {}", HumanBytes(adapter.largest_array));
    }
    Ok(())
}
