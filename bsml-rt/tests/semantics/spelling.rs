//! A name that is not what it seems costs speed at most.

#[macro_use]
mod impostors;

mod guards;
mod waiting;

use guards::*;
use waiting::*;

cases![
    functions_named_like_ours,
    operators_of_the_program,
    methods_named_like_those_of_std,
    casts_that_wrap,
    configured_and_raw_names,
    options_that_are_not,
    messages_with_effects,
    guards_that_stay_static,
    guards_over_types_of_std,
    equations_beside_code_of_the_program,
    enums_keep_a_route_static,
    macros_in_the_message,
    literals_typed_by_the_message,
    promised_guards,
    copies_compile_like_the_original,
    fields_are_captured_alone,
    aliases,
    constants_and_arms,
    order_of_drops,
    expected_types,
    caught_panics,
    macros_named_like_those_of_std,
    items_that_shadow,
    configured_statements,
    own_exit,
    owned_parameters_with_unconfirmed_guards,
    guards_after_a_macro,
    temporaries_and_borrowed_receivers,
    labels_of_a_macro,
    operands_that_need_their_place,
    owners_hidden_in_a_macro,
];
