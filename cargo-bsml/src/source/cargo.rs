//! Asks cargo which crates make up the project.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use cargo_metadata::{
    CargoOpt, DependencyKind, Metadata, MetadataCommand, Node, Package, PackageId, Target,
    TargetKind,
};

use super::cfg::Configuration;
use super::modules::Reader;
use super::{Crate, CrateId, Dependency, Sources};
use crate::rustc::{Build, Check, Unit};

const RUNTIME: &str = "bsml-rt";
/// The packages whose items it re-exports.
const LAYERS: [&str; 4] = ["bsml-core", "bsml-library", "bsml-io", "bsml-array"];

/// Cargo's usual options for choosing what to work on.
#[derive(clap::Args, Debug)]
#[command(next_help_heading = "Package selection")]
pub struct Selection {
    /// A package to work on [default: as for `cargo build`]
    #[arg(short, long = "package", value_name = "NAME")]
    packages: Vec<String>,
    /// Work on every package of the workspace
    #[arg(long, conflicts_with = "packages")]
    workspace: bool,
    /// Leave out the binaries and the examples
    #[arg(long)]
    lib: bool,
    /// Features to turn on, separated by commas
    #[arg(short = 'F', long, value_delimiter = ',')]
    features: Vec<String>,
    /// Turn on every feature
    #[arg(long)]
    all_features: bool,
    /// Leave the default features off
    #[arg(long)]
    no_default_features: bool,
    /// The path of Cargo.toml
    #[arg(long, value_name = "PATH")]
    manifest_path: Option<PathBuf>,
    /// The platform to compile for [default: as for `cargo build`]
    #[arg(long, value_name = "TRIPLE")]
    target: Option<String>,
    /// Fail if Cargo.lock would change
    #[arg(long)]
    locked: bool,
    /// Do not use the network
    #[arg(long)]
    offline: bool,
}

impl Selection {
    /// Reads the libraries, binaries and examples of the selected packages.
    pub fn read(&self) -> Result<Sources> {
        let host = Configuration::of(self.target.as_deref())?;
        self.read_targets(&self.metadata(&host)?, host, None)
    }

    /// As `read`, once rustc has compiled them. Unless `wants_every_body`, it is not asked about
    /// the code of a program that has no contract.
    pub fn compile_and_read(&self, wants_every_body: bool) -> Result<Sources> {
        let host = Configuration::of(self.target.as_deref())?;
        let metadata = self.metadata(&host)?;
        let selected = self.selected(&metadata)?;
        let programs: Vec<&Target> =
            selected.iter().flat_map(|package| self.programs(package)).collect();
        let users = metadata.packages.iter().filter(|package| uses_runtime(package));
        let libraries = selected.iter().copied().chain(users).filter_map(library_target);
        let units = libraries.chain(programs.iter().copied()).map(Unit::of).collect();

        let mut options: Vec<String> =
            selected.iter().map(|package| format!("--package={}", package.id)).collect();
        let targets = [
            ("--lib", selected.iter().any(|package| library_target(package).is_some())),
            ("--bins", programs.iter().any(|target| target.is_bin())),
            ("--examples", programs.iter().any(|target| target.is_example())),
        ];
        let flags = [
            ("--all-features", self.all_features),
            ("--no-default-features", self.no_default_features),
        ];
        options
            .extend(flags.iter().filter(|(_, is_set)| *is_set).map(|(flag, _)| flag.to_string()));
        options.extend(self.restrictions());
        options.extend(self.target.iter().map(|triple| format!("--target={triple}")));
        options.extend(self.features.iter().map(|name| format!("--features={name}")));
        options.extend(
            self.manifest_path.iter().map(|path| format!("--manifest-path={}", path.display())),
        );
        let targets =
            targets.iter().filter(|(_, is_set)| *is_set).map(|(flag, _)| flag.to_string());
        let mut check = Check::run(
            &Vec::from_iter(options.iter().cloned().chain(targets)),
            units,
            wants_every_body,
        )?;
        let build = Build { options, artifacts: std::mem::take(&mut check.artifacts) };
        Ok(Sources { build, ..self.read_targets(&metadata, host, Some(check))? })
    }

