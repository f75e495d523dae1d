//! A loaded VST3 bundle.

use std::ffi::c_void;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use libloading::Library;
use vst3::ComPtr;
use vst3::Steinberg::Vst::{IComponent, IComponent_iid};
use vst3::Steinberg::{IPluginFactory, IPluginFactoryTrait, PClassInfo, TUID};

use super::check;

pub(super) struct Module {
    factory: ComPtr<IPluginFactory>,
    class: TUID,
    /// It is last, so that the factory is released while its code is still loaded.
    _library: Library,
}

fn library_in(bundles: &Path, name: &str) -> PathBuf {
    let contents = bundles.join(format!("{name}.vst3/Contents"));
    let processor = std::env::consts::ARCH;
    contents.join(match std::env::consts::OS {
        "windows" => format!("{processor}-win/{name}.vst3"),
        "macos" => format!("MacOS/{name}"),
        _ => format!("{processor}-linux/{name}.so"),
    })
}

/// Calls the function with which a bundle starts on this system, and gives whether it did start.
///
/// # Safety
///
/// The library is a VST3 bundle's.
unsafe fn enter(library: &Library) -> Result<bool> {
    // SAFETY: VST3 gives these functions these types. Ours do not look at their argument.
    unsafe {
        if cfg!(windows) {
            let init = library.get::<extern "system" fn() -> bool>(b"InitDll")?;
            return Ok(init());
        }
        let name: &[u8] = if cfg!(target_os = "macos") {
            b"bundleEntry"
        } else {
            b"ModuleEntry"
        };
        let entry = library.get::<extern "system" fn(*mut c_void) -> bool>(name)?;
        Ok(entry(std::ptr::null_mut()))
    }
}

impl Module {
    pub fn load(bundles: &Path, name: &str) -> Result<Self> {
        let path = library_in(bundles, name);
        // SAFETY: the library is one of this project's own bundles. Its factory is ours to release,
        // and the description of a class is plain data.
        unsafe {
            let library =
                Library::new(&path).with_context(|| format!("cannot load {}", path.display()))?;
            ensure!(enter(&library)?, "the bundle refused to start");
            let get_factory =
                library.get::<extern "system" fn() -> *mut IPluginFactory>(b"GetPluginFactory")?;
            let factory = ComPtr::from_raw(get_factory()).context("the bundle has no factory")?;
            let mut info: PClassInfo = std::mem::zeroed();
            check(factory.getClassInfo(0, &mut info), "getClassInfo")?;
            Ok(Self {
                factory,
                class: info.cid,
                _library: library,
            })
        }
    }

    /// The class id, whose bytes are letters. On Windows some of them change places.
    pub fn class_letters(&self) -> String {
        let mut letters = self.class.map(|byte| byte as u8);
        if cfg!(windows) {
            for field in [0..4, 4..6, 6..8] {
                letters[field].reverse();
            }
        }
        String::from_utf8_lossy(&letters).into_owned()
    }

    /// A new instance, which must be dropped before this is.
    pub fn create(&self) -> Result<ComPtr<IComponent>> {
        let mut object = std::ptr::null_mut();
        // SAFETY: both ids have 16 bytes, and the object that comes back is ours to release.
        unsafe {
            let result = self.factory.createInstance(
                self.class.as_ptr(),
                IComponent_iid.as_ptr(),
                &mut object,
            );
            check(result, "createInstance")?;
            ComPtr::from_raw(object.cast()).context("the factory made nothing")
        }
    }
}
