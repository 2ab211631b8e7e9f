//! The runtime's functions that communicate without a form, so that their source shows no plan.

/// What one of them costs.
pub struct Cost {
    pub name: &'static str,
    pub supersteps: usize,
    /// Whether it takes that many on every machine.
    pub exact: bool,
    pub cost: &'static str,
}

const COSTS: [Cost; 5] = [
    Cost {
        name: "allreduce",
        supersteps: 1,
        exact: false,
        cost: "static; O(log p) supersteps for a long list or on more than 8 processors",
    },
    Cost { name: "route", supersteps: 1, exact: true, cost: "dynamic" },
    Cost { name: "fetch", supersteps: 2, exact: true, cost: "dynamic requests, static replies" },
    Cost { name: "Links::new", supersteps: 1, exact: true, cost: "dynamic" },
    Cost { name: "Links::put", supersteps: 1, exact: true, cost: "static, along the links" },
];

/// The cost of the runtime's function with this path.
pub fn cost(path: &str) -> Option<&'static Cost> {
    COSTS.iter().find(|cost| path.strip_suffix(cost.name).is_some_and(|rest| rest.ends_with("::")))
}
