//! Communications whose destinations are listed at run time.
