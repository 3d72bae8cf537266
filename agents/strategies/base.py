"""What the built-in strategies share."""

from typing import Any


class Stateless:
    """A strategy whose offers depend on the observation alone, so a checkpoint needs nothing of it."""

    horizon_h: float = 0

    def get_state(self) -> Any:
        return None

    def set_state(self, state: Any) -> None:
        """There is nothing to restore."""
