//! Any parameters, then any sequence of calls. The text reaches the parsers of units, rules and
//! profiles, and the bytes reach the parser of packets.

#![no_main]

use std::ffi::{CString, c_char};
use std::mem::zeroed;
use std::ptr::null_mut;

use arbitrary::Arbitrary;
use fairaqm_core::ffi::*;

#[derive(Arbitrary, Debug)]
struct Input {
    scheme: u8,
    settings: Vec<(u8, Setting)>,
    max_packets: u16,
    max_bytes: Option<u32>,
    calls: Vec<(Gap, Call)>,
}

#[derive(Arbitrary, Debug)]
enum Setting {
    Number(f64),
    Small(u8),
    Least,
    Greatest,
    Text(CString),
    Auto,
}

impl Setting {
    /// A number, or else text.
    fn value(&self, info: &FairaqmParamInfo) -> Result<f64, *const c_char> {
        match self {
            Self::Number(number) => Ok(*number),
            Self::Small(eighths) => Ok(f64::from(*eighths) / 8.0),
            Self::Least => Ok(info.min),
            Self::Greatest => Ok(info.max),
            Self::Text(text) => Err(text.as_ptr()),
            Self::Auto => Err(c"auto".as_ptr()),
        }
    }
}

#[derive(Arbitrary, Debug)]
enum Gap {
    Micros(u16),
    Nanos(u64),
    Backwards(u8),
}

#[derive(Arbitrary, Debug)]
enum Call {
    Arrive { repeats: u8, user: u8, bytes: u32, is_tcp: bool, ecn: u8, activity: Option<f64> },
    Parse(Vec<u8>),
    Dequeue(u8),
    Remove(u32),
    Data { class: u8, bytes: u16 },
    Set(u8, Setting),
    Reconfigure(Vec<(u8, Setting)>),
    Resize { packets: u16, bytes: Option<u32> },
    Link { flags: u32, rate: f64, shaped_rate: f64, below: [u32; 3] },
}

fn succeeds(status: FairaqmStatus) -> bool {
    assert_ne!(status, FAIRAQM_ERROR_INTERNAL);
    status == FAIRAQM_OK
}

/// Every struct of the ABI starts with its size.
unsafe fn sized<T>() -> T {
    unsafe {
        let mut value: T = zeroed();
        (&raw mut value).cast::<u32>().write(size_of::<T>() as u32);
        value
    }
}

unsafe fn param(scheme: *const c_char, index: u8) -> Option<FairaqmParamInfo> {
    unsafe {
        let mut info = sized();
        succeeds(fairaqm_param_info(scheme, u32::from(index % 32), &mut info)).then_some(info)
    }
}

unsafe fn configure(scheme: *const c_char, settings: &[(u8, Setting)]) -> *mut FairaqmConfig {
    let mut config = null_mut();
    unsafe {
        assert!(succeeds(fairaqm_config_new(scheme, &mut config)));
        fairaqm_config_set_number(config, c"link_rate".as_ptr(), 1e7);
        for (index, setting) in settings {
            let Some(info) = param(scheme, *index) else { continue };
            succeeds(match setting.value(&info) {
                Ok(number) => fairaqm_config_set_number(config, info.name, number),
                Err(text) => fairaqm_config_set(config, info.name, text),
            });
        }
    }
    config
}

/// One of the handles is null, which the calls must refuse.
struct Subject {
    scheme: *const c_char,
    queue: *mut FairaqmQueue,
    meter: *mut FairaqmMeter,
    held: u32,
}

impl Subject {
    unsafe fn offer(&mut self, now: u64, packet: &FairaqmPacket) {
        unsafe {
            let (mut verdict, mut reading, mut label) = (sized::<FairaqmVerdict>(), 0.0, [0; 24]);
            if succeeds(fairaqm_queue_enqueue(self.queue, now, packet, &mut verdict)) {
                assert!((0.0..=1.0).contains(&verdict.probability));
                assert!(verdict.evict < self.held.into());
                self.held += u32::from(verdict.action != FAIRAQM_ACTION_DROP);
                self.held -= u32::from(verdict.evict >= 0);
            }
            succeeds(fairaqm_queue_admit(self.queue, now, packet, &mut sized()));
            succeeds(fairaqm_queue_class_label(self.queue, packet, label.as_mut_ptr(), 24));
            succeeds(fairaqm_queue_examine(self.queue, packet));
            succeeds(fairaqm_meter_measure(self.meter, now, packet, &mut reading));
            assert!(reading.is_finite());
        }
    }

    /// All that the queue tells of its parameters.
    unsafe fn told(&self) -> Vec<[c_char; 512]> {
        unsafe {
            let mut texts = Vec::new();
            for info in (0..32).map_while(|index| param(self.scheme, index)) {
                let (mut text, mut number) = ([0; 512], 0.0);
                succeeds(fairaqm_queue_get(self.queue, info.name, text.as_mut_ptr(), 512));
                succeeds(fairaqm_queue_get_number(self.queue, info.name, &mut number));
                assert!(number.is_finite());
                texts.push(text);
            }
            for index in 0..4 {
                let mut text = [0; 512];
                let fits =
                    succeeds(fairaqm_queue_advice(self.queue, index, text.as_mut_ptr(), 512));
                assert!(fits || self.queue.is_null());
                texts.push(text);
            }
            let mut packets = 0.0;
            succeeds(fairaqm_queue_target(self.queue, &mut packets));
            assert!(packets.is_finite());
            texts
        }
    }

