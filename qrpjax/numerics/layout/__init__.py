"""Which operations of a traced program share a loop on a CPU, or a kernel on a GPU."""
