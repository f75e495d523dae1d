//! The OSC thread: acts on the packets that come, and sends the objects' positions.

use std::collections::HashMap;
use std::net::{SocketAddr, UdpSocket};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use rosc::{OscMessage, OscPacket, OscType};
use soffit_scene::Position;

use super::message::{self, Order, Request};
use super::place::Place;
use crate::master::settings::OscSettings;
use crate::master::shared::Shared;
use crate::master::shared_source::SharedSource;

/// How often positions that have changed are sent.
const SEND_INTERVAL: Duration = Duration::from_millis(20);
/// All positions are sent once in this many times, for a receiver that has just started.
const ALL_EVERY: u32 = 50;
/// No UDP packet has more bytes.
const LONGEST_PACKET: usize = 1 << 16;

/// An object that OSC can move.
struct SteerableObject {
    number: u8,
    source: Arc<SharedSource>,
    lane: usize,
}

impl SteerableObject {
    fn position(&self) -> Position {
        self.source.positions()[self.lane]
    }
}

pub(super) struct Server {
    shared: Arc<Shared>,
    socket: UdpSocket,
    settings: OscSettings,
    /// By object number, the position last sent, and the last one received.
    sent: HashMap<u8, Position>,
    received: HashMap<u8, Place>,
}

impl Server {
    pub fn bind(shared: Arc<Shared>, settings: OscSettings) -> std::io::Result<Self> {
        let socket = UdpSocket::bind(settings.listen)?;
        // A wait for packets must end in time for the next sending.
        socket.set_read_timeout(Some(SEND_INTERVAL / 4))?;
        Ok(Self {
            shared,
            socket,
            settings,
            sent: HashMap::new(),
            received: HashMap::new(),
        })
    }

    pub fn run(mut self, quit: &AtomicBool) {
        let mut packet = vec![0; LONGEST_PACKET];
        let mut next_sending = Instant::now();
        let mut round = 0u32;
        while !quit.load(Relaxed) {
            if let Ok((len, from)) = self.socket.recv_from(&mut packet) {
                self.receive(&packet[..len], from);
            }
            if Instant::now() >= next_sending {
                self.send_positions(round.is_multiple_of(ALL_EVERY));
                next_sending = Instant::now() + SEND_INTERVAL;
                round = round.wrapping_add(1);
            }
        }
    }

    fn objects(&self) -> Vec<SteerableObject> {
        let mut objects = Vec::new();
        for claimed in &self.shared.sources.lock().claimed {
            // An Array's objects move only together, which OSC has no word for.
            if claimed.ring().is_array() {
                continue;
            }
            for (lane, &number) in claimed.numbers.iter().enumerate() {
                if number != 0 {
                    let source = claimed.shared.clone();
                    objects.push(SteerableObject {
                        number,
                        source,
                        lane,
                    });
                }
            }
        }
        objects
    }

    fn send(&self, to: SocketAddr, number: u8, leaf: &str, values: &[f32]) {
        let message = OscMessage {
            addr: format!("/adm/obj/{number}/{leaf}"),
            args: values.iter().copied().map(OscType::Float).collect(),
        };
        if let Ok(packet) = rosc::encoder::encode(&OscPacket::Message(message)) {
            // Nobody need be listening.
            let _ = self.socket.send_to(&packet, to);
        }
    }

    fn send_positions(&mut self, even_unchanged: bool) {
        for object in self.objects() {
            let position = object.position();
            let last_sent = self.sent.insert(object.number, position);
            if even_unchanged || last_sent != Some(position) {
                let place = Place::of(position);
                self.send(self.settings.send, object.number, "xyz", &place.xyz);
            }
        }
    }

    fn receive(&mut self, packet: &[u8], from: SocketAddr) {
        // Sent to itself, every position would come back and stick.
        let listen = self.settings.listen;
        if from.port() == listen.port() && (from.ip() == listen.ip() || from.ip().is_loopback()) {
            return;
        }
        let objects = self.objects();
        for order in message::orders(packet) {
            match order {
                Order::Turn(orientation) => self.shared.live.set_orientation(orientation),
                Order::Object(request) => {
                    for object in objects
                        .iter()
                        .filter(|object| request.is_for(object.number))
                    {
                        self.move_or_answer(&request, object, from);
                    }
                }
            }
        }
    }

    fn move_or_answer(&mut self, request: &Request, object: &SteerableObject, from: SocketAddr) {
        let ring = &object.source.ring;
        // The place as it was received still has what the room cannot hold, such as a low
        // elevation.
        let place = match self.received.get(&object.number) {
            Some(&place) if ring.steering()[object.lane].is_some() => place,
            _ => Place::of(object.position()),
        };
        if let Some(moved) = request.apply(place) {
            self.received.insert(object.number, moved);
            ring.steer(object.lane, moved.position());
        } else {
            let asker = SocketAddr::new(from.ip(), self.settings.send.port());
            self.send(
                asker,
                object.number,
                request.leaf.name,
                request.answer(&place),
            );
        }
    }
}