    fn restrictions(&self) -> impl Iterator<Item = String> {
        let flags = [("--locked", self.locked), ("--offline", self.offline)];
        flags.into_iter().filter(|(_, is_set)| *is_set).map(|(flag, _)| flag.to_owned())
    }

    fn programs<'a>(&self, package: &'a Package) -> impl Iterator<Item = &'a Target> {
        package
            .targets
            .iter()
            .filter(|target| !self.lib && (target.is_bin() || target.is_example()))
    }

    fn read_targets(
        &self,
        metadata: &Metadata,
        host: Configuration,
        check: Option<Check>,
    ) -> Result<Sources> {
        let mut project = Project {
            metadata,
            host,
            check,
            libraries: BTreeMap::new(),
            sources: Sources::default(),
        };
        project.sources.target_directory = metadata.target_directory.clone().into();
        for package in self.selected(metadata)? {
            let library = project.library(package)?;
            let mut crates = Vec::from_iter(library);
            for program in self.programs(package) {
                crates.push(project.read(package, program, library)?);
            }
            for krate in crates {
                project.sources.crates[krate].selected = true;
            }
        }
        Ok(project.sources)
    }

    fn metadata(&self, host: &Configuration) -> Result<Metadata> {
        let mut command = MetadataCommand::new();
        command.other_options(Vec::from_iter(
            self.restrictions().chain([format!("--filter-platform={}", host.triple)]),
        ));
        command.features(CargoOpt::SomeFeatures(self.features.clone()));
        if self.all_features {
            command.features(CargoOpt::AllFeatures);
        }
        if self.no_default_features {
            command.features(CargoOpt::NoDefaultFeatures);
        }
        if let Some(path) = &self.manifest_path {
            command.manifest_path(path);
        }
        Ok(command.exec()?)
    }

    fn selected<'a>(&self, metadata: &'a Metadata) -> Result<Vec<&'a Package>> {
        if self.workspace {
            return Ok(metadata.workspace_packages());
        }
        if self.packages.is_empty() {
            return Ok(metadata.workspace_default_packages());
        }
        let named = |name: &String| {
            let mut packages = metadata.workspace_packages().into_iter().chain(&metadata.packages);
            match packages.find(|package| package.name.as_str() == name) {
                Some(package) => Ok(package),
                None => bail!("the project has no package named `{name}`"),
            }
        };
        let mut selected = self.packages.iter().map(named).collect::<Result<Vec<_>>>()?;
        if self.packages.iter().any(|name| name == RUNTIME) {
            let is_named = |package: &Package| self.packages.contains(&package.name);
            selected.extend(metadata.packages.iter().filter(|it| is_layer(it) && !is_named(it)));
        }
        Ok(selected)
    }
}

struct Project<'a> {
    metadata: &'a Metadata,
    host: Configuration,
    check: Option<Check>,
    libraries: BTreeMap<&'a PackageId, CrateId>,
    sources: Sources,
}

fn is_layer(package: &Package) -> bool {
    LAYERS.contains(&package.name.as_str())
}

fn is_runtime(package: &Package) -> bool {
    package.name.as_str() == RUNTIME || is_layer(package)
}

fn uses_runtime(package: &Package) -> bool {
    package
        .dependencies
        .iter()
        .any(|edge| edge.name == RUNTIME && edge.kind == DependencyKind::Normal)
}

fn library_target(package: &Package) -> Option<&Target> {
    let is_library = |kind: &TargetKind| {
        use TargetKind::*;
        matches!(kind, Lib | RLib | DyLib | CDyLib | StaticLib)
    };
    package.targets.iter().find(|target| target.kind.iter().any(is_library))
}

