// A stretch of the contact list, whose entries have their reports side by side. Include it first, to make `window` the
// first uniform buffer; see `Source::include`.

// Its start, plus one if that counts from the first entry with a wall.
var<uniform> window: u32;

#include "common/threads"
#include "common/entry"

fn entry_in_window(index: u32) -> u32 {
    return (window & ~1u) + (window & 1u) * list.grain_entries + index;
}

fn is_in_window(index: u32) -> bool {
    return index < REPORT_WINDOW && entry_in_window(index) < list.entry_count;
}
