"""Many runs of one scenario: planned, handed to workers, and summed up."""
