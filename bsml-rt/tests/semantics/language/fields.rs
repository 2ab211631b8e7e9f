//! A section reads any field that holds no `Par`.

use std::cell::Cell;
use std::sync::Arc;

use bsml_rt::prelude::*;

struct Grid {
    cells: Par<Vec<usize>>,
    width: usize,
    name: String,
    shape: (u8, [usize; 2]),
}

struct Simulation {
    grid: Grid,
    steps: Cell<usize>,
}

macro_rules! quoted {
    ($value:expr) => {
        (&*stringify!($value).replace(' ', ""), $value)
    };
}

macro_rules! everywhere {
    ($value:expr) => {
        par!($value)
    };
}

impl Simulation {
    #[bsp]
    fn new() -> Self {
        let (cells, name) = (par!(vec![pid(); 3]), "plate".to_owned());
        Self { grid: Grid { cells, width: 2, name, shape: (1, [4, 5]) }, steps: Cell::new(0) }
    }

    #[bsp]
    fn trim(&mut self) {
        par!(|&mut self.grid.cells| cells.truncate(self.grid.width));
        self.steps.set(1);
    }

    #[bsp]
    fn read(&self) {
        let zeros = par!(vec![0; self.grid.width + self.grid.shape.1[0]]);
        par!(|zeros| assert_eq!(zeros.len(), 6, "{}", self.grid.name));
        assert_eq!(once!(self.grid.name.len()), 5);
        #[allow(clippy::explicit_auto_deref)]
        par!(assert_eq!((*self).grid.width, 2));
        let sent = put!(|dst| (dst == pid() + self.grid.width).then(|| &self.grid.name[1..]));
        par!(|sent| assert_eq!(sent.len(), usize::from(pid() >= self.grid.width)));
        assert_eq!(proj!(everywhere!(self.grid.shape.0))[0], 1);
        par!(std::thread::scope(|scope| {
            assert_eq!(scope.spawn(|| self.grid.width).join().unwrap(), 2);
        }));
    }

    #[bsp]
    fn quote(&self) {
        par!(|&self.grid.cells| assert_eq!(quoted!(self.grid.width), ("self.grid.width", cells.len())));
        assert_eq!(quoted!(once!(self.grid.width)), ("once!(self.grid.width)", 2));
        assert_eq!(quoted!(proj!(this()).len()), ("proj!(this()).len()", bsp_p()));
    }
}

#[bsp]
pub fn paths_of_fields() {
    let mut simulation = Simulation::new();
    simulation.trim();
    simulation.read();
    simulation.quote();
    let (levels, last) = (std::slice::from_ref(&simulation), 1);
    par!(assert_eq!(levels[0].grid.width, levels[last - 1].grid.shape.1[1] - 3));
    for level in std::slice::from_ref(&simulation) {
        let scale = 3;
        par!(assert_eq!(format!("{scale}{}", level.grid.width), "32"));
    }
}

#[repr(C, packed)]
struct Packed(u8, usize);

struct Shared(*const u8);

// SAFETY: it points to a constant.
#[allow(unsafe_code)]
unsafe impl Sync for Shared {}

#[bsp]
#[allow(unsafe_code)]
pub fn fields_that_cannot_be_borrowed() {
    let (packed, shared, counted) = (&Packed(1, 2), &Shared(&7), Arc::new((1, 2)));
    par!(assert_eq!(usize::from(packed.0) + packed.1 + counted.1, 5));
    // SAFETY: as above.
    par!(assert_eq!(unsafe { *shared.0 }, 7));
    let (v, pairs) = (this(), [(1, 2)]);
    par!(assert!(quoted!(pairs.iter().all(|v| v.0 < counted.1)).1));
    assert_eq!(proj!(v)[0], 0);
}
