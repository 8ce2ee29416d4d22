//! The `scree` command.

fn main() -> std::process::ExitCode {
    // Without a desktop, Mesa's layer for choosing a display's GPU prints errors that mean nothing here.
    if cfg!(target_os = "linux") && std::env::var_os("XDG_RUNTIME_DIR").is_none() {
        // SAFETY: no other thread exists yet.
        unsafe { std::env::set_var("NODEVICE_SELECT", "1") };
    }
    scree::command_line()
}
