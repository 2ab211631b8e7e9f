//! Lending a processor's seat to the threads that its local code starts.
