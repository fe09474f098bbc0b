"""Names for the array types in use."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
Image = NDArray[Any]  # 8 bits a channel: height x width x BGR, or height x width for grey