impl<'a> Project<'a> {
    fn node(&self, package: &Package) -> Result<&'a Node> {
        let mut nodes = self.metadata.resolve.iter().flat_map(|resolve| &resolve.nodes);
        (nodes.find(|node| node.id == package.id)).with_context(|| {
            format!("cargo did not resolve the dependencies of `{}`", package.name)
        })
    }

    fn library(&mut self, package: &'a Package) -> Result<Option<CrateId>> {
        if let Some(&known) = self.libraries.get(&package.id) {
            return Ok(Some(known));
        }
        let Some(target) = library_target(package) else {
            return Ok(None);
        };
        let library = self.read(package, target, None)?;
        self.sources.crates[library].is_runtime = is_runtime(package);
        self.libraries.insert(&package.id, library);
        Ok(Some(library))
    }

    fn read(
        &mut self,
        package: &'a Package,
        target: &Target,
        own_library: Option<CrateId>,
    ) -> Result<CrateId> {
        let node = self.node(package)?;
        let mut dependencies = BTreeMap::new();
        for edge in &node.deps {
            let mut kinds = edge.dep_kinds.iter().map(|info| info.kind);
            let applies = |kind| {
                kind == DependencyKind::Normal
                    || kind == DependencyKind::Development && target.is_example()
            };
            if kinds.any(applies) {
                dependencies.insert(edge.name.clone(), self.dependency(&self.metadata[&edge.pkg])?);
            }
        }
        if let Some(library) = own_library {
            dependencies
                .insert(self.sources.crates[library].name.clone(), Dependency::Read(library));
        }
        let setting = &package.metadata["bsml"]["overflow"];
        let checks_overflow =
            setting.as_bool().or(setting.is_null().then_some(false)).with_context(|| {
                format!(
                    "`overflow` under [package.metadata.bsml] of `{}` must be true or false",
                    package.name
                )
            })?;
        let krate = self.sources.crates.len();
        self.sources.crates.push(Crate {
            name: target.name.replace('-', "_"),
            root: self.sources.modules.len(),
            target_option: match (target.is_bin(), target.is_example()) {
                (true, _) => format!("--bin={}", target.name),
                (_, true) => format!("--example={}", target.name),
                _ => "--lib".to_owned(),
            },
            selected: false,
            is_runtime: false,
            checks_overflow,
            dependencies,
            compilation: None,
            contracts: Vec::new(),
            omitted: Vec::new(),
            macros: BTreeSet::new(),
            has_unknown_macros: false,
        });
        let compilation = self.check.as_ref().map(|check| check.compilation(&Unit::of(target)));
        let compilation = compilation.transpose()?.flatten();
        ensure!(
            compilation.as_ref().is_none_or(|it| it
                .configuration
                .iter()
                .any(|option| option == "target_pointer_width=\"64\"")),
            "contracts are checked for targets whose `usize` has 64 bits, and this is not one"
        );
        let configuration = match &compilation {
            Some(compiled) => self.host.as_compiled(&compiled.configuration),
            None => self.host.with_features(node.features.iter().map(|name| name.as_str())),
        };
        let mut reader = Reader {
            sources: &mut self.sources,
            krate,
            configuration,
            workspace: self.metadata.workspace_root.as_std_path(),
            open: Vec::new(),
        };
        reader.read_crate(target.src_path.as_std_path())?;
        compilation.map(|compiled| reader.read_compilation(compiled)).transpose()?;
        Ok(krate)
    }

    fn dependency(&mut self, package: &'a Package) -> Result<Dependency> {
        if (is_runtime(package) || uses_runtime(package))
            && let Some(library) = self.library(package)?
        {
            return Ok(Dependency::Read(library));
        }
        Ok(Dependency::Unread {
            name: package.name.replace('-', "_"),
            is_proc_macro: package.targets.iter().any(Target::is_proc_macro),
        })
    }
}
