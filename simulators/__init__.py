"""An engine, its cell and their instruments, with a truth that owes nothing to `monitors`."""
