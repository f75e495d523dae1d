//! Objects and the listener's head, moved over OSC on the loopback interface.

use std::net::UdpSocket;
use std::time::Duration;

use soffit_host::signal::mono;
use soffit_host::{Kind, Plugin};

use crate::*;

/// An OSC string: it ends in a zero byte, and is padded to a multiple of four.
fn padded(text: &str) -> Vec<u8> {
    let mut bytes = text.as_bytes().to_vec();
    bytes.resize((text.len() + 1).next_multiple_of(4), 0);
    bytes
}

/// An OSC message of floats.
fn message(address: &str, values: &[f32]) -> Vec<u8> {
    let type_tags = format!(",{}", "f".repeat(values.len()));
    let mut packet = padded(address);
    packet.extend(padded(&type_tags));
    for value in values {
        packet.extend(value.to_be_bytes());
    }
    packet
}

/// A packet inside so many bundles, each with the time tag that means "at once".
fn nested(mut packet: Vec<u8>, depth: usize) -> Vec<u8> {
    for _ in 0..depth {
        let mut bundle = b"#bundle\0\0\0\0\0\0\0\0\x01".to_vec();
        bundle.extend((packet.len() as u32).to_be_bytes());
        bundle.extend(packet);
        packet = bundle;
    }
    packet
}

/// The other end of a Master's OSC.
struct Controller {
    socket: UdpSocket,
    master_port: u16,
}

impl Controller {
    fn connect(master: &mut Plugin) -> Self {
        let [master_port, controller_port] = master.speak_osc().unwrap();
        let socket = UdpSocket::bind(("127.0.0.1", controller_port)).unwrap();
        socket
            .set_read_timeout(Some(Duration::from_secs(30)))
            .unwrap();
        Self {
            socket,
            master_port,
        }
    }

    /// Sends packets, and returns once the Master has answered a query that follows them.
    fn send(&self, packets: &[Vec<u8>]) {
        const QUERY_ADDRESS: &str = "/adm/obj/1/dist";
        let query = message(QUERY_ADDRESS, &[]);
        let mut reply = [0; 256];
        // The Master sends only once it listens.
        self.socket.recv(&mut reply).unwrap();
        for packet in packets.iter().chain([&query]) {
            self.socket
                .send_to(packet, ("127.0.0.1", self.master_port))
                .unwrap();
        }
        while !reply.starts_with(&padded(QUERY_ADDRESS)) {
            self.socket.recv(&mut reply).unwrap();
        }
    }
}

#[test]
fn osc_moves_an_object_in_monitor_and_export_and_junk_does_not() {
    let mut studio = new_studio(500);
    let master = studio.add_master(Some(&preset("cinema", ""))).unwrap();
    let controller = Controller::connect(master);
    studio.add(Kind::Panner, "Bee", &[], mono(1, 20)).unwrap();
    let mut heard = studio.play(0..2000).unwrap();

    // Only the first packet may move the object. The others are too deep, cut short or meaningless.
    let good_move = message("/adm/obj/1/xyz", &[-1.0, 0.0, 0.5]);
    let junk_move = message("/adm/obj/1/xyz", &[1.0, 1.0, 1.0]);
    let mut packets = vec![nested(good_move, 3), nested(junk_move.clone(), 2000)];
    for len in 0..junk_move.len() {
        packets.push(junk_move[..len].to_vec());
    }
    packets.extend([
        message("/adm/obj/1/x", &[f32::NAN]),
        message("/adm/obj/2/x", &[1.0]),
        message("/adm/obj/[/{", &[1.0]),
    ]);
    controller.send(&packets);
    play_on(&mut studio, 2000..4000, &mut heard);

    assert_warning(
        &studio.finish(REEL).unwrap(),
        &["\"Bee\"", "OSC", "00:00:00:01", "00:00:00:02"],
    );
    let percentages: Vec<_> = frames_of(&studio, REEL)
        .iter()
        .map(|frame| frame.objects[0].pans[0].position)
        .map(|position| position.map(|coordinate| (coordinate * 100.0).round()))
        .collect();
    assert_eq!(percentages, [[50.0, 0.0, 0.0], [0.0, 50.0, 50.0]]);
    assert_null(&studio, "2.0", &heard);
}

#[test]
fn a_head_turned_left_hears_the_screen_on_the_right() {
    let mut studio = new_studio(500);
    let master = studio.add_master(None).unwrap();
    master.set("Layout", "Binaural").unwrap();
    let controller = Controller::connect(master);
    studio.add(Kind::Panner, "", &[], mono(1, 20)).unwrap();
    controller.send(&[message("/adm/lis/ypr", &[90.0, 0.0, 0.0])]);
    let heard = studio.play(0..4000).unwrap();
    assert!(energy(&heard[1]) > 4.0 * energy(&heard[0]));
}
