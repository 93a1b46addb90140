//! The real binary in a pseudo-terminal, with an emulator that reads its screen.
#![allow(dead_code, reason = "the tests, the benchmark and the screenshot each use a part")]

use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};
use std::io::{Read, Write};
use std::path::Path;
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

/// Long enough for any machine. It only ends a test that has failed.
pub const PATIENCE: Duration = Duration::from_secs(60);

pub struct Terminal {
    pub master: Box<dyn MasterPty + Send>,
    pub child: Box<dyn Child + Send + Sync>,
    pub parser: vt100::Parser,
    /// Every byte that the program has written.
    pub written: Vec<u8>,
    keyboard: Box<dyn Write + Send>,
    output: Receiver<Vec<u8>>,
    _home: tempfile::TempDir,
}

/// The command for the workbench, cut off from the settings of whoever runs it.
pub fn command(folder: &Path, home: &Path) -> CommandBuilder {
    let mut command = CommandBuilder::new(env!("CARGO_BIN_EXE_espalier"));
    command.cwd(folder);
    ["NO_COLOR", "VISUAL", "XDG_CONFIG_HOME", "XDG_STATE_HOME", "XDG_DATA_HOME"]
        .into_iter()
        .for_each(|name| command.env_remove(name));
    command.env("HOME", home);
    command.env("TERM", "xterm-256color");
    command.env("LC_ALL", "C.UTF-8");
    command
}

impl Terminal {
    pub fn start(folder: &Path, arguments: &[&str], environment: &[(&str, &str)], (cols, rows): (u16, u16)) -> Self {
        let (pair, home) = (
            native_pty_system().openpty(PtySize { rows, cols, ..PtySize::default() }).unwrap(),
            tempfile::tempdir().unwrap(),
        );
        let mut command = command(folder, home.path());
        command.args(arguments);
        environment.iter().for_each(|(name, value)| command.env(name, value));
        let (child, mut reader, (sender, output)) =
            (pair.slave.spawn_command(command).unwrap(), pair.master.try_clone_reader().unwrap(), channel());
        std::thread::spawn(move || {
            let mut buffer = vec![0; 1 << 16];
            while reader
                .read(&mut buffer)
                .is_ok_and(|length| length > 0 && sender.send(buffer[..length].to_vec()).is_ok())
            {}
        });
        let (keyboard, parser) = (
            pair.master.take_writer().unwrap(),
            vt100::Parser::new(rows.try_into().unwrap(), cols.try_into().unwrap(), 0),
        );
        Self { master: pair.master, child, parser, written: Vec::new(), keyboard, output, _home: home }
    }

    pub fn send(&mut self, keys: &str) {
        self.keyboard.write_all(keys.as_bytes()).and_then(|()| self.keyboard.flush()).unwrap();
    }

    pub fn screen(&self) -> String {
        self.parser.screen().rows(0, self.parser.screen().size().1.get()).collect::<Vec<_>>().join("\n")
    }

    /// Takes what the program writes within `time`, and says whether there was anything.
    pub fn read(&mut self, time: Duration) -> bool {
        let bytes: Vec<u8> =
            self.output.recv_timeout(time).into_iter().chain(self.output.try_iter()).flatten().collect();
        self.parser.process(&bytes);
        self.written.extend(&bytes);
        !bytes.is_empty()
    }

    pub fn wait(&mut self, what: &str, is_there: impl Fn(&Self) -> bool) {
        let started = Instant::now();
        while !is_there(self) {
            assert!(started.elapsed() < PATIENCE, "never saw {what} on:\n{}", self.screen());
            self.read(Duration::from_millis(50));
        }
    }

    pub fn wait_until(&mut self, what: &str, is_there: impl Fn(&str) -> bool) {
        self.wait(what, |terminal| is_there(&terminal.screen()));
    }

    pub fn wait_for(&mut self, text: &str) {
        self.wait_until(text, |screen| screen.contains(text));
    }

    pub fn resize(&mut self, cols: u16, rows: u16) {
        self.parser.screen_mut().set_size(rows.try_into().unwrap(), cols.try_into().unwrap());
        self.master.resize(PtySize { rows, cols, ..PtySize::default() }).unwrap();
    }

    pub fn process_id(&self) -> u32 {
        self.child.process_id().unwrap()
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        let _ = self.child.kill();
    }
}
