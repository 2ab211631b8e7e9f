//! The name under which the crate being compiled knows `bsml-rt`.
//!
//! An attribute macro has no `$crate`. A TOML parser would double what a user's first build
//! compiles, to answer one question, so this reads the few ways that a rename can be written.

use std::path::{Path, PathBuf};

const PACKAGE: &str = "bsml-rt";

/// What the compiler needs of the package that cargo is building.
pub struct Manifest {
    /// Its name for `bsml-rt`.
    pub runtime: String,
    /// Whether it mentions rayon.
    pub has_rayon: bool,
}

impl Manifest {
    /// Reads it, as far as there is one.
    pub fn read() -> Self {
        let read = |folder: &Path| std::fs::read_to_string(folder.join("Cargo.toml")).ok();
        let folder = std::env::var_os("CARGO_MANIFEST_DIR").map(PathBuf::from);
        let own = folder.as_deref().and_then(read).unwrap_or_default();
        let renamed = rename(&own, false).or_else(|| {
            let mut manifests = folder.as_ref()?.ancestors().filter_map(read);
            let inherited = rename(&manifests.find(|text| text.contains("[workspace"))?, true)?;
            own.contains(&inherited).then_some(inherited)
        });
        let runtime = renamed.as_deref().unwrap_or(PACKAGE).replace('-', "_");
        Self { runtime, has_rayon: own.contains("rayon") }
    }
}

/// The name of `bsml-rt` in the package that cargo is building.
pub fn runtime_name() -> String {
    Manifest::read().runtime
}

/// The key of the dependency whose `package` is ours, among the workspace's or the package's.
fn rename(manifest: &str, of_workspace: bool) -> Option<String> {
    let (mut table, mut open_key) = (String::new(), String::new());
    let wanted = format!("package={PACKAGE}");
    for line in manifest.lines() {
        let code = line.split('#').next().unwrap_or_default();
        let line = code.replace([' ', '\t', '"', '\''], "");
        if let Some(header) = line.strip_prefix('[') {
            table = header.trim_end_matches(']').to_owned();
            open_key.clear();
        } else if let Some((key, _)) = line.split_once("={") {
            open_key = key.to_owned();
        }
        let dotted = line.strip_suffix(&wanted).and_then(|key| key.strip_suffix('.'));
        if dotted.is_some() || line.split(['{', ',', '}']).any(|entry| entry == wanted) {
            let path = format!("{table}.{}", dotted.unwrap_or(&open_key));
            let (owner, key) = path.trim_end_matches('.').rsplit_once('.')?;
            if owner.ends_with("dependencies") && owner.starts_with("workspace") == of_workspace {
                return Some(key.to_owned());
            }
        }
        if line.ends_with('}') {
            open_key.clear();
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::rename;

    #[test]
    fn finds_each_way_to_write_a_rename() {
        for manifest in [
            "[dependencies]\nbsp = { package = \"bsml-rt\", version = \"0.1\" }",
            "[dependencies]\nx = { version = '1' }\n\"bsp\" = { path = '..', package = 'bsml-rt' } # why",
            "[dependencies]\nbsp = {\n  version = \"0.1\",\n  package = \"bsml-rt\",\n}",
            "[dependencies]\nx = { version = '1' }\nbsp.package = \"bsml-rt\"",
            "[dev-dependencies.bsp]\nversion = \"0.1\"\npackage = \"bsml-rt\"",
            "[target.'cfg(unix)'.dependencies]\r\nbsp = { package = \"bsml-rt\" }\r\n",
        ] {
            assert_eq!(rename(manifest, false).as_deref(), Some("bsp"), "{manifest}");
            assert_eq!(rename(manifest, true), None, "{manifest}");
        }
        let workspace = "[workspace.dependencies]\nbsp = { package = \"bsml-rt\" }";
        assert_eq!(rename(workspace, true).as_deref(), Some("bsp"));
    }

    #[test]
    fn ignores_what_is_no_rename() {
        for manifest in [
            "[dependencies]\nbsml-rt = \"0.1\"",
            "[dependencies]\n# bsp = { package = \"bsml-rt\" }",
            "[dependencies]\nbsp = { package = \"bsml-rt-extra\" }",
            "[patch.crates-io]\nbsp = { package = \"bsml-rt\" }",
        ] {
            assert_eq!(rename(manifest, false), None, "{manifest}");
        }
    }
}
