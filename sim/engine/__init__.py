"""The clock, the model, and the simulation that a caller steps."""

# On import, Mesa searches every loaded module once for each import that is under way. It therefore comes first.
import agents.mesa_classes  # noqa: F401
