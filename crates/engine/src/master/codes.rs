//! The stable code of each warning and error that the Master makes.
//!
//! A code names a cause. Where the editor and the report tell of the same cause in different words,
//! they share its code.

use soffit_scene::Code;

// The Master itself.
pub const MASTER_FAULT: Code = Code::new("master-fault");
pub const LINK_UNAVAILABLE: Code = Code::new("link-unavailable");
pub const SETTINGS_NOT_LOADED: Code = Code::new("settings-not-loaded");
pub const MONITOR_PARTIAL: Code = Code::new("monitor-partial");

// The export as a whole.
pub const EXPORT_CANNOT_START: Code = Code::new("export-cannot-start");
pub const EXPORT_CANCELLED: Code = Code::new("export-cancelled");
pub const EXPORT_FAULT: Code = Code::new("export-fault");
pub const EXPORT_TOO_SLOW: Code = Code::new("export-too-slow");
pub const FOLDER_MISSING: Code = Code::new("folder-missing");

// The delivery specification.
pub const SPEC_UNREADABLE: Code = Code::new("spec-unreadable");
pub const SPEC_WOULD_FAIL: Code = Code::new("spec-would-fail");

// The range and the transport.
pub const RANGE_NO_END: Code = Code::new("range-no-end");
pub const RANGE_OPEN_END: Code = Code::new("range-open-end");
pub const RANGE_FAR_FROM_PLAYHEAD: Code = Code::new("range-far-from-playhead");
pub const RANGE_BEYOND_LOOP: Code = Code::new("range-beyond-loop");
pub const RANGE_MIXED_TIMECODE: Code = Code::new("range-mixed-timecode");
pub const RANGE_NEVER_PLAYED: Code = Code::new("range-never-played");
pub const TRANSPORT_STOPPED: Code = Code::new("transport-stopped");
pub const TRANSPORT_JUMPED: Code = Code::new("transport-jumped");
pub const HOST_STOPPED_MASTER: Code = Code::new("host-stopped-master");
pub const HOST_WENT_QUIET: Code = Code::new("host-went-quiet");
pub const HOST_POSITION_SLIPPED: Code = Code::new("host-position-slipped");
pub const START_BETWEEN_FRAMES: Code = Code::new("start-between-frames");
pub const START_PADDED: Code = Code::new("start-padded");
pub const END_PADDED: Code = Code::new("end-padded");

// Sources that are not in the mix.
pub const NO_SOURCES: Code = Code::new("no-sources");
pub const SOURCE_NO_ROOM: Code = Code::new("source-no-room");
pub const SOURCE_OTHER_RATE: Code = Code::new("source-other-rate");
pub const SOURCE_NO_MEMORY: Code = Code::new("source-no-memory");
pub const SOURCE_FAULT: Code = Code::new("source-fault");
pub const SOURCE_UNREACHABLE: Code = Code::new("source-unreachable");
pub const SOURCE_UNREADABLE: Code = Code::new("source-unreadable");
pub const SOURCE_WITHOUT_MASTER: Code = Code::new("source-without-master");

// What becomes of a source during an export.
pub const SOURCE_OVERRUN: Code = Code::new("source-overrun");
pub const SOURCE_WENT_BACK: Code = Code::new("source-went-back");
pub const SOURCE_PROCESS_ENDED: Code = Code::new("source-process-ended");
pub const SOURCE_REMOVED: Code = Code::new("source-removed");
pub const SOURCE_NO_PLACE: Code = Code::new("source-no-place");
pub const SOURCE_NOT_RUN: Code = Code::new("source-not-run");
pub const SOURCE_POSITION_SLIPPED: Code = Code::new("source-position-slipped");
pub const SOURCE_PLACED_BY_OSC: Code = Code::new("source-placed-by-osc");
pub const SOURCE_SENT_NAN: Code = Code::new("source-sent-nan");
pub const SOURCE_ONE_SIDE_SILENT: Code = Code::new("source-one-side-silent");
pub const SOURCE_FOLDED_TO_MONO: Code = Code::new("source-folded-to-mono");

// The host's own mix.
pub const MIX_SOURCE_MUTED: Code = Code::new("mix-source-muted");
pub const MIX_MUTES_UNKNOWN: Code = Code::new("mix-mutes-unknown");
pub const MIX_NO_INPUT: Code = Code::new("mix-no-input");
pub const MIX_UNEXPLAINED: Code = Code::new("mix-unexplained");
pub const MIX_SOURCE_MISSING: Code = Code::new("mix-source-missing");
pub const MIX_SOURCE_LEVEL: Code = Code::new("mix-source-level");
pub const MIX_SOURCE_SHIFTED: Code = Code::new("mix-source-shifted");

// What the presentations and the formats make of the sources.
pub const SOURCE_IN_NO_PRESENTATION: Code = Code::new("source-in-no-presentation");
pub const SOURCE_RENDERED_INTO_BED: Code = Code::new("source-rendered-into-bed");
pub const BED_NARROWED: Code = Code::new("bed-narrowed");
pub const BED_SOURCES_DISAGREE: Code = Code::new("bed-sources-disagree");
pub const GROUP_BEDS_DO_NOT_FIT: Code = Code::new("group-beds-do-not-fit");
pub const FRAME_FOR_FRAME_UNUSED: Code = Code::new("frame-for-frame-unused");
pub const PROJECT_RESAMPLED: Code = Code::new("project-resampled");
pub const PAN_NOT_CARRIED: Code = Code::new("pan-not-carried");
