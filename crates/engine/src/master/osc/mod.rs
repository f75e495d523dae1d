//! ADM-OSC 1.0 over UDP: object positions out and in, and head tracking.

mod message;
mod place;
mod server;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::JoinHandle;

use server::Server;
use soffit_binaural::Orientation;

use super::settings::OscSettings;
use super::shared::Shared;

struct ServerThread {
    quit: Arc<AtomicBool>,
    handle: JoinHandle<()>,
}

impl ServerThread {
    fn start(shared: &Arc<Shared>, settings: OscSettings) -> std::io::Result<Self> {
        let server = Server::bind(shared.clone(), settings)?;
        let quit = Arc::new(AtomicBool::new(false));
        let servers_quit = quit.clone();
        let handle = std::thread::Builder::new()
            .name("soffit-osc".into())
            .spawn(move || server.run(&servers_quit))?;
        Ok(Self { quit, handle })
    }

    fn stop(self) {
        self.quit.store(true, Relaxed);
        let _ = self.handle.join();
    }
}

/// The socket and its thread, while they are wanted.
#[derive(Default)]
pub struct Port {
    settings: OscSettings,
    thread: Option<ServerThread>,
}

impl Port {
    /// Opens or closes it as the settings say. Closing gives every object back to its automation.
    pub fn set(&mut self, shared: &Arc<Shared>, settings: OscSettings) {
        if settings == self.settings {
            return;
        }
        self.settings = settings;
        if let Some(thread) = self.thread.take() {
            thread.stop();
            shared.sources.lock().release_objects();
            shared.live.set_orientation(Orientation::default());
        }
        let mut fault = None;
        if settings.on {
            match ServerThread::start(shared, settings) {
                Ok(thread) => self.thread = Some(thread),
                Err(error) => {
                    fault = Some(format!("OSC cannot listen on {}: {error}", settings.listen))
                }
            }
        }
        shared.state.lock().osc_fault = fault;
    }
}
