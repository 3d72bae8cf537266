"""Every file reader. `text` and `paths` import nothing heavy; the rest load numpy and Arrow."""
