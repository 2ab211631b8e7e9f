//! What the example programs share, and the functions of theirs that are proved.
