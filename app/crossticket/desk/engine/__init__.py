"""The thread that owns the sockets, the timers and the journal."""
