//! An X server of our own, with a window for an editor, a pointer, and screenshots.
#![allow(unsafe_code)]

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Stdio};

use anyhow::{Context, Result, ensure};
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::{
    AtomEnum, ConnectionExt, CreateWindowAux, EventMask, PropMode, WindowClass,
};
use x11rb::rust_connection::RustConnection;
use x11rb::wrapper::ConnectionExt as _;

const SCREEN_WIDTH: u16 = 2600;
const SCREEN_HEIGHT: u16 = 1700;

/// A window that fills a private Xvfb screen. It needs `Xvfb`, `xdotool` and ImageMagick.
pub struct Window {
    server: Child,
    display: String,
    /// The window lives as long as this.
    connection: RustConnection,
    root: u32,
    id: u32,
}

impl Window {
    /// Starts the server, and points `DISPLAY` at it.
    ///
    /// Make it while a [`Studio`](crate::Studio) is open, and before the sandboxed plugins that
    /// will use it: Xlib ends a process whose server has gone.
    pub fn new() -> Result<Self> {
        let screen = format!("{SCREEN_WIDTH}x{SCREEN_HEIGHT}x24");
        // With -displayfd, it takes a free display and prints its number when it is ready.
        let mut server = Command::new("Xvfb")
            .args(["-displayfd", "1"])
            .args(["-screen", "0", &screen])
            .args(["-nolisten", "tcp", "-noreset"])
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .context("cannot run Xvfb")?;
        let mut number = String::new();
        let printed = server.stdout.take().context("Xvfb has no output")?;
        BufReader::new(printed).read_line(&mut number)?;
        let display = format!(":{}", number.trim());
        // SAFETY: a `Studio` holds a process-wide lock, and no editor thread is running yet.
        unsafe { std::env::set_var("DISPLAY", &display) };

        let (connection, screen) = RustConnection::connect(Some(&display))?;
        let id = connection.generate_id()?;
        let root = connection.setup().roots[screen].root;
        let options = CreateWindowAux::new()
            .background_pixel(0)
            .event_mask(EventMask::KEY_PRESS);
        connection
            .create_window(
                x11rb::COPY_DEPTH_FROM_PARENT,
                id,
                root,
                0,
                0,
                SCREEN_WIDTH,
                SCREEN_HEIGHT,
                0,
                WindowClass::INPUT_OUTPUT,
                x11rb::COPY_FROM_PARENT,
                &options,
            )?
            .check()?;
        connection.map_window(id)?.check()?;
        Ok(Self {
            server,
            display,
            connection,
            root,
            id,
        })
    }

    /// The window that editors are opened in.
    pub fn id(&self) -> u32 {
        self.id
    }

    /// Announces a resolution, as a desktop does.
    pub fn set_dpi(&self, dpi: u32) -> Result<()> {
        let resources = format!("Xft.dpi:\t{dpi}\n");
        self.connection
            .change_property8(
                PropMode::REPLACE,
                self.root,
                AtomEnum::RESOURCE_MANAGER,
                AtomEnum::STRING,
                resources.as_bytes(),
            )?
            .check()?;
        Ok(())
    }

    /// How often Space has reached this window, which stands for the host's, since the last call.
    pub fn take_space_presses(&self) -> Result<usize> {
        /// Its code on Xvfb's keyboard.
        const SPACE: u8 = 65;
        let mut presses = 0;
        while let Some(event) = self.connection.poll_for_event()? {
            if let Event::KeyPress(key) = event
                && key.detail == SPACE
            {
                presses += 1;
            }
        }
        Ok(presses)
    }

    fn run(&self, command: &mut Command) -> Result<()> {
        let name = command.get_program().display().to_string();
        let status = command
            .env("DISPLAY", &self.display)
            .status()
            .with_context(|| format!("cannot run {name}"))?;
        ensure!(status.success(), "{name} failed");
        Ok(())
    }

    /// Moves the pointer or types, in the words of `xdotool`.
    pub fn act(&self, script: &str) -> Result<()> {
        self.run(Command::new("xdotool").args(script.split_whitespace()))
    }

    /// Saves the top left of the screen as a PNG file.
    pub fn screenshot(&self, [width, height]: [u32; 2], path: &Path) -> Result<()> {
        let crop = format!("{width}x{height}+0+0");
        let mut import = Command::new("import");
        import.args(["-window", "root", "-crop", &crop]);
        import.args(["+repage", "-strip", "-depth", "8"]).arg(path);
        self.run(&mut import)
    }
}

impl Drop for Window {
    fn drop(&mut self) {
        // Asked rather than killed, it removes its socket.
        let asked = Command::new("kill")
            .arg(self.server.id().to_string())
            .status();
        if asked.is_err() {
            let _ = self.server.kill();
        }
        let _ = self.server.wait();
    }
}
