pub struct Options {
    pub setup: crate::project::Setup,
    pub schema: Option<std::path::PathBuf>,
    pub theme: Option<String>,
    pub colour: clap::ColorChoice,
    pub ascii: bool,
    pub no_mouse: bool,
    pub poll: bool,
}
pub fn run(_: Options) -> std::io::Result<()> {
    Ok(())
}