    unsafe fn change(&self, change: impl FnOnce() -> FairaqmStatus) {
        unsafe {
            let before = self.told();
            assert!(succeeds(change()) || self.told() == before);
        }
    }

    unsafe fn call(&mut self, now: u64, call: &Call) {
        unsafe {
            let mut packet: FairaqmPacket = sized();
            match *call {
                Call::Arrive { repeats, user, bytes, is_tcp, ecn, activity } => {
                    (packet.ip_version, packet.source[3], packet.traffic_class) = (4, user, ecn);
                    (packet.bytes, packet.protocol) =
                        (bytes >> (ecn % 32), if is_tcp { 6 } else { 17 });
                    (packet.has_activity, packet.activity) =
                        (activity.is_some().into(), activity.unwrap_or(0.0));
                    (0..=repeats % 32).for_each(|_| self.offer(now, &packet));
                }
                Call::Parse(ref bytes) => {
                    succeeds(fairaqm_packet_parse(&mut packet, bytes.as_ptr(), bytes.len() as u32));
                    self.offer(now, &packet);
                    succeeds(fairaqm_packet_read_payload(
                        &mut packet,
                        bytes.as_ptr(),
                        bytes.len() as u32,
                    ));
                }
                Call::Dequeue(count) => {
                    for _ in 0..=count % 32 {
                        self.held -= u32::from(succeeds(fairaqm_queue_dequeue(self.queue, now)));
                        let mut ruling: FairaqmRuling = sized();
                        if succeeds(fairaqm_queue_choose(self.queue, now, &mut ruling))
                            && count < 128
                        {
                            assert!(succeeds(fairaqm_queue_release(
                                self.queue,
                                now,
                                ruling.ticket
                            )));
                        }
                    }
                }
                Call::Data { class, bytes } => {
                    packet.ip_version = FAIRAQM_IP_NONE_DATA;
                    (packet.class_id, packet.bytes) = (class.into(), bytes.into());
                    self.offer(now, &packet);
                }
                Call::Set(index, ref setting) => {
                    let Some(info) = param(self.scheme, index) else { return };
                    self.change(|| match setting.value(&info) {
                        Ok(number) => fairaqm_queue_set_number(self.queue, now, info.name, number),
                        Err(text) => fairaqm_queue_set(self.queue, now, info.name, text),
                    });
                }
                Call::Reconfigure(ref settings) => {
                    let config = configure(self.scheme, settings);
                    self.change(|| fairaqm_queue_reconfigure(self.queue, now, config));
                    succeeds(fairaqm_meter_reconfigure(self.meter, now, config));
                    fairaqm_config_free(config);
                }
                Call::Resize { packets, bytes } => self.change(|| {
                    fairaqm_queue_set_capacity(self.queue, now, packets.into(), bytes.unwrap_or(0))
                }),
                Call::Link { flags, rate, shaped_rate, below } => {
                    let mut link = FairaqmLinkFacts { flags, rate, shaped_rate, ..sized() };
                    [link.capacity_below, link.needed_below, link.backlog_below] = below;
                    self.change(|| fairaqm_queue_set_link(self.queue, now, &link));
                }
                Call::Remove(position) => {
                    self.held -=
                        u32::from(succeeds(fairaqm_queue_remove(self.queue, now, position)));
                    succeeds(fairaqm_queue_release(self.queue, now, position));
                }
            }
            for index in 0..8 {
                let mut value = 0.0;
                succeeds(fairaqm_queue_gauge(self.queue, index, &mut value));
                assert!(value.is_finite());
            }
        }
    }
}

libfuzzer_sys::fuzz_target!(|input: Input| unsafe {
    let lists = [fairaqm_scheme_name, fairaqm_scheduler_name];
    let names =
        lists.map(|list| (0..).map(move |index| list(index)).take_while(|name| !name.is_null()));
    let scheme = names.into_iter().flatten().cycle().nth(input.scheme.into()).unwrap();
    let config = configure(scheme, &input.settings);
    let mut subject = Subject { scheme, queue: null_mut(), meter: null_mut(), held: 0 };
    let (packets, bytes) = (input.max_packets.into(), input.max_bytes.unwrap_or(0));
    succeeds(fairaqm_queue_new(config, packets, bytes, 1, &mut subject.queue));
    succeeds(fairaqm_meter_new(config, &mut subject.meter));
    fairaqm_config_free(config);
    let mut now = 0_u64;
    for (gap, call) in &input.calls {
        now = match *gap {
            Gap::Micros(micros) => now.saturating_add(1000 * u64::from(micros)),
            Gap::Nanos(nanos) => now.saturating_add(nanos),
            Gap::Backwards(nanos) => now.saturating_sub(nanos.into()),
        };
        subject.call(now, call);
    }
    fairaqm_queue_free(subject.queue);
    fairaqm_meter_free(subject.meter);
});
