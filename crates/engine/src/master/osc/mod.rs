//! ADM-OSC 1.0 over UDP: object positions out and in, and head tracking.

mod message;

use std::collections::HashMap;
use std::net::{Ipv4Addr, SocketAddr, UdpSocket};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use message::{Order, Place};
use rosc::{OscMessage, OscPacket, OscType};
use serde::{Deserialize, Serialize};
use soffit_binaural::Orientation;
use soffit_scene::Position;

use super::member::Member;
use super::{Master, Shared};

/// How often positions that have changed are sent.
const PACE: Duration = Duration::from_millis(20);
/// All positions are sent once in this many times, for a receiver that has just started.
const ALL_EVERY: u32 = 50;

/// Whether and where the Master speaks OSC.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct OscSettings {
    /// Whether it does.
    pub on: bool,
    /// Where it listens.
    pub listen: SocketAddr,
    /// Where it sends positions. A query is answered at this port of whoever asked.
    pub send: SocketAddr,
}

impl Default for OscSettings {
    fn default() -> Self {
        Self {
            on: false,
            listen: (Ipv4Addr::LOCALHOST, 4001).into(),
            send: (Ipv4Addr::LOCALHOST, 4002).into(),
        }
    }
}

/// The socket and its thread, while they are wanted.
#[derive(Default)]
pub(super) struct Port {
    settings: OscSettings,
    thread: Option<(Arc<AtomicBool>, JoinHandle<()>)>,
}

impl Port {
    /// Opens or closes it as the settings say. Closing gives every object back to its automation.
    pub fn set(&mut self, shared: &Arc<Shared>, settings: OscSettings) {
        if std::mem::replace(&mut self.settings, settings) == settings {
            return;
        }
        if let Some((quit, thread)) = self.thread.take() {
            quit.store(true, Relaxed);
            let _ = thread.join();
            shared.hub.lock().release_objects();
            shared.live.turn(Orientation::default());
        }
        let opened = settings
            .on
            .then(|| Self::open(shared, settings))
            .transpose();
        let fault = opened.map(|thread| self.thread = thread).err();
        shared.desk.lock().osc_fault =
            fault.map(|error| format!("OSC cannot listen on {}: {error}", settings.listen));
    }

    fn open(
        shared: &Arc<Shared>,
        settings: OscSettings,
    ) -> std::io::Result<(Arc<AtomicBool>, JoinHandle<()>)> {
        let (socket, quit) = (
            UdpSocket::bind(settings.listen)?,
            Arc::new(AtomicBool::new(false)),
        );
        socket.set_read_timeout(Some(PACE / 4))?;
        let (shared, stop) = (shared.clone(), quit.clone());
        let serve = move || {
            let mut server = Server {
                shared,
                socket,
                settings,
                sent: HashMap::new(),
                placed: HashMap::new(),
            };
            let (mut packet, mut next, mut round) = (vec![0; 1 << 16], Instant::now(), 0u32);
            while !stop.load(Relaxed) {
                if let Ok((len, from)) = server.socket.recv_from(&mut packet) {
                    server.receive(&packet[..len], from);
                }
                if Instant::now() >= next {
                    server.send_positions(round.is_multiple_of(ALL_EVERY));
                    (next, round) = (Instant::now() + PACE, round.wrapping_add(1));
                }
            }
        };
        Ok((
            quit,
            std::thread::Builder::new()
                .name("soffit-osc".into())
                .spawn(serve)?,
        ))
    }
}

struct Server {
    shared: Arc<Shared>,
    socket: UdpSocket,
    settings: OscSettings,
    /// By object number, the position last sent, and the last one received.
    sent: HashMap<u8, Position>,
    placed: HashMap<u8, Place>,
}

impl Server {
    /// Every object's number, source and lane.
    fn objects(&self) -> Vec<(u8, Arc<Member>, usize)> {
        let hub = self.shared.hub.lock();
        // An Array's objects move only together, which OSC has no word for.
        let steerable = hub.seats.iter().filter(|seat| !seat.member.ring.is_array());
        let lanes = steerable.flat_map(|seat| (0..2).map(move |lane| (seat, lane)));
        let numbered = lanes.filter(|(seat, lane)| seat.numbers[*lane] != 0);
        numbered
            .map(|(seat, lane)| (seat.numbers[lane], seat.member.clone(), lane))
            .collect()
    }

    fn send(&self, to: SocketAddr, number: u8, leaf: &str, values: &[f32]) {
        let (addr, args) = (
            format!("/adm/obj/{number}/{leaf}"),
            values.iter().copied().map(OscType::Float).collect(),
        );
        if let Ok(packet) = rosc::encoder::encode(&OscPacket::Message(OscMessage { addr, args })) {
            // Nobody need be listening.
            let _ = self.socket.send_to(&packet, to);
        }
    }

    fn send_positions(&mut self, all: bool) {
        for (number, member, lane) in self.objects() {
            let position = member.place()[lane];
            if self.sent.insert(number, position) != Some(position) || all {
                self.send(self.settings.send, number, "xyz", &Place::of(position).xyz);
            }
        }
    }

    fn receive(&mut self, packet: &[u8], from: SocketAddr) {
        // Sent to itself, every position would come back and stick.
        let own = self.settings.listen;
        if from.port() == own.port() && (from.ip() == own.ip() || from.ip().is_loopback()) {
            return;
        }
        let objects = self.objects();
        for order in message::orders(packet) {
            match order {
                Order::Turn(orientation) => self.shared.live.turn(orientation),
                Order::Object(request) => {
                    for (number, member, lane) in
                        objects.iter().filter(|object| request.is_for(object.0))
                    {
                        let last = self
                            .placed
                            .get(number)
                            .filter(|_| member.ring.steering()[*lane].is_some());
                        let place = last
                            .copied()
                            .unwrap_or_else(|| Place::of(member.place()[*lane]));
                        if let Some(moved) = request.apply(place) {
                            self.placed.insert(*number, moved);
                            member.ring.steer(*lane, moved.position());
                        } else {
                            let asker = SocketAddr::new(from.ip(), self.settings.send.port());
                            self.send(asker, *number, request.leaf.name, request.answer(&place));
                        }
                    }
                }
            }
        }
    }
}

impl Master {
    /// Changes whether and where it speaks OSC. [`MasterView::osc_fault`](crate::MasterView) tells of a port that is busy.
    pub fn set_osc(&self, settings: OscSettings) {
        self.shared.desk.lock().edit().osc = settings;
    }

    /// Gives every object that OSC has moved back to its automation.
    pub fn release_objects(&self) {
        self.shared.hub.lock().release_objects();
    }
}
