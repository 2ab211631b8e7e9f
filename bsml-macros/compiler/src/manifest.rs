//! What the compiler needs of the manifest of the package that cargo is building.

use std::path::{Path, PathBuf};

use toml::de::{DeTable, DeValue};

const PACKAGE: &str = "bsml-rt";

/// The facts that are read from it.
#[derive(Debug, PartialEq, Eq)]
pub struct Manifest {
    /// The package's name for `bsml-rt`. An attribute macro has no `$crate`.
    pub runtime: String,
    /// Whether it depends on rayon.
    pub has_rayon: bool,
}

impl Manifest {
    /// Reads it, as far as there is one.
    pub fn read() -> Self {
        let read = |folder: &Path| std::fs::read_to_string(folder.join("Cargo.toml")).ok();
        let folder = std::env::var_os("CARGO_MANIFEST_DIR").map(PathBuf::from);
        let own = folder.as_deref().and_then(read).unwrap_or_default();
        Self::of(&own, folder.iter().flat_map(|folder| folder.ancestors()).filter_map(read))
    }

    /// `above` has the manifests that may be the workspace's, the nearest first.
    fn of(own: &str, above: impl Iterator<Item = String>) -> Self {
        let own = DeTable::parse(own).map(toml::Spanned::into_inner).unwrap_or_default();
        let mut all = dependencies(&own);
        if all.iter().any(|dependency| dependency.is_inherited) {
            let shared = above.into_iter().find_map(|text| {
                let manifest = DeTable::parse(&text).ok()?.into_inner();
                Some(dependencies(table(&manifest, "workspace")?))
            });
            for source in shared.unwrap_or_default() {
                let heirs = all.iter_mut().filter(|one| one.is_inherited && one.key == source.key);
                heirs.for_each(|heir| heir.package.clone_from(&source.package));
            }
        }
        let runtime = all.iter().find(|dependency| dependency.package == PACKAGE);
        let is_rayon = |one: &Dependency| ["rayon", "rayon-core"].contains(&&*one.package);
        Self {
            runtime: runtime.map_or(PACKAGE, |dependency| &dependency.key).replace('-', "_"),
            has_rayon: all.iter().any(is_rayon),
        }
    }
}

/// The name of `bsml-rt` in the package that cargo is building.
pub fn runtime_name() -> String {
    Manifest::read().runtime
}

struct Dependency {
    key: String,
    package: String,
    is_inherited: bool,
}

fn table<'a, 'i>(outer: &'a DeTable<'i>, key: &str) -> Option<&'a DeTable<'i>> {
    outer.get(key)?.get_ref().as_table()
}

/// The dependencies of a package or of a workspace, for all targets.
fn dependencies(owner: &DeTable<'_>) -> Vec<Dependency> {
    let targets = table(owner, "target").into_iter().flat_map(DeTable::values);
    let owners = [owner].into_iter().chain(targets.filter_map(|one| one.get_ref().as_table()));
    let kinds = ["dependencies", "dev-dependencies", "build-dependencies"];
    let lists = owners.flat_map(|owner| kinds.map(|kind| table(owner, kind))).flatten();
    let dependency = |key: &str, value: &DeValue<'_>| {
        let package = value.get("package").and_then(|name| name.get_ref().as_str());
        Dependency {
            key: key.to_owned(),
            package: package.unwrap_or(key).to_owned(),
            is_inherited: value.get("workspace").is_some(),
        }
    };
    lists.flatten().map(|(key, value)| dependency(key.get_ref(), value.get_ref())).collect()
}

#[cfg(test)]
mod tests {
    use super::Manifest;

    fn read(own: &str) -> Manifest {
        let workspace = "[workspace.dependencies]\nshared = { package = \"bsml-rt\" }";
        Manifest::of(own, [own, "[package]", workspace].into_iter().map(str::to_owned))
    }

    #[test]
    fn finds_each_way_to_write_a_rename() {
        for manifest in [
            "[dependencies]\nbsp = { package = \"bsml-rt\", version = \"0.1\" }",
            "[dependencies]\nx = { version = '1' }\n\"bsp\" = { path = '..', package = 'bsml-rt' } # why",
            "[dependencies]\nbsp = {\n  version = \"0.1\",\n  package = \"bsml-rt\",\n}",
            "[dependencies]\nx = { version = '1' }\nbsp.package = \"bsml-rt\"",
            "[dependencies]\nbsp = { git = 'https://example.org/a#b', package = 'bsml-rt' }",
            "[dev-dependencies.bsp]\nversion = \"0.1\"\npackage = \"bsml-rt\"",
            "[target.'cfg(unix)'.dependencies]\r\nbsp = { package = \"bsml-rt\" }\r\n",
        ] {
            assert_eq!(read(manifest).runtime, "bsp", "{manifest}");
        }
        assert_eq!(read("[dependencies]\nshared.workspace = true").runtime, "shared");
    }

    #[test]
    fn ignores_what_is_no_dependency() {
        for manifest in [
            "[dependencies]\nbsml-rt = \"0.1\" # shared, like rayon",
            "[dependencies]\n# bsp = { package = \"bsml-rt\" }",
            "[dependencies]\nbsp = { package = \"bsml-rt-extra\" }\nother.workspace = true",
            "[patch.crates-io]\nbsp = { package = \"bsml-rt\" }",
            "[package]\ndescription = '''\n[dependencies]\nrayon = { package = \"bsml-rt\" }'''",
        ] {
            let plain = Manifest { runtime: "bsml_rt".into(), has_rayon: false };
            assert_eq!(read(manifest), plain, "{manifest}");
        }
        assert!(read("[dependencies]\npool = { package = 'rayon' }").has_rayon);
    }
}
