//! The rules that a track file is held to.

use crate::rules::rules;

/// Which standard lays down a rule.
pub(super) enum Standard {
    /// ST 377-1, for every MXF file.
    Mxf,
    /// The one for the kind of track file.
    TrackFile,
}

rules! {
    standard: Standard;

    // Partitions and essence.
    Whole: Error, Standard::Mxf;
    HeaderClosed: Error, Standard::Mxf;
    ThisPartition: Error, Standard::Mxf;
    FooterPartition: Error, Standard::Mxf;
    PreviousPartition: Error, Standard::Mxf;
    PartitionPattern: Error, Standard::TrackFile;
    PartitionContents: Error, Standard::TrackFile;
    RandomIndex: Error, Standard::Mxf;
    Wrapping: Error, Standard::TrackFile;

    // The index table.
    IndexEditRate: Error, Standard::TrackFile;
    IndexEntryCount: Error, Standard::Mxf;
    IndexEntryOffset: Error, Standard::Mxf;

    // The packages.
    PackagePresent: Error, Standard::Mxf;
    PackageUid: Error, Standard::TrackFile;
    TrackEditRate: Error, Standard::TrackFile;
    TrackOrigin: Error, Standard::TrackFile;
    SequenceDuration: Error, Standard::TrackFile;
    OneEssenceTrack: Error, Standard::TrackFile;

    // The Preface.
    PrefacePresent: Error, Standard::Mxf;
    PrefacePattern: Error, Standard::TrackFile;
    ContainerListed: Error, Standard::TrackFile;
    PrimaryPackage: Error, Standard::TrackFile;
    ConformsToSpecifications: Error, Standard::TrackFile;
    OneContainerListed: Warning, Standard::TrackFile;

    // Every descriptor.
    DescriptorEditRate: Error, Standard::TrackFile;
    DescriptorContainer: Error, Standard::TrackFile;
    ContainerDuration: Error, Standard::TrackFile;

    // The descriptor of a cinema IAB file.
    DataEssenceCoding: Error, Standard::TrackFile;
    SubDescriptorPresent: Error, Standard::TrackFile;
    MaxChannelCount: Error, Standard::TrackFile;
    MaxObjectCount: Error, Standard::TrackFile;
    ImmersiveAudioVersion: Error, Standard::TrackFile;

    // The descriptor of an IMF file.
    SoundEssenceCoding: Error, Standard::TrackFile;
    QuantizationBits: Error, Standard::TrackFile;
    AudioSamplingRate: Error, Standard::TrackFile;
    NoCodec: Error, Standard::TrackFile;
    ElectroSpatialFormulation: Error, Standard::TrackFile;
    IabMaxObjectCount: Error, Standard::TrackFile;
    NoChannelLabels: Error, Standard::TrackFile;
    ChannelItemsPresent: Error, Standard::TrackFile;
    ReferenceItemsPresent: Warning, Standard::TrackFile;

    // The soundfield label of an IMF file.
    OneSoundfieldLabel: Error, Standard::TrackFile;
    LabelDictionaryId: Error, Standard::TrackFile;
    LabelTags: Error, Standard::TrackFile;
    Language: Error, Standard::TrackFile;
    LanguageRegistered: Warning, Standard::TrackFile;
    UseClass: Error, Standard::TrackFile;
    NoChannelId: Error, Standard::TrackFile;
    LabelItemsPresent: Warning, Standard::TrackFile;
}
