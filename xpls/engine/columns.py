"""Several results for each row in one array, so that one pass over the spectra gives them all."""

from typing import Any


class Columns:
    """Names for the columns of an array. A width of None is one column, without its axis."""

    def __init__(self, **widths: int | None) -> None:
        self.width = 0
        self._places: dict[str, int | slice] = {}
        for name, width in widths.items():
            self._places[name] = (
                self.width if width is None else slice(self.width, self.width + width)
            )
            self.width += 1 if width is None else width

    def split(self, array: Any) -> dict[str, Any]:
        """Each result by name: views of a NumPy array, which may be written to, or dask arrays."""
        return {name: array[..., place] for name, place in self._places.items()}
