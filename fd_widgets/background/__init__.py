"""Work off the kernel's main thread."""
